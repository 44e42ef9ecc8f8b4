#include "encodings/population/weights.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "encodings/population/least_squares.h"

namespace boundsql::core::population {
namespace {

constexpr double kConverged = 1e-12;
// Under a cap that is too low, factors would grow without end.
constexpr double kLargestFactor = 1e100;
constexpr std::size_t kCategoriesNamed = 5;
constexpr std::size_t kMostLinearParts = 1000;

std::string Some(const Survey& survey, const Margin& margin, const std::vector<Codes>& categories) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(categories.size(), kCategoriesNamed); ++i)
    names.push_back(survey.Describe(margin, categories[i]));
  if (categories.size() > names.size())
    names.push_back(absl::StrCat("and ", categories.size() - names.size(), " more"));
  return absl::StrJoin(names, "; ");
}

Codes CategoriesOf(const Survey& survey, const Margin& margin, const Cells& cells,
                   Monitor& monitor) {
  Codes of_cell;
  std::vector<Codes> unlisted;
  for (const std::size_t row : cells.first_row) {
    Codes own;
    for (const std::size_t attribute : margin.attributes)
      own.push_back(survey.attributes[attribute].codes[row]);
    const auto listed = std::ranges::lower_bound(margin.categories, own);
    if (listed == margin.categories.end() || *listed != own) unlisted.push_back(own);
    of_cell.push_back(listed - margin.categories.begin());
  }
  std::ranges::sort(unlisted);
  unlisted.erase(std::ranges::unique(unlisted).begin(), unlisted.end());
  if (!unlisted.empty())
    throw Failure(Failure::Kind::kData, "the sample has rows that the margin " + margin.name +
                                            " does not count: " + Some(survey, margin, unlisted));

  Positions rows(margin.counts.size());
  for (const Code cell : cells.of_row) ++rows[of_cell[cell]];
  for (const std::size_t few : {0, 1}) {
    std::vector<Codes> rare;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i] == few) rare.push_back(margin.categories[i]);
    }
    if (!rare.empty())
      monitor.Warn(absl::StrCat("the sample has ", few == 0 ? "no row" : "just one row",
                                " for these categories of the margin ", margin.name, ": ",
                                Some(survey, margin, rare)));
  }
  return of_cell;
}

}  // namespace

Cells::Cells(const Survey& survey, Monitor& monitor) : of_row(survey.rows) {
  for (const Attribute& attribute : survey.attributes) {
    if (!attribute.is_in_margin) continue;
    absl::flat_hash_map<std::pair<Code, Code>, Code> finer;
    for (std::size_t row = 0; row < survey.rows; ++row)
      of_row[row] =
          finer.try_emplace({of_row[row], attribute.codes[row]}, finer.size()).first->second;
  }
  for (std::size_t row = 0; row < survey.rows; ++row) {
    if (of_row[row] == first_row.size()) first_row.push_back(row);
  }
  for (const Margin& margin : survey.margins)
    categories.push_back(CategoriesOf(survey, margin, *this, monitor));
}

Weights::Weights(const Survey& survey, const Cells& cells, double cap)
    : survey_(survey), cells_(cells), cap_(cap), factors_(cells.first_row.size(), 1) {
  const bool by_row = std::isfinite(cap) && !survey.starting_weights.empty();
  if (!by_row) units_.resize(factors_.size());
  for (std::size_t row = 0; row < survey.rows; ++row) {
    Unit& unit = by_row ? units_.emplace_back() : units_[cells.of_row[row]];
    unit = {cells.of_row[row],
            unit.start + (survey.starting_weights.empty() ? 1 : survey.starting_weights[row]),
            unit.rows + 1};
  }
  for (Unit& unit : units_) unit.start /= unit.rows;
}

double Weights::Scale(const Target& target) {
  std::vector<double> totals(target.counts.size());
  std::vector<double> capped(totals.size());
  for (const auto& [cell, start, rows] : units_) {
    totals[target.of_cell[cell]] += rows * std::min(start * factors_[cell], cap_);
    if (start * factors_[cell] >= cap_) capped[target.of_cell[cell]] += rows * cap_;
  }
  double error = 0;
  std::vector<double> ratios(totals.size(), 1);
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (totals[i] == 0) continue;
    error += std::abs(totals[i] - target.counts[i]);
    // Only the rows below the cap can take more.
    const double fixed = totals[i] < target.counts[i] && capped[i] < totals[i] ? capped[i] : 0;
    ratios[i] = (target.counts[i] - fixed) / (totals[i] - fixed);
  }
  for (std::size_t cell = 0; cell < factors_.size(); ++cell)
    factors_[cell] = std::min(factors_[cell] * ratios[target.of_cell[cell]], kLargestFactor);
  return error / survey_.population;
}

std::int64_t Weights::Rake(const std::vector<Target>& targets, std::int64_t most_passes,
                           Monitor& monitor) {
  for (std::int64_t pass = 1; pass <= most_passes; ++pass) {
    monitor.StopIfInterrupted();
    const std::vector<double> before = factors_;
    double error = 0;
    for (const Target& target : targets) error += Scale(target);
    // Targets that contradict each other undo each other's work in every pass.
    const bool repeats = std::ranges::equal(
        before, factors_, [](double a, double b) { return std::abs(a - b) <= kConverged * a; });
    if (error < kConverged || repeats) return pass;
  }
  return most_passes;
}

// The last equation draws the common part towards 1, so that no row is left without weight.
void Weights::FitLinear(const std::vector<Target>& targets) {
  std::vector<Positions> parts(factors_.size(), {0});
  std::size_t count = 1;
  for (const Attribute& attribute : survey_.attributes) {
    if (!attribute.is_in_margin) continue;
    for (std::size_t cell = 0; cell < parts.size(); ++cell)
      parts[cell].push_back(count + attribute.codes[cells_.first_row[cell]]);
    count += attribute.values.size();
  }
  if (count > kMostLinearParts)
    throw Failure(Failure::Kind::kLimit, absl::StrCat("linear weights take margins with up to ",
                                                      kMostLinearParts, " values in all"));
  std::vector<Entry> entries;
  std::vector<double> counts;
  for (const Target& target : targets) {
    for (const auto& [cell, start, rows] : units_) {
      for (const std::size_t part : parts[cell])
        entries.push_back({counts.size() + target.of_cell[cell], part, start * rows});
    }
    counts = Concat(counts, target.counts);
  }
  entries.push_back({counts.size(), 0, static_cast<double>(survey_.rows)});
  counts.push_back(entries.back().value);
  const std::vector<double> fit = NonNegativeFit(entries, count, counts);
  for (std::size_t cell = 0; cell < parts.size(); ++cell)
    factors_[cell] = std::accumulate(parts[cell].begin(), parts[cell].end(), 1e-9,
                                     [&](double sum, std::size_t part) { return sum + fit[part]; });
}

double Weights::Error(const Target& target) const {
  std::vector<double> missing = target.counts;
  for (const auto& [cell, start, rows] : units_)
    missing[target.of_cell[cell]] -= rows * std::min(start * factors_[cell], cap_);
  return std::accumulate(missing.begin(), missing.end(), 0.0,
                         [](double sum, double one) { return sum + std::abs(one); }) /
         survey_.population;
}

std::vector<double> Weights::OfRows() const {
  std::vector<double> weights = survey_.starting_weights;
  weights.resize(survey_.rows, 1);
  for (std::size_t row = 0; row < weights.size(); ++row)
    weights[row] = std::min(weights[row] * factors_[cells_.of_row[row]], cap_);
  return weights;
}

}  // namespace boundsql::core::population
