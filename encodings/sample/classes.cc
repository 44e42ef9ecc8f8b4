#include "encodings/sample/classes.h"

#include <algorithm>
#include <cmath>

#include "encodings/sample/match_model.h"
#include "encodings/sample/unbiased.h"

namespace boundsql::core::sample {
namespace {

// Three standard deviations, squared.
constexpr double kSignificant = 9;

// An effect that may be noise counts for less, or for nothing.
double Shrunk(const Total& effect) {
  return effect.value == 0
             ? 0
             : effect.value * std::max(1 - effect.variance / (effect.value * effect.value), 0.0);
}

MatchCounts CountsOf(const Histogram& classes) {
  MatchCounts counts;
  for (const auto& [matches, own] : classes) {
    if (matches < 0) continue;
    const std::size_t at = std::min<std::size_t>(matches, kManyMatches);
    counts.resize(at + 1);
    counts[at] += own.units;
  }
  return counts;
}

// How a unit's value grows with each match that it has in the whole table.
Total SlopeOf(const Histogram& classes, const MatchFit& fit) {
  double units = 0;
  double mean_value = 0;
  double mean_matches = 0;
  const auto seen = classes.lower_bound(0);
  for (auto one = seen; one != classes.end(); ++one) {
    units += one->second.units;
    mean_value += one->second.sum;
    mean_matches += one->second.units * fit.Expected(one->first);
  }
  mean_value /= units;
  mean_matches /= units;
  double spread = 0;
  double slope = 0;
  double noise = 0;
  for (auto one = seen; one != classes.end(); ++one) {
    const Class& own = one->second;
    const double offset = fit.Expected(one->first) - mean_matches;
    spread += own.units * offset * offset;
    slope += (own.sum - own.units * mean_value) * offset;
    noise += offset * offset *
             std::max(own.unit_squares - mean_value * (2 * own.sum - own.units * mean_value), 0.0);
  }
  if (slope == 0 || spread < 1e-9 * units) return {};
  return {slope / spread, noise / (spread * spread)};
}

// The mean value of the units with the fewest matches in the sample, less that of those with none.
Total StepOf(const Histogram& classes) {
  const auto matched = classes.upper_bound(0);
  if (matched == classes.end()) return {};
  Total step;
  for (const auto& [own, sign] : {std::pair(matched->second, 1), {classes.at(0), -1}}) {
    const double mean = own.sum / own.units;
    step.value += sign * mean;
    step.variance +=
        own.units > 1 ? std::max(own.unit_squares / own.units - mean * mean, 0.0) / (own.units - 1)
                      : mean * mean;
  }
  return step;
}

// Of the units with no match in the sample, the model says which share has none at all. Their
// values may differ from the others': in the paper by a slope, or else by a step from no match to
// any. The step is taken where the slope fails to explain it, and the interval allows for both.
Total ByModel(const Histogram& classes, const SubsetDesign& design, double& share) {
  const Class& unmatched = classes.at(0);
  const MatchFit fit = FitMatches(CountsOf(classes), 1 / design.inner.weight(), design.confidence);
  share = fit.share.value;
  const Total slope = SlopeOf(classes, fit);
  const Total step = StepOf(classes);
  const auto corrected = [&](const Total& effect, double times) {
    return Total{
        std::clamp(share * unmatched.sum - times * Shrunk(effect),
                   std::min(unmatched.sum - unmatched.positive_sum, 0.0), unmatched.positive_sum),
        times * times * effect.variance};
  };
  const Total by_slope = corrected(slope, share * unmatched.units * fit.Expected(0));
  const Total by_step = corrected(step, (1 - share) * unmatched.units);
  const double unexplained = step.value - slope.value * (fit.Expected(1) - fit.Expected(0));
  const Total& total = unexplained * unexplained >
                               std::max(kSignificant * step.variance, step.value * step.value / 4)
                           ? by_step
                           : by_slope;
  return {total.value, total.variance + std::pow((by_slope.value - by_step.value) / 4, 2) +
                           fit.share.variance * unmatched.sum * unmatched.sum +
                           share * (1 - share) * unmatched.unit_squares};
}

}  // namespace

Total SubsetTotal(const Histogram& classes, bool wants_match, const SubsetDesign& design) {
  if (design.estimator == SubsetEstimator::kUnbiased)
    return UnbiasedSubset(classes, wants_match, design);
  Total total;
  double share = 1;
  if (classes.contains(0)) {
    const bool is_whole = design.inner.rows == design.inner.population;
    total = design.estimator == SubsetEstimator::kModel && !is_whole
                ? ByModel(classes, design, share)
                : Total{classes.at(0).sum};
  }
  double all = 0;
  double squares = 0;
  for (const auto& [matches, own] : classes) {
    const double unmatched = matches == 0 ? share : 0;
    all += own.sum;
    squares += std::pow(wants_match ? 1 - unmatched : unmatched, 2) * own.row_squares;
  }
  if (wants_match) total.value = all - total.value;
  total.variance += design.outer.VarianceFactor() *
                    std::max(squares - total.value * total.value / design.outer.rows, 0.0);
  return total;
}

Total DistinctTotal(const Histogram& classes, const SubsetDesign& design) {
  Total total;
  double values = 0;
  for (const auto& [times, own] : classes) {
    total.value += own.sum;
    values += own.units;
  }
  if (classes.empty() || design.inner.rows == design.inner.population) return total;
  if (design.estimator == SubsetEstimator::kConcurrent)
    return {total.value * design.inner.weight()};
  if (design.estimator == SubsetEstimator::kUnbiased)
    return UnbiasedSubset(classes, true, {.inner = design.inner});

  // The values that the sample lacks are most like its rarest ones.
  const Class& rarest = classes.begin()->second;
  const double mean = rarest.sum / rarest.units;
  const double spread = std::max(rarest.unit_squares / rarest.units - mean * mean, 0.0);
  const Total ratio = FitUnseen(CountsOf(classes), 1 / design.inner.weight(), design.confidence);
  const double unseen = values * ratio.value;
  return {total.value + unseen * mean, mean * mean * (values * values * ratio.variance + unseen) +
                                           spread * (unseen + unseen * unseen / rarest.units)};
}

void WarnIfUseless(const Total& total, double everything, const SubsetDesign& design,
                   Monitor& monitor) {
  if (design.estimator != SubsetEstimator::kUnbiased ||
      estimators::NormalQuantile(design.confidence) * std::sqrt(total.variance) <= everything)
    return;
  monitor.Warn(
      "the unbiased estimate varies by more than the whole total, so it is of no use here; SET "
      "subset_estimator = 'model'");
}

}  // namespace boundsql::core::sample
