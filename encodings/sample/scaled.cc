// Each row of the input is weighted by one over its chance to be there (Horvitz and Thompson). Each
// sample adds the variance of drawing its rows, with all that they join. That counts the luck of
// two samples meeting twice, so the intervals of sparse joins are on the wide side. An average is a
// ratio R of two totals, whose variance is that of the total of value - R.

#include <cmath>

#include "encodings/sample/sample.h"

namespace boundsql::core::sample {
namespace {

using estimators::Measured;
using estimators::Squares;
using estimators::WeightedRows;

// The totals of units, with their squares.
struct Moments {
  WeightedRows totals;
  std::vector<Squares> squares;
};

Moments MomentsOf(const WeightedRows& units) {
  Definitions more;
  std::vector<Squares> squares;
  for (const Measured& call : units.calls) squares.push_back(estimators::SquaresOf(call, more));
  return {estimators::Merged(units, {}, more), squares};
}

Expr VarianceOf(const Moments& moments, std::size_t position, const Measured& total,
                const Draw& draw) {
  const Measured& sums = moments.totals.calls[position];
  const auto& [values, mixed, counts] = moments.squares[position];
  if (total.IsExtreme() || !std::isfinite(draw.VarianceFactor())) return Null();
  if (total.function != "avg")
    return Double(draw.VarianceFactor()) * (values - sums.value * sums.value / Double(draw.rows));
  const Expr ratio = total.value / total.count;
  return Double(draw.VarianceFactor()) * (values - ratio * (Int(2) * mixed - ratio * counts)) /
         (total.count * total.count);
}

}  // namespace

Groups Scale(const PlanNode& aggregate, const Sampled& input, const Surroundings& surroundings,
             const RuleContext& context) {
  WeightedRows rows = estimators::Weigh(aggregate, input.rows, input.mentions.Weight(),
                                        input.mentions.Ids(), context);
  if (input.joins) rows.plan = Share(rows.plan);
  const Moments own = MomentsOf(rows);
  Groups groups{.plan = own.totals.plan, .unlisted = input.Unseen()};
  std::vector<Moments> by_sample;
  double weight = 1;
  for (const auto& [sample, ids] : input.mentions.all()) {
    by_sample.push_back(input.joins ? MomentsOf(estimators::PerUnit(rows, ids)) : own);
    if (input.joins)
      groups.plan = estimators::JoinByKey(groups.plan, by_sample.back().totals.plan, rows.keys);
    weight *= std::pow(sample->draw().weight(), ids.size());
  }

  for (std::size_t i = 0; i < rows.calls.size(); ++i) {
    const Measured& total = own.totals.calls[i];
    const Expr& call = aggregate.values[aggregate.key_count + i];
    if (call->distinct && !total.IsExtreme()) {
      groups.figures.push_back(
          EstimateDistinct(aggregate, call, input, groups.plan, surroundings, context));
      groups.clamps = surroundings.estimates.subset_estimator != SubsetEstimator::kUnbiased;
      continue;
    }
    estimators::Figure& figure = groups.figures.emplace_back(
        estimators::FigureOf(total.function, total.value, total.count, total.seen));
    figure.variance =
        total.function == "count"
            ? estimators::VarianceOfFewRows(Double(weight), surroundings.estimates.confidence)
            : Zero();
    for (std::size_t j = 0; j < by_sample.size(); ++j)
      figure.variance = figure.variance +
                        VarianceOf(by_sample[j], i, total, input.mentions.all()[j].sample->draw());
    if (total.function == "count") figure.high = NullIf(figure.low + input.Unseen(), Infinity());
    if (call->args.empty() && !input.joins && !input.filters && rows.keys.empty())
      figure.low = figure.high;
    // Totals are taken in doubles.
    const Expr is_unrounded = total.IsExtreme() ? True()
                                                : Lt(own.squares[i].values * total.seen,
                                                     Double(kExactInDouble * kExactInDouble));
    if (IsNever(input.Unseen())) figure.low = figure.high = If(is_unrounded, figure.guess);
  }
  return groups;
}

}  // namespace boundsql::core::sample
