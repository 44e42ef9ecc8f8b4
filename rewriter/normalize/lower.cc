#include "rewriter/normalize/lower.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// A projection onto new columns, as one arm of a union.
Plan Arm(const Plan& input, const Exprs& values) {
  Definitions definitions;
  for (const Expr& value : values) Define(definitions, "value", value);
  return Project(input, definitions);
}

// Squares of distances from a centre lose no precision to a large mean. They also give far
// tighter bounds than squares of the values would.
Expr Spread(const Expr& call, const Expr& deviation, Definitions& aggregates) {
  const Expr square = Call("pow", {deviation, Int(2)});
  const Column mean_square = Define(aggregates, "mean_square", AggregateCall("avg", {square}));
  const Column mean = Define(aggregates, "mean", AggregateCall("avg", {deviation}));
  Expr variance = Greatest({mean_square - Call("pow", {mean, Int(2)}), Real(0)});
  if (!call->name.ends_with("_pop")) {
    const Column count = Define(aggregates, "count", AggregateCall("count", {deviation}));
    variance = variance * (Real(1) + Real(1) / Greatest({count - One(), Zero()}));
  }
  return call->name.starts_with("std") ? Call("sqrt", {variance}) : variance;
}

}  // namespace

bool IsSpread(const std::string& function) {
  return function == "variance" || function == "var_samp" || function == "var_pop" ||
         function == "stddev" || function == "stdev" || function == "stddev_samp" ||
         function == "stddev_pop";
}

// The left join, and the right rows that have no partner.
Plan LowerFullJoin(const PlanNode& join) {
  const Plan& left = join.inputs[0];
  const Plan& right = join.inputs[1];
  const Expr matched = Enclose(Op::kExists, Keep(Filter(left, join.condition), {}));
  const Exprs padded = Concat(Exprs(left->columns.size(), Null()), right->columns);
  return Union(join.columns, {OuterJoin(PlanKind::kLeftJoin, left, right, join.condition),
                              Arm(Filter(right, !matched), padded)});
}

// Counts each row on both sides, and repeats it as often as the two counts say.
Plan LowerBagOperation(const PlanNode& operation) {
  const Column on_left = ColumnFor("on_left", True());
  const Plan both =
      Union(Concat(operation.columns, {on_left}),
            {Arm(operation.inputs[0], Concat(operation.inputs[0]->columns, {True()})),
             Arm(operation.inputs[1], Concat(operation.inputs[1]->columns, {False()}))});
  Definitions counts;
  const Column left = Define(counts, "left_count", Sum(on_left));
  const Column right = Define(counts, "right_count", Sum(!on_left));
  Expr times = operation.kind == PlanKind::kExcept ? left - right : Least({left, right});
  const Plan& first = operation.inputs[0];
  if (first->kind == PlanKind::kAggregate && first->key_count == first->columns.size()) {
    times = Positive(times);
  }
  const Plan counted = Aggregate(both, Unchanged(operation.columns), counts);
  return Keep(Repeat(counted, times, NewColumn("copy")), operation.columns);
}

Plan LowerPartitionedLimit(const PlanNode& sort) {
  Definitions numbering;
  const Column rank =
      Define(numbering, "rank", RowNumber({SortKeysOf(sort.partition), sort.order}));
  const Expr past_offset = rank - Int(sort.offset);
  const Expr kept =
      Positive(past_offset) && (sort.limit ? Le(past_offset, Int(*sort.limit)) : True());
  return Keep(Filter(Extend(sort.input(), numbering), kept), sort.columns);
}

// One arm of a union carries the arguments of the ordinary aggregates. Each DISTINCT argument has
// an arm of its own with its distinct values, and is NULL in the others, where aggregates skip it.
Plan LowerDistinctAggregates(const PlanNode& aggregate) {
  if (std::ranges::none_of(aggregate.values,
                           [](const Expr& e) { return e->distinct && HasAggregateRule(e->name); }))
    return nullptr;
  const Definitions keys = KeysOf(aggregate);
  Columns columns = DefinedColumns(keys);
  Exprs ordinary(aggregate.values.begin(),
                 aggregate.values.begin() + static_cast<int>(keys.size()));
  std::vector<std::pair<std::size_t, Definition>> distinct;
  Definitions aggregates;
  Definitions results = Unchanged(columns);
  const auto carry = [&](const Expr& call, const Expr& argument) {
    columns.push_back(NewColumn("argument", {.collation = call->order.collation}));
    ordinary.push_back(argument);
    ExprNode over_union = *call;
    over_union.distinct = false;
    over_union.args = {columns.back()};
    return Define(aggregates, call->name, Expr(over_union));
  };
  for (std::size_t i = keys.size(); i < aggregate.columns.size(); ++i) {
    const Expr& call = aggregate.values[i];
    const Expr argument = call->args.empty() ? One() : call->args[0];
    Expr result = carry(call, call->distinct ? Null() : argument);
    if (call->distinct) distinct.push_back({columns.size() - 1, {columns.back(), argument}});
    if (call->distinct && call->name == "count") {
      // Always true, and not implied by the bounds of the distinct values.
      const Column all = carry(call, argument);
      result = Greatest({Least({result, all}), Least({all, One()})});
    }
    results.push_back({aggregate.columns[i], result});
  }
  std::vector<Plan> arms = {Arm(aggregate.input(), ordinary)};
  for (const auto& [position, argument] : distinct) {
    Definitions grouping = keys;
    grouping.push_back(argument);
    Exprs values = DefinedColumns(keys);
    values.resize(columns.size(), Null());
    values[position] = argument.column;
    arms.push_back(Arm(Aggregate(aggregate.input(), grouping, {}), values));
  }
  return Project(Aggregate(Union(columns, arms), Unchanged(DefinedColumns(keys)), aggregates),
                 results);
}

TwoSteps InTwoSteps(const PlanNode& aggregate) {
  TwoSteps steps;
  const auto merged = [&](const Expr& call) {
    const std::string& collation = call->order.collation;
    const bool counts = call->name == "count";
    const Column partial = NewColumn(call->name, {.collation = collation}, call->classes);
    steps.partials.push_back({partial, call});
    const Column total = Define(steps.totals, call->name,
                                AggregateCall(counts ? "sum" : call->name, {partial}, collation));
    return counts ? OrZero(total) : total;
  };
  for (const auto& [column, value] : DefinitionsOf(aggregate)) {
    if (steps.keys.size() < aggregate.key_count) {
      steps.keys.push_back({ColumnFor(column->name, column), value});
      steps.results.push_back({column, steps.keys.back().column});
    } else if (value->name == "avg") {
      const Expr total = merged(RealSum(value->args[0]));
      steps.results.push_back({column, total / merged(AggregateCall("count", value->args))});
    } else {
      steps.results.push_back({column, merged(value)});
    }
  }
  return steps;
}

bool HasAggregateRule(const std::string& function) {
  return function == "count" || function == "sum" || function == "min" || function == "max" ||
         function == "avg";
}

Plan SplitAggregates(const PlanNode& aggregate, bool (*test)(const Expr&)) {
  Definitions passing;
  Definitions others;
  for (std::size_t i = aggregate.key_count; i < aggregate.columns.size(); ++i) {
    (test(aggregate.values[i]) ? passing : others)
        .push_back({aggregate.columns[i], aggregate.values[i]});
  }
  if (passing.empty() || others.empty()) return nullptr;
  Definitions other_keys;
  Exprs same_group;
  for (const auto& [column, value] : KeysOf(aggregate)) {
    other_keys.push_back({NullableCopy(column), value});
    same_group.push_back(Is(column, other_keys.back().column, column->order));
  }
  const Plan apart = PruneColumns(Aggregate(aggregate.input(), other_keys, others));
  return Keep(
      Join(Aggregate(aggregate.input(), KeysOf(aggregate), passing), apart, AllOf(same_group)),
      aggregate.columns);
}

Plan LowerSpreads(const PlanNode& aggregate) {
  const Definitions keys = KeysOf(aggregate);
  Definitions centres;
  Definitions aggregates;
  Definitions results = Unchanged(DefinedColumns(keys));
  Over group{.frame = {.end = std::nullopt}};
  for (const Definition& key : keys) {
    group.partition.push_back({key.value, {.collation = key.column->order.collation}});
  }
  for (std::size_t i = keys.size(); i < aggregate.columns.size(); ++i) {
    const Expr& call = aggregate.values[i];
    if (call->op != Op::kAggregate || !IsSpread(call->name)) {
      results.push_back({aggregate.columns[i], Define(aggregates, call->name, call)});
      continue;
    }
    const Expr value = Cast(call->args[0], Affinity::kReal);
    const Column centre =
        Define(centres, kCentre, Windowed(AggregateCall(kCentre, {value}), group));
    results.push_back({aggregate.columns[i], Spread(call, value - centre, aggregates)});
  }
  if (centres.empty()) return nullptr;
  return Project(Aggregate(Extend(aggregate.input(), centres), keys, aggregates), results);
}

}  // namespace boundsql::core
