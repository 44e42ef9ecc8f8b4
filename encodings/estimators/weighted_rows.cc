#include "encodings/estimators/weighted_rows.h"

#include <algorithm>

#include "encodings/transit.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::estimators {
namespace {

Columns Without(Columns columns, const Columns& others) {
  std::erase_if(columns, [&](const Column& column) { return Contains(others, column); });
  return columns;
}

// A column that an outer join may pad.
Column Add(Definitions& definitions, const char* name, const Expr& value,
           const std::string& collation = "") {
  return definitions.emplace_back(Definition{NewColumn(name, {.collation = collation}), value})
      .column;
}

Measured Measure(const Expr& call, const Expr& weight, Definitions& definitions) {
  const std::vector<std::string> known = {"count", "sum", "total", "avg", "min", "max"};
  if (std::ranges::count(known, call->name) == 0) ThrowCannotEstimate(call->name + "()");
  Measured measured{call->name};
  const Expr argument = call->args.empty() ? One() : call->args[0];
  const Expr count = If(IsNull(argument), Zero(), weight);
  measured.value = Add(definitions, "value",
                       measured.IsExtreme()    ? argument
                       : call->name == "count" ? count
                                               : weight * argument,
                       call->order.collation);
  measured.count = Add(definitions, "count", count);
  measured.seen = Add(definitions, "seen", !IsNull(argument));
  return measured;
}

Measured Sums(const Measured& call, Definitions& sums) {
  const std::string& collation = call.value->order.collation;
  return {call.function,
          Add(sums, "value",
              AggregateCall(call.IsExtreme() ? call.function : "total", {call.value}, collation),
              collation),
          Add(sums, "count", RealSum(call.count)), Add(sums, "seen", RealSum(call.seen))};
}

}  // namespace

Plan Grafter::operator()(const Plan& plan) {
  if (!plan->Has(kEstimated)) return plan;
  const PlanNode& node = *plan;
  if (node.kind == PlanKind::kSource) {
    if (!node.source->IsEstimator()) ThrowCannotEstimate("a lens over a sample or a population");
    return leaf_(node);
  }
  if (node.kind == PlanKind::kSort && !node.Cuts()) return (*this)(node.input());
  if (node.kind != PlanKind::kFilter && node.kind != PlanKind::kProject &&
      node.kind != PlanKind::kJoin && node.kind != PlanKind::kLeftJoin)
    ThrowCannotEstimate(
        "a LIMIT, a set operation or a FULL JOIN of sampled rows; aggregate them first");
  if (node.kind == PlanKind::kLeftJoin && node.inputs[1]->Has(kEstimated))
    ThrowCannotEstimate("an outer join that pads where a sample has no row; use NOT EXISTS");
  joins_ = joins_ || node.inputs.size() > 1;
  filters_ = filters_ || !node.condition.empty();
  std::vector<Plan> inputs;
  for (const Plan& input : node.inputs) inputs.push_back((*this)(input));
  if (node.kind == PlanKind::kFilter && node.condition->Has(kEstimated) && subset_)
    return subset_(inputs[0], node.condition);
  for (const Expr& expr : ExprsOf(node)) {
    if (expr->Has(kWindowed))
      ThrowCannotEstimate("a window over sampled rows; aggregate them first");
    if (expr->Has(kEstimated))
      ThrowCannotEstimate(
          "this subquery; only an EXISTS or IN over a sample, in a WHERE of its own or under AND, "
          "has one");
  }
  if (node.kind != PlanKind::kProject) return Rebuild(node, inputs);
  return Project(inputs[0], Concat(DefinitionsOf(node),
                                   Unchanged(Without(inputs[0]->columns, node.input()->columns))));
}

Columns WeightedRows::Measures() const {
  Columns columns;
  for (const Measured& call : Concat(calls, {all}))
    columns.insert(columns.end(), {call.value, call.count, call.seen});
  return columns;
}

WeightedRows Weigh(const PlanNode& aggregate, const Plan& rows, const Expr& weight,
                   const Columns& marks, const RuleContext& context) {
  if (aggregate.Has(kCorrelated))
    ThrowCannotEstimate("an aggregate in a correlated subquery; group it, and join the groups");
  Definitions definitions = Unchanged(marks);
  WeightedRows weighted;
  for (const auto& [column, value] : DefinitionsOf(aggregate)) {
    if (value->Has(kEstimated))
      ThrowCannotEstimate("a subquery over a sample within an aggregate or its keys");
    if (weighted.keys.size() < aggregate.key_count) {
      definitions.push_back({weighted.keys.emplace_back(column), value});
    } else {
      weighted.calls.push_back(Measure(value, weight, definitions));
    }
  }
  weighted.all = Measure(CountRows(), weight, definitions);
  weighted.plan = Plain(Project(rows, definitions), context);
  return weighted;
}

WeightedRows Merged(const WeightedRows& rows, const Columns& also, const Definitions& more) {
  Definitions sums = more;
  WeightedRows merged{nullptr, rows.keys, {}, Sums(rows.all, sums)};
  for (const Measured& call : rows.calls) merged.calls.push_back(Sums(call, sums));
  merged.plan = Aggregate(rows.plan, Unchanged(Concat(rows.keys, also)), sums);
  return merged;
}

Expr RepeatsRow(const std::vector<Columns>& mentions, std::size_t position) {
  Exprs same;
  for (std::size_t earlier = 0; earlier < position; ++earlier)
    same.push_back(Eq(mentions[earlier][0], mentions[position][0]));
  return AnyOf(same);
}

WeightedRows PerUnit(const WeightedRows& rows, const std::vector<Columns>& mentions) {
  const Columns shared = Concat(rows.keys, rows.Measures());
  std::vector<Plan> arms;
  for (std::size_t i = 0; i < mentions.size(); ++i)
    arms.push_back(Keep(Filter(rows.plan, !RepeatsRow(mentions, i)), Concat(shared, mentions[i])));
  WeightedRows stacked = rows;
  stacked.plan = Union(arms[0]->columns, arms);
  return Merged(stacked, mentions[0]);
}

Squares SquaresOf(const Measured& call, Definitions& aggregates) {
  const auto product = [&](const Expr& a, const Expr& b) {
    return Add(aggregates, "squares", RealSum(a * b));
  };
  return {product(call.value, call.value), product(call.value, call.count),
          product(call.count, call.count)};
}

Plan JoinByKey(const Plan& groups, const Plan& more, const Columns& keys) {
  Definitions renamed = Unchanged(Without(more->columns, keys));
  const Columns added = DefinedColumns(renamed);
  Exprs same;
  for (const Column& key : keys) {
    renamed.push_back({NullableCopy(key), key});
    same.push_back(Is(key, renamed.back().column, {.collation = key->order.collation}));
  }
  return Keep(OuterJoin(PlanKind::kLeftJoin, groups, Share(Project(more, renamed)), AllOf(same)),
              Concat(groups->columns, added));
}

Plan Plain(const Plan& plan, const RuleContext& context) {
  const Relation relation = context.bound(PruneColumns(plan));
  if (relation.uncertain)
    ThrowCannotEstimate(
        "sampled rows together with uncertain data or with another estimate; take its GUESS");
  return relation.exact;
}

void ForEachGroup(
    Engine& engine, const Plan& plan, const Columns& keys, const Columns& columns,
    const RuleContext& context,
    const std::function<void(const Exprs& key, const std::vector<Row>& rows)>& visit) {
  if (keys.empty()) return visit({}, Fetch(engine, Plain(Keep(plan, columns), context)));
  // The engine knows which keys are equal.
  const Column number = NewColumn("group");
  const Plan numbered =
      Extend(Plain(Keep(plan, Concat(columns, keys)), context),
             {{number, Windowed(AggregateCall("dense_rank", {}), {{}, SortKeysOf(keys)})}});
  std::vector<Row> rows;
  const auto flush = [&] {
    Exprs key;
    for (std::size_t i = 0; i < keys.size(); ++i)
      key.push_back(Inbound(rows[0][columns.size() + i], keys[i]->order.type));
    visit(key, rows);
    rows.clear();
  };
  Definitions fetched = Unchanged(columns);
  for (const Column& key : keys) Define(fetched, "key", Outbound(key, key->order.type));
  fetched.push_back({number, number});
  ForEachRow(engine, Project(Sort(numbered, SortKeysOf({number})), fetched), [&](const Row& row) {
    if (!rows.empty() && rows.back().back() != row.back()) flush();
    rows.push_back(row);
  });
  if (!rows.empty()) flush();
}

}  // namespace boundsql::core::estimators
