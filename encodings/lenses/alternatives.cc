// To make a range of 'Austin' or 'Zurich' at once would let it equal every city between them. But
// filters, expressions and joins to exact tables treat each row alone. So they run on each
// alternative as plain SQL, and the hull is taken last.
//
// Under an aggregate there is a hull for each group that a key can reach, which is certain if all
// its alternatives are in that group. Keys are independent, and each end of a hull is that of an
// alternative. So count, sum, min and max get exactly their range, and no group is made up.

#include "encodings/lenses/alternatives.h"

#include <algorithm>

#include "rewriter/bounds/aggregates.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core::lenses {
namespace {

const Plan& UncertainInput(const Plan& plan) {
  return plan->inputs.front()->Has(kUncertain) ? plan->inputs.front() : plan->inputs.back();
}

bool TreatsRowsAlone(const Plan& plan) {
  switch (plan->kind) {
    case PlanKind::kSource:
      return true;
    case PlanKind::kLeftJoin:
      // A left row is padded only if all the keys fail it.
      if (!plan->inputs.front()->Has(kUncertain)) return false;
      [[fallthrough]];
    case PlanKind::kFilter:
    case PlanKind::kProject:
    case PlanKind::kJoin:
      return !NeedsRules(*plan) && TreatsRowsAlone(UncertainInput(plan));
    default:
      return false;
  }
}

// The plan over `leaf` in place of its source. `marks` ride along, and set groups apart.
Plan Graft(const Plan& plan, const Plan& leaf, const Columns& marks) {
  if (plan->kind == PlanKind::kSource) return Keep(leaf, Concat(plan->columns, marks));
  std::vector<Plan> inputs = plan->inputs;
  if (!inputs.front()->Has(kUncertain)) std::swap(inputs.front(), inputs.back());
  inputs.front() = Graft(inputs.front(), leaf, marks);
  PlanNode node = *plan;
  if (node.kind == PlanKind::kProject || node.kind == PlanKind::kAggregate) {
    node.columns = Concat(marks, node.columns);
    node.values = Concat(marks, node.values);
  }
  if (node.kind == PlanKind::kAggregate) node.key_count += marks.size();
  return Rebuild(node, inputs);
}

// What a plan makes of the alternatives of one key.
struct Shape {
  // The columns whose values do not depend on the alternative.
  Columns fixed;
  // Whether one alternative may have a row that another lacks, and whether it may have several.
  bool varies = false;
  bool multiplies = false;

  bool IsFixed(const Expr& expr) const { return ContainsAll(fixed, ColumnsOf({expr})); }
};

Shape ShapeOf(const Plan& plan, const Alternatives& table) {
  if (plan->kind == PlanKind::kSource) return {table.fixed};
  Shape shape = ShapeOf(UncertainInput(plan), table);
  if (plan->condition.empty()) {
    for (std::size_t i = 0; i < plan->key_count; ++i)
      shape.varies = shape.varies || !shape.IsFixed(plan->values[i]);
    Columns fixed;
    for (const auto& [column, value] : DefinitionsOf(*plan)) {
      if (shape.IsFixed(value) && !(shape.varies && value->Has(kAggregated)))
        fixed.push_back(column);
    }
    return {fixed, shape.varies, shape.multiplies && plan->kind != PlanKind::kAggregate};
  }
  Shape joined = shape;
  for (const Plan& input : plan->inputs) {
    if (input->Has(kUncertain)) continue;
    joined.fixed = Concat(joined.fixed, input->columns);
    joined.multiplies = true;
  }
  return joined.IsFixed(plan->condition) ? joined : Shape{shape.fixed, true, joined.multiplies};
}

// Merges what the alternatives of each key give. Rows that differ in `apart` are not merged.
class Merger {
 public:
  Merger(const Plan& plan, const Columns& apart, const Alternatives& table)
      : plan_(plan), table_(table), shape_(ShapeOf(plan, table)), grain_(Unchanged({table.key})) {
    shape_.varies = shape_.varies || !ContainsAll(shape_.fixed, apart);
    has_best_ = shape_.varies ? measures_.Any("has_best", table.is_best) : True();
    for (const Column& column : plan->columns) {
      rows_.cells.emplace(column, Contains(apart, column)  ? GroupKey(column)
                                  : shape_.IsFixed(column) ? FixedCell(column)
                                                           : HullOf(column));
    }
    if (!shape_.varies && !table.may_be_absent) return;
    rows_.counts.low =
        IsTrue(Eq(measures_.Sum("reached", One()), measures_.Max("choices", table.choices)));
    rows_.counts.guess = table.may_be_absent
                             ? measures_.Any("in_guess", table.is_best && table.in_guess)
                             : has_best_;
  }

  Relation Finish(const RuleContext& context) {
    Plan disputed = context.bound(Graft(plan_, table_.disputed, table_.marks())).exact;
    if (shape_.multiplies) disputed = WithSlots(disputed);
    rows_.plan = measures_.Reduce(disputed, grain_, {});
    return MakeRelation(plan_->columns, {context.bound(Graft(plan_, table_.settled, {})).exact},
                        {Stack(plan_->columns, {rows_})});
  }

 private:
  Expr Best(const Column& column) {
    return measures_.Max(column->name, If(table_.is_best, column), column->order.collation);
  }

  // Of equal values such as 'a' and 'A', the guess world's stands for the group.
  Cell GroupKey(const Column& column) {
    grain_.push_back({column, column});
    return ExactCell(HasSpellings(column) ? Coalesce({Best(column), column}) : column,
                     column->order.collation);
  }

  Cell FixedCell(const Column& column) {
    const std::string& collation = column->order.collation;
    return ExactCell(shape_.multiplies ? DefineAsSpelled(grain_, column)
                                       : measures_.Max(column->name, column, collation),
                     collation);
  }

  Cell HullOf(const Column& column) {
    Cell hull = measures_.Hull(column->name, ExactCell(column, column->order.collation), True());
    hull.guess = If(has_best_, Best(column), hull.guess);
    return hull;
  }

  // Where an alternative gives several rows, its n-th is merged with the n-th of the others.
  Plan WithSlots(const Plan& rows) {
    Over alike{SortKeysOf({table_.number}), SortKeysOf(plan_->columns)};
    for (const auto& [column, value] : grain_)
      alike.partition.push_back({value, {.collation = column->order.collation}});
    const Column slot = NewColumn("slot", {}, kIntegerClass);
    grain_.push_back({slot, slot});
    return Extend(rows, {{slot, RowNumber(alike)}});
  }

  const Plan& plan_;
  const Alternatives& table_;
  Shape shape_;
  Definitions grain_;
  Measures measures_;
  Expr has_best_;
  Rows rows_;
};

// Whether the call's results for parts of a group give that for the whole.
bool AddsUp(const Expr& call) {
  return HasAggregateRule(call->name) && call->name != "avg" && !call->distinct;
}

// The rows that one alternative gives come and go together, so they are aggregated first.
Plan GroupInTwoSteps(const PlanNode& node, const Alternatives& table, const RuleContext& context) {
  const auto [keys, partials, totals, results] = InTwoSteps(node);
  const Columns key = DefinedColumns(keys);
  const Relation merged =
      Merger(Aggregate(node.input(), keys, partials), key, table).Finish(context);
  return Project(Aggregate(AsSource(merged), Unchanged(key), totals), results);
}

Plan GroupRows(const PlanNode& node, const Alternatives& table, const RuleContext& context) {
  PlanNode over_hulls = node;
  Definitions arguments;
  for (std::size_t i = 0; i < node.key_count; ++i) {
    arguments.push_back({ColumnFor(node.columns[i]->name, node.columns[i]), node.values[i]});
    over_hulls.values[i] = arguments.back().column;
  }
  const Columns key = DefinedColumns(arguments);
  for (std::size_t i = node.key_count; i < node.values.size(); ++i) {
    const Expr& call = node.values[i];
    const bool adds = (call->name == "sum" || call->name == "avg") && !call->distinct;
    Exprs args = call->args;
    for (Expr& arg : args) {
      if (arg->op == Op::kLiteral) continue;
      const Expr value = adds ? Summand(ExactCell(arg)).guess : arg;
      // A summand is a number, whatever it was made from.
      const Classes classes = adds ? kNumberClasses | (arg->classes & kNullClass) : arg->classes;
      arguments.push_back(
          {NewColumn(call->name, {.collation = call->order.collation}, classes), value});
      arg = arguments.back().column;
    }
    over_hulls.values[i] = WithArgs(call, args);
  }
  return Rebuild(over_hulls,
                 {AsSource(Merger(Project(node.input(), arguments), key, table).Finish(context))});
}

Plan Group(const PlanNode& node, const Alternatives& table, const RuleContext& context) {
  if (!ShapeOf(node.input(), table).multiplies) return GroupRows(node, table, context);
  if (const Plan split = SplitAggregates(node, AddsUp)) return split;
  const bool adds_up = std::all_of(node.values.begin() + static_cast<int>(node.key_count),
                                   node.values.end(), AddsUp);
  return adds_up ? GroupInTwoSteps(node, table, context) : GroupRows(node, table, context);
}

// In LOW(a * b) the product is still computed for each alternative. Null if there is no such part.
Plan WithPlainPartsBelow(const PlanNode& node) {
  Definitions parts;
  Rewriter lift([&](const Expr& part) {
    if (part->Has(kNeedsRules | kAggregated)) return Expr();
    return part->args.empty() || ColumnsOf({part}).empty() ? part : Define(parts, "part", part);
  });
  lift(ExprsOf(node));
  if (parts.empty()) return nullptr;
  const Plan lifted =
      Rebuild(node, {Extend(node.input(), parts)}, [&](const Expr& e) { return lift(e); });
  return Keep(lifted, node.columns);
}

}  // namespace

std::optional<Relation> BoundByAlternatives(const Plan& fragment,
                                            const std::function<Alternatives()>& read,
                                            const RuleContext& context) {
  if (TreatsRowsAlone(fragment)) return Merger(fragment, {}, read()).Finish(context);
  if (fragment->inputs.size() > 1 || fragment->kind == PlanKind::kSort ||
      !TreatsRowsAlone(fragment->input()))
    return std::nullopt;
  if (fragment->kind == PlanKind::kAggregate && !NeedsRules(*fragment))
    return context.bound(Group(*fragment, read(), context));
  const Plan lifted = WithPlainPartsBelow(*fragment);
  return lifted ? std::optional(context.bound(lifted)) : std::nullopt;
}

}  // namespace boundsql::core::lenses
