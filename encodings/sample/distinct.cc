// A distinct value is a row with no equal one before it, so this is a subset query too. One pass
// gives the sums by how often the sample has a value.

#include <cmath>

#include "encodings/sample/classes.h"

namespace boundsql::core::sample {

estimators::Figure EstimateDistinct(const PlanNode& aggregate, const Expr& call,
                                    const Sampled& input, Plan& groups,
                                    const Surroundings& surroundings, const RuleContext& context) {
  const bool counts = call->name == "count";
  if (!counts && call->name != "sum")
    estimators::ThrowCannotEstimate(call->name + "(DISTINCT ...)");
  if (input.mentions.Ids().size() != 1)
    estimators::ThrowCannotEstimate("DISTINCT over a join of samples");
  Definitions keys = KeysOf(aggregate);
  const Columns key = DefinedColumns(keys);
  const Column value = NewColumn("value", {.collation = call->order.collation});
  const Column times = NewColumn("times");
  ExprNode rows_with_it = *AggregateCall("count", input.mentions.Ids());
  rows_with_it.distinct = input.joins;
  const Plan values =
      Aggregate(Filter(input.rows, !IsNull(call->args[0])), Concat(keys, {{value, call->args[0]}}),
                {{times, Expr(rows_with_it)}});
  const Expr addend = counts ? Double(1) : AsDouble(value);
  Definitions sums;
  for (const Expr& term : {One(), addend, addend * addend, Abs(addend)})
    Define(sums, "sum", RealSum(term));

  const SubsetDesign design{surroundings.estimates.subset_estimator,
                            surroundings.estimates.confidence,
                            {},
                            input.mentions.all()[0].sample->draw()};
  Exprs cells;
  estimators::ForEachGroup(
      surroundings.engine, Aggregate(values, Unchanged(Concat(key, {times})), sums), key,
      Concat({times}, DefinedColumns(sums)), context,
      [&](const Exprs& own_key, const std::vector<Row>& rows) {
        Histogram classes;
        double seen = 0;
        double size = 0;
        for (const Row& row : rows) {
          seen += (classes[std::get<std::int64_t>(row[0])] = {RealOf(row[1]), RealOf(row[2]), 0,
                                                              RealOf(row[3])})
                      .units;
          size += RealOf(row[4]);
        }
        const Total total = DistinctTotal(classes, design);
        WarnIfUseless(total, size * design.inner.weight(), design, surroundings.monitor);
        const bool has_interval = design.estimator == SubsetEstimator::kModel && seen > 0 &&
                                  std::isfinite(total.variance);
        cells = Concat(std::move(cells),
                       Concat(own_key, {std::isnan(total.value) ? Null() : Double(total.value),
                                        has_interval ? Double(total.variance) : Null(),
                                        Int(std::llround(seen))}));
      });

  const Columns results = {NewColumn("guess"), NewColumn("variance"), NewColumn("seen")};
  groups = estimators::JoinByKey(groups, Constants(Concat(key, results), cells), key);
  const Expr seen = OrZero(results[2]);
  if (!counts)
    return {.guess = If(Positive(seen), results[0]),
            .variance = results[1],
            .has_value = Positive(seen) && !IsNull(results[0])};
  return {.guess = OrZero(results[0]),
          .variance = results[1],
          .low = seen,
          .high = NullIf(seen + input.Unseen(), Infinity())};
}

}  // namespace boundsql::core::sample
