#include "encodings/missing_rows/program.h"

#include <algorithm>
#include <cmath>
#include <coin/CbcHeuristic.hpp>
#include <coin/CbcHeuristicDiveCoefficient.hpp>
#include <coin/CbcModel.hpp>
#include <coin/CglGomory.hpp>
#include <coin/OsiClpSolverInterface.hpp>
#include <numeric>

namespace boundsql::core::missing_rows {
namespace {

using Clock = std::chrono::steady_clock;
using Allocation = std::vector<std::int64_t>;

// No one program may use up more of the time that is left than this share.
constexpr double kShareOfTime = 1.0 / 3;
// Nodes of the search times entries of the matrix, where there is no time limit.
constexpr double kFixedWork = 2e7;
constexpr double kFewestNodes = 20;
constexpr double kMostNodes = 20'000;
constexpr long double kSolverRounding = 1e-12L;
// The solver's tolerances are absolute, so it sees the greatest weight at about 2 to this power. It
// may then overlook a gain of kOverlooked for each row.
constexpr int kScaleBits = 20;
constexpr double kOverlooked = 1e-6;

long double WeightOf(const Program& program, const Allocation& rows) {
  long double weight = 0;
  for (std::size_t i = 0; i < rows.size(); ++i)
    weight += static_cast<long double>(program.choices[i].weight) * rows[i];
  return weight;
}

// With one cell at most, the counted rows are as many or as few as they can be.
std::optional<Optimum> MaximizeOneCell(const Program& program) {
  const Component& component = program.component;
  std::int64_t fewest = 0;
  for (std::size_t i = 0; i < component.declarations.size(); ++i) {
    const std::int64_t own = component.declarations[i]->fewest;
    if (own > 0 &&
        (program.choices.empty() || !std::ranges::binary_search(component.cells[0].inside, i)))
      return std::nullopt;
    fewest = std::max(fewest, own);
  }
  const std::int64_t most =
      program.choices.empty() ? 0 : component.declarations[component.cells[0].inside[0]]->most;
  const auto counted = std::ranges::find(program.choices, true, &Program::Choice::counted);
  const bool can_skip = std::ranges::count(program.choices, false, &Program::Choice::counted) > 0;
  const std::int64_t low = std::max(program.fewest_counted, can_skip ? 0 : fewest);
  const std::int64_t high =
      counted == program.choices.end() ? 0 : std::min(program.most_counted.value_or(most), most);
  if (low > high || fewest > most) return std::nullopt;

  const std::int64_t taken = high > 0 && counted->weight > 0 ? high : low;
  Allocation rows;
  for (const Program::Choice& choice : program.choices)
    rows.push_back(choice.counted ? taken : std::max<std::int64_t>(fewest - taken, 0));
  return Optimum{WeightOf(program, rows), rows, true};
}

// The rows that a declaration owns are at most its `most`, and weigh no more than the best of them.
long double BoundByOwners(const Program& program) {
  const Component& component = program.component;
  std::vector<double> best(component.declarations.size());
  for (const Program::Choice& choice : program.choices) {
    double& weight = best[component.cells[choice.cell].inside.front()];
    weight = std::max(weight, choice.weight);
  }
  long double bound = 0;
  for (std::size_t i = 0; i < best.size(); ++i)
    bound += static_cast<long double>(best[i]) * component.declarations[i]->most;
  return bound;
}

// A column for each choice, and a row for each declaration and for the counted rows. In a relaxed
// component, a cell that may count towards a declaration helps its low count and spares its high
// one.
class Matrix {
 public:
  explicit Matrix(const Program& program) : program_(program) {
    const Component& component = program.component;
    const int count = static_cast<int>(component.declarations.size());
    for (const auto& declaration : component.declarations) {
      AddRow(component.is_relaxed ? 0 : declaration->fewest, declaration->most);
      all_rows_ += static_cast<double>(declaration->most);
    }
    AddRow(program.fewest_counted,
           program.most_counted ? static_cast<double>(*program.most_counted) : all_rows_);
    for (int i = 0; component.is_relaxed && i < count; ++i)
      AddRow(component.declarations[i]->fewest, all_rows_);

    double greatest = 0;
    for (const Program::Choice& choice : program.choices) {
      const Cell& cell = component.cells[choice.cell];
      entries_.insert(entries_.end(), cell.inside.begin(), cell.inside.end());
      if (choice.counted) entries_.push_back(count);
      for (const auto* some : {&cell.inside, &cell.maybe}) {
        for (std::size_t i = 0; component.is_relaxed && i < some->size(); ++i)
          entries_.push_back(count + 1 + static_cast<int>((*some)[i]));
      }
      starts_.push_back(static_cast<int>(entries_.size()));
      most_.push_back(row_high_[cell.inside.front()]);
      greatest = std::max(greatest, std::abs(choice.weight));
      is_whole_ = is_whole_ && choice.weight == std::floor(choice.weight);
    }
    if (greatest > 0) unit_ = std::ldexp(1.0L, std::ilogb(greatest) - kScaleBits);
  }

  double size() const { return static_cast<double>(entries_.size()); }

  // A bound that may have been rounded down, made safe. Whole weights have a whole total.
  long double Settled(long double bound) const {
    constexpr long double kNoise = 0.01L;
    return is_whole_ ? std::floor(bound + kNoise + kSolverRounding * std::abs(bound)) : bound;
  }

  // The most by which the true optimum can pass what the solver calls one. It sees a gain of 1
  // between whole weights that it need not scale down.
  long double Tolerance() const {
    return is_whole_ && unit_ <= 1 ? 0 : kOverlooked * unit_ * all_rows_;
  }

  // The solver minimizes.
  void LoadInto(OsiClpSolverInterface& solver) const {
    std::vector<double> costs;
    for (const Program::Choice& choice : program_.choices)
      costs.push_back(static_cast<double>(-choice.weight / unit_));
    const std::vector<double> ones(entries_.size(), 1);
    solver.loadProblem(static_cast<int>(costs.size()), static_cast<int>(row_low_.size()),
                       starts_.data(), entries_.data(), ones.data(), nullptr, most_.data(),
                       costs.data(), row_low_.data(), row_high_.data());
    for (int column = 0; column < std::ssize(costs); ++column) solver.setInteger(column);
  }

  // Any prices of the rows give a bound, so this holds however early or roughly they were found
  // (Neumaier and Shcherbina, 2004).
  long double BoundAt(const double* prices) const {
    long double bound = 0;
    for (std::size_t row = 0; row < row_low_.size(); ++row)
      bound -= unit_ * prices[row] * (prices[row] < 0 ? row_high_[row] : row_low_[row]);
    for (std::size_t column = 0; column < most_.size(); ++column) {
      long double gain = program_.choices[column].weight;
      for (int at = starts_[column]; at < starts_[column + 1]; ++at)
        gain += unit_ * prices[entries_[at]];
      bound += std::max(gain, 0.0L) * most_[column];
    }
    return bound;
  }

  // The nearest whole numbers, if those keep every row.
  std::optional<Allocation> Rounded(const double* values) const {
    if (values == nullptr) return std::nullopt;
    Allocation rows;
    std::vector<double> sums(row_low_.size());
    for (std::size_t column = 0; column < most_.size(); ++column) {
      rows.push_back(std::max<std::int64_t>(std::llround(values[column]), 0));
      for (int at = starts_[column]; at < starts_[column + 1]; ++at)
        sums[entries_[at]] += static_cast<double>(rows.back());
    }
    for (std::size_t row = 0; row < sums.size(); ++row) {
      if (sums[row] < row_low_[row] || sums[row] > row_high_[row]) return std::nullopt;
    }
    return rows;
  }

 private:
  void AddRow(double low, double high) {
    row_low_.push_back(low);
    row_high_.push_back(high);
  }

  const Program& program_;
  double all_rows_ = 0;
  bool is_whole_ = true;
  // The weight that the solver sees as 1.
  long double unit_ = 1;
  std::vector<int> starts_ = {0};
  std::vector<int> entries_;
  std::vector<double> most_;
  std::vector<double> row_low_;
  std::vector<double> row_high_;
};

// Branch and bound, where the linear relaxation has no whole solution.
std::optional<Optimum> Search(const Program& program, const Matrix& matrix,
                              const OsiClpSolverInterface& relaxed, long double bound,
                              std::optional<double> seconds) {
  CbcModel model(relaxed);
  model.setLogLevel(0);
  CglGomory cuts;
  model.addCutGenerator(&cuts, -1, "Gomory");
  CbcRounding rounding(model);
  model.addHeuristic(&rounding);
  CbcHeuristicDiveCoefficient dive(model);
  model.addHeuristic(&dive);
  model.setCutoffIncrement(kOverlooked / 2);
  if (seconds) model.setMaximumSeconds(*seconds);
  if (!seconds)
    model.setMaximumNodes(
        static_cast<int>(std::clamp(kFixedWork / matrix.size(), kFewestNodes, kMostNodes)));
  model.branchAndBound();
  // A search that is stopped while it cuts can report this wrongly.
  const bool has_finished =
      model.status() == 0 && !(seconds && model.getCurrentSeconds() >= *seconds);
  if (has_finished && model.isProvenInfeasible()) return std::nullopt;
  Optimum optimum{bound, matrix.Rounded(model.bestSolution())};
  optimum.is_proved = has_finished && model.isProvenOptimal() && optimum.rows;
  if (optimum.is_proved && optimum.rows)
    optimum.bound =
        std::min(bound, matrix.Settled(WeightOf(program, *optimum.rows) + matrix.Tolerance()));
  return optimum;
}

std::optional<Optimum> Solve(const Program& program, std::optional<double> seconds) {
  const Clock::time_point start = Clock::now();
  const Matrix matrix(program);
  OsiClpSolverInterface solver;
  solver.messageHandler()->setLogLevel(0);
  matrix.LoadInto(solver);
  ClpSimplex& simplex = *solver.getModelPtr();
  simplex.setLogLevel(0);
  if (seconds) simplex.setMaximumSeconds(*seconds);
  simplex.dual();
  if (simplex.isProvenPrimalInfeasible()) return std::nullopt;

  const long double bound =
      std::min(BoundByOwners(program), matrix.Settled(matrix.BoundAt(simplex.dualRowSolution())));
  const std::optional<Allocation> rows = matrix.Rounded(simplex.primalColumnSolution());
  if (rows && WeightOf(program, *rows) + 2 * kSolverRounding * std::abs(bound) >= bound)
    return Optimum{bound, rows, true};
  if (seconds) *seconds -= std::chrono::duration<double>(Clock::now() - start).count();
  if (!simplex.isProvenOptimal() || (seconds && *seconds <= 0)) return Optimum{bound, rows};
  simplex.setMaximumSeconds(-1);
  return Search(program, matrix, solver, bound, seconds);
}

}  // namespace

std::optional<Optimum> Optimizer::Maximize(const Program& program) {
  const Component& component = program.component;
  if (program.choices.empty() || (component.cells.size() == 1 && !component.is_relaxed))
    return MaximizeOneCell(program);
  monitor_.StopIfInterrupted();
  const Clock::time_point start = Clock::now();
  const std::optional<double> seconds =
      time_left_ ? std::optional(time_left_->count() * kShareOfTime) : std::nullopt;
  if (seconds && *seconds <= 0) {
    gave_up_ = true;
    return Optimum{BoundByOwners(program)};
  }
  std::optional<Optimum> optimum = Solve(program, seconds);
  if (time_left_) *time_left_ -= Clock::now() - start;
  gave_up_ = gave_up_ || component.is_relaxed || (optimum && !optimum->is_proved);
  return optimum;
}

}  // namespace boundsql::core::missing_rows
