// Raking takes out all the luck that the margins explain. So a total varies as that of the
// residuals of a regression on the margins' categories (Deville and Särndal, 1992). Rows, or
// clusters, count as drawn with replacement.

#include <algorithm>
#include <cmath>
#include <map>

#include "encodings/population/least_squares.h"
#include "encodings/population/population.h"

namespace boundsql::core::population {
namespace {

// Products for all the regressions of a query. Later groups go without, which widens their
// intervals.
constexpr double kMostWork = 1e9;

class Design {
 public:
  explicit Design(const Population& population)
      : has_clusters_(!population.facts().All("cluster").empty()) {
    const auto margins = static_cast<std::size_t>(population.facts().Number("raked margins"));
    std::map<std::pair<std::size_t, Value>, std::size_t> categories;
    std::vector<Entry> entries;
    const Plan cells = Scan(estimators::PartOf(population.name(), kCells), CellColumns(margins));
    ForEachRow(population.surroundings().engine, cells, [&](const Row& row) {
      const auto cell = static_cast<std::size_t>(RealOf(row[kOwnCell]));
      categories_.resize(std::max(categories_.size(), cell + 1));
      categories_[cell] = {0};
      for (std::size_t i = kFirstCategory; i < row.size(); ++i)
        categories_[cell].push_back(
            categories.try_emplace({i, row[i]}, categories.size() + 1).first->second);
      for (const std::size_t category : categories_[cell])
        entries.push_back({blocks_.size(), category, std::sqrt(RealOf(row[kStarts]))});
      blocks_.push_back({cell,
                         clusters_.try_emplace(row[kOwnCluster], clusters_.size()).first->second,
                         RealOf(row[kWeightSum]), RealOf(row[kSquares])});
      rows_ += RealOf(row[kRows]);
    });
    width_ = categories.size() + 1;
    work_ = static_cast<double>(entries.size());
    equations_ = std::make_unique<NormalEquations>(entries, blocks_.size(), width_);
  }

  double units() const { return has_clusters_ ? static_cast<double>(clusters_.size()) : rows_; }

  // Each of `rows` starts with its marks, and has the weighted value of the same position.
  double Variance(const std::vector<Row>& rows, const std::vector<double>& values) {
    const std::vector<double> fitted = Fitted(rows, values);
    std::vector<double> residuals(clusters_.size());
    double squares = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      residuals[clusters_.at(rows[i][kCluster])] += values[i];
      squares += values[i] *
                 (values[i] -
                  (fitted.empty() ? 0 : 2 * RealOf(rows[i][kWeight]) * fitted[CellOf(rows[i])]));
    }
    for (std::size_t i = 0; i < blocks_.size() && !fitted.empty(); ++i) {
      const Block& block = blocks_[i];
      residuals[block.cluster] -= block.weight * fitted[block.cell];
      squares += block.squares * std::pow(fitted[block.cell], 2);
    }
    double total = 0;
    if (has_clusters_) squares = 0;
    for (const double residual : residuals) {
      total += residual;
      squares += has_clusters_ ? residual * residual : 0;
    }
    return (squares - total * total / units()) * units() / (units() - 1);
  }

 private:
  // The rows of one cell in one cluster.
  struct Block {
    std::size_t cell;
    std::size_t cluster;
    double weight;
    double squares;
  };

  static std::size_t CellOf(const Row& row) { return static_cast<std::size_t>(RealOf(row[kCell])); }

  // For each cell.
  std::vector<double> Fitted(const std::vector<Row>& rows, const std::vector<double>& values) {
    spent_ += work_;
    if (spent_ > kMostWork) return {};
    std::vector<double> totals(width_);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double value =
          values[i] == 0 ? 0 : values[i] * RealOf(rows[i][kStart]) / RealOf(rows[i][kWeight]);
      for (const std::size_t category : categories_.at(CellOf(rows[i]))) totals[category] += value;
    }
    const std::vector<double> effects = equations_->Solve(totals);
    std::vector<double> fitted(categories_.size());
    for (std::size_t cell = 0; cell < fitted.size(); ++cell) {
      for (const std::size_t category : categories_[cell]) fitted[cell] += effects[category];
    }
    return fitted;
  }

  bool has_clusters_;
  // Of each cell. All are in category 0.
  std::vector<std::vector<std::size_t>> categories_;
  std::size_t width_ = 0;
  std::vector<Block> blocks_;
  std::map<Value, std::size_t> clusters_;
  double rows_ = 0;
  std::unique_ptr<NormalEquations> equations_;
  double work_ = 0;
  double spent_ = 0;
};

// `at` is the position of a call's value, which its count follows.
std::vector<double> Linearized(const std::vector<Row>& rows, std::size_t at, bool is_average) {
  double sum = 0;
  double count = 0;
  for (const Row& row : rows) {
    sum += RealOf(row[at]);
    count += RealOf(row[at + 1]);
  }
  std::vector<double> values;
  values.reserve(rows.size());
  for (const Row& row : rows)
    values.push_back(RealOf(row[at]) - (is_average ? sum / count * RealOf(row[at + 1]) : 0));
  return values;
}

}  // namespace

Plan VariancesOf(const Population& population, const estimators::WeightedRows& units,
                 const Columns& marks, const RuleContext& context) {
  Design design(population);
  Columns fetched = marks;
  Columns results = units.keys;
  for (const estimators::Measured& call : units.calls) {
    fetched.insert(fetched.end(), {call.value, call.count});
    results.insert(results.end(), {NewColumn("variance"), NewColumn("units")});
  }
  Exprs cells;
  estimators::ForEachGroup(
      population.surroundings().engine, units.plan, units.keys, fetched, context,
      [&](const Exprs& key, const std::vector<Row>& rows) {
        population.surroundings().monitor.StopIfInterrupted();
        cells = Concat(std::move(cells), key);
        for (std::size_t i = 0; i < units.calls.size(); ++i) {
          const estimators::Measured& call = units.calls[i];
          const double variance = call.IsExtreme()
                                      ? NAN
                                      : design.Variance(rows, Linearized(rows, marks.size() + 2 * i,
                                                                         call.function == "avg"));
          cells.insert(cells.end(), {std::isfinite(variance) ? Double(variance) : Null(),
                                     Double(design.units())});
        }
      });
  return Constants(results, cells);
}

}  // namespace boundsql::core::population
