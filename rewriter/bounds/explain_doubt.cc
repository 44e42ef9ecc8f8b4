// The aggregate is bounded for each input row alone, by adding the row's key to the groups. That
// gives the range of what the row brings, and from it follows how much the row widens the whole.

#include "rewriter/bounds/explain_doubt.h"

#include <algorithm>

#include "rewriter/normalize/lower.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/print.h"

namespace boundsql::core {
namespace {

constexpr std::int64_t kRowsListed = 20;

// A plan with the columns by which users know the rows of its uncertain tables.
struct Traced {
  Plan plan;
  Columns names;
};

Traced ByOwnColumns(const Plan& plan) {
  const std::vector<Columns> keys = UniqueKeys(plan);
  Columns names = keys.empty() ? plan->columns : keys.front();
  std::erase_if(names,
                [](const Column& column) { return column->name.find("__") != std::string::npos; });
  return {plan, names};
}

Traced Trace(const Plan& plan) {
  if (!plan->Has(kUncertain)) return {plan};
  const bool passes_rows =
      !plan->condition.empty() || plan->kind == PlanKind::kProject || plan->kind == PlanKind::kSort;
  if (!passes_rows) return ByOwnColumns(plan);
  std::vector<Plan> inputs;
  Columns names;
  for (const Plan& input : plan->inputs) {
    const Traced traced = Trace(input);
    inputs.push_back(traced.plan);
    names = Concat(names, traced.names);
  }
  // Then the doubt comes from this step's own expressions.
  if (names.empty()) names = ByOwnColumns(inputs.front()).names;
  if (plan->kind != PlanKind::kProject) return {Rebuild(*plan, inputs), names};
  Definitions carried;
  for (const Column& name : names) carried.push_back({NullableCopy(name), name});
  return {Project(inputs.front(), Concat(DefinitionsOf(*plan), carried)), DefinedColumns(carried)};
}

const PlanNode* TopAggregate(const Plan& plan) {
  if (plan->kind == PlanKind::kAggregate && plan->key_count < plan->columns.size())
    return plan.get();
  return plan->inputs.size() == 1 && plan->kind != PlanKind::kSource ? TopAggregate(plan->input())
                                                                     : nullptr;
}

// The width of what a row adds to a sum, if its values count from `origin`.
Expr Spread(const Cell& cell, const Counts& counts, const Expr& origin) {
  const Expr must = If(cell.nullable, Zero(), counts.low);
  const Expr low = LowOrInfinity(cell) - origin;
  const Expr high = HighOrInfinity(cell) - origin;
  const auto times = [&](const Expr& outwards, const Expr& end) {
    return OrZero(If(outwards, counts.high, must) * end);
  };
  return If(cell.present, times(Gt(high, Zero()), high) - times(Lt(low, Zero()), low), Zero());
}

// How far a row may reach past the extreme that its group is sure of. Text has no distance.
Expr Reach(bool is_min, const Cell& cell, const Counts& counts, const Over& group) {
  const std::string& collation = cell.collation;
  const Expr& inner = is_min ? cell.high : cell.low;
  const Expr& outer = is_min ? cell.low : cell.high;
  const Expr certain = If(Positive(counts.low) && !cell.nullable, inner);
  const Expr sure = Coalesce(
      {Windowed(AggregateCall(is_min ? "min" : "max", {certain}, collation), group),
       Windowed(AggregateCall(is_min ? "max" : "min", {If(cell.present, inner)}, collation),
                group)});
  const Expr passes = Compare(is_min ? "<" : ">", outer, sure, {.collation = collation});
  return Case({!cell.present || !NotFalse(passes), Zero(), IsNull(passes), Infinity(), cell.text,
               One(), is_min ? sure - outer : outer - sure});
}

Expr Widening(const std::string& function, const Cell& cell, const Counts& counts,
              const Over& group) {
  if (function == "min" || function == "max") return Reach(function == "min", cell, counts, group);
  if (function != "avg") return Spread(cell, counts, Zero());
  const Expr guess = If(Positive(counts.guess), cell.guess);
  const Expr mean = Coalesce({Windowed(AggregateCall("avg", {guess}), group), cell.guess, Zero()});
  return Spread(cell, counts, mean) /
         Greatest({Windowed(AggregateCall("count", {guess}), group), One()});
}

// The rows of one call: its position and text, the doubt, the names, and what is in doubt.
Plan ListRows(const PlanNode& node, std::size_t position, const Traced& input,
              const Definitions& names, Bounder& bound) {
  const Expr& call = node.values[position];
  if (!HasAggregateRule(call->name) && !IsSpread(call->name))
    throw Failure(Failure::Kind::kUnsupported,
                  "EXPLAIN DOUBT is not supported for " + call->name + "()", call->span);
  const bool counts_values = call->name == "count" && call->distinct;
  const Expr own = IsSpread(call->name) ? AggregateCall("avg", call->args)
                   : counts_values      ? AggregateCall("max", call->args, call->order.collation)
                                        : call;
  Definitions keys = KeysOf(node);
  const Column value = NewColumn("value", {.collation = call->order.collation}, own->classes);
  const Rows rows =
      Whole(bound(Normalize(Aggregate(input.plan, Concat(names, keys), {{value, own}}))));
  const Cell& cell = rows[value];

  Over group{.frame = {.end = std::nullopt}};
  for (const Definition& key : keys)
    group.partition.push_back({rows[key.column].guess, {.collation = key.column->order.collation}});
  Definitions windows;
  const Column widening = Define(
      windows, "doubt",
      counts_values ? If(IsPoint(cell) && Eq(rows.counts.low, rows.counts.high), Zero(), One())
                    : Widening(own->name, cell, rows.counts, group));
  Definitions named;
  for (const Definition& name : names) named.push_back({name.column, rows[name.column].guess});
  Definitions totals;
  const Column doubt = Define(totals, "doubt", RealSum(AsDouble(widening)));
  const Column of_value = Define(totals, "of_value", Max(!IsPoint(cell)));
  const Column of_row = Define(totals, "of_row", Max(Lt(rows.counts.low, rows.counts.high)));
  const Plan listed =
      Sort(Filter(Aggregate(Extend(rows.plan, windows), named, totals), Positive(doubt)),
           Concat(std::vector<SortKey>{{doubt, {true, false}}}, SortKeysOf(DefinedColumns(named))),
           kRowsListed);

  Definitions shown;
  Define(shown, "position", Int(static_cast<std::int64_t>(position)));
  Define(shown, "aggregate", Text(sql::DescribeExpr(call)));
  shown.push_back({doubt, doubt});
  shown = Concat(shown, Unchanged(DefinedColumns(named)));
  const Expr row = Text(node.key_count == 0 ? "presence" : "presence or group");
  Define(shown, "cause",
         Case({!of_row, Text("value"), !of_value, row, Operator("||", {Text("value, "), row})}));
  return Project(listed, shown);
}

}  // namespace

Plan ExplainDoubt(const Plan& query, Bounder& bound) {
  const PlanNode* const node = TopAggregate(query);
  if (node == nullptr) return nullptr;
  Traced input = Trace(node->input());
  if (input.names.empty()) input = ByOwnColumns(node->input());
  const Relation& shape = bound(Normalize(Keep(input.plan, input.names)));
  Definitions names;
  for (const Column& name : input.names) {
    names.push_back(
        {NullableCopy(name),
         shape.IsExact(name) ? name : Expr({.op = Op::kRead, .name = "guess", .args = {name}})});
  }
  std::vector<Plan> lists;
  for (std::size_t i = node->key_count; i < node->columns.size(); ++i)
    lists.push_back(ListRows(*node, i, input, names, bound));
  Columns columns;
  for (const Column& column : lists.front()->columns)
    columns.push_back(NewColumn(column->name, {.type = column->order.type}));
  std::vector<SortKey> order = SortKeysOf(columns);
  order[2].style = {true, false};
  return Keep(Sort(Union(columns, lists), order), {columns.begin() + 1, columns.end()});
}

}  // namespace boundsql::core
