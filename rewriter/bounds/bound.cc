#include "rewriter/bounds/bound.h"

#include <algorithm>
#include <utility>

#include "rewriter/algebra/source.h"
#include "rewriter/bounds/edge_cover.h"
#include "rewriter/bounds/evaluate.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

bool HasTrait(const PlanNode& node, Traits trait) {
  return std::ranges::any_of(ExprsOf(node), [&](const Expr& expr) { return expr->Has(trait); });
}

// The source, if the plan reads just one and has no other uncertain input.
const PlanNode* SoleSource(const PlanNode& node) {
  if (node.kind == PlanKind::kSource) return &node;
  const auto is_uncertain = [](const Plan& input) { return input->Has(kUncertain); };
  if (std::ranges::count_if(node.inputs, is_uncertain) != 1) return nullptr;
  return SoleSource(**std::ranges::find_if(node.inputs, is_uncertain));
}

}  // namespace

Expr ExactForm(const Expr& expr, const RuleContext& context) {
  Rewriter rewrite([&](const Expr& part) -> Expr {
    if (!part->Has(kReadsBounds | kHasSubquery | kWindowed)) return part;
    if (part->op == Op::kRead) return ReadExact(part, rewrite(part->args[0]));
    if (part->subquery) {
      return WithPlan(WithArgs(part, rewrite(part->args)),
                      context.bound(part->subquery->plan).exact);
    }
    if (part->op != Op::kWindow || part->name != kCentre) return {};
    const auto [call, over] = SplitWindow(part);
    return rewrite(Windowed(AggregateCall("avg", call->args), over));
  });
  return rewrite(expr);
}

Bounder::Bounder(Compression compression)
    : context_{compression, [this](const Plan& plan) { return (*this)(plan); }} {}

const Relation& Bounder::operator()(const Plan& plan) {
  if (const auto known = bounded_.find(plan); known != bounded_.end()) return known->second;
  Relation relation = Bound(plan);
  // The rules read an exact part several times, and must find the same rows each time.
  if (!relation.uncertain && (plan->is_volatile || HasTrait(*plan, kVolatile)))
    relation.exact = Share(relation.exact);
  return bounded_.emplace(plan, std::move(relation)).first->second;
}

Relation Bounder::Bound(const Plan& plan) {
  const PlanNode& node = *plan;
  if (const PlanNode* const sole = SoleSource(node)) {
    if (std::optional<Relation> whole = sole->source->Rewrite(plan, *sole, context_)) return *whole;
  }
  std::vector<Relation> inputs;
  inputs.reserve(node.inputs.size());
  const bool narrows =
      std::exchange(context_.narrows, (context_.narrows || node.kind == PlanKind::kAggregate) &&
                                          !HasTrait(node, kReadsBounds));
  for (const Plan& input : node.inputs) inputs.push_back((*this)(input));
  context_.narrows = narrows;
  if (node.kind == PlanKind::kSource) return node.source->Read(node.columns, inputs, context_);
  const bool exact =
      !HasTrait(node, kUncertain) &&
      std::ranges::none_of(inputs, [](const Relation& r) { return r.uncertain.has_value(); });
  if (node.kind == PlanKind::kAggregate) {
    if (const Plan lowered = LowerSpreads(node)) return (*this)(lowered);
    const auto has_rule = [](const Expr& call) { return HasAggregateRule(call->name); };
    if (const Plan split = exact ? nullptr : SplitAggregates(node, has_rule)) return (*this)(split);
    if (const Plan lowered = exact ? nullptr : LowerDistinctAggregates(node))
      return (*this)(lowered);
  }
  if (exact) return BoundExactNode(node, inputs);

  const auto side = [&](std::size_t i) { return JoinInput{inputs[i], UniqueKeys(node.inputs[i])}; };
  switch (node.kind) {
    case PlanKind::kFilter:
      return BoundFilter(inputs[0], node.condition, context_);
    case PlanKind::kProject:
      return BoundProjection(node, inputs[0]);
    case PlanKind::kJoin:
      return BoundJoin(side(0), side(1), node.condition, context_);
    case PlanKind::kLeftJoin:
      return BoundLeftJoin(side(0), side(1), node.condition, context_);
    case PlanKind::kFullJoin:
      if (node.Has(kVolatile)) {
        throw Failure(
            Failure::Kind::kUnsupported,
            "a FULL JOIN with a function such as random() is not supported over uncertain data");
      }
      return (*this)(Normalize(LowerFullJoin(node)));
    case PlanKind::kAggregate:
      return CapByEdgeCover(node, BoundAggregate(inputs[0], node, context_), context_);
    case PlanKind::kSort:
      return node.Cuts() ? BoundLimit(inputs[0], node) : inputs[0];
    default:
      return BoundSetOperation(node, std::move(inputs));
  }
}

Relation Bounder::BoundExactNode(const PlanNode& node, const std::vector<Relation>& inputs) {
  std::vector<Plan> plans;
  plans.reserve(inputs.size());
  for (const Relation& input : inputs) plans.push_back(input.exact);
  const Plan plan =
      Rebuild(node, plans, [&](const Expr& expr) { return ExactForm(expr, context_); });
  if (node.kind == PlanKind::kExcept || node.kind == PlanKind::kIntersect) {
    return ExactRelation(LowerBagOperation(*plan));
  }
  return ExactRelation(node.partition.empty() ? plan : LowerPartitionedLimit(*plan));
}

Relation Bounder::BoundProjection(const PlanNode& node, const Relation& input) {
  Definitions definitions = DefinitionsOf(node);
  Definitions windows;
  for (Definition& definition : definitions) {
    if (definition.value->op != Op::kWindow) continue;
    windows.push_back(definition);
    definition.value = definition.column;
  }
  return BoundProject(windows.empty() ? input : BoundWindows(input, windows, context_), definitions,
                      context_);
}

Relation Bounder::BoundSetOperation(const PlanNode& node, std::vector<Relation> inputs) {
  Require(node.kind == PlanKind::kUnion || node.kind == PlanKind::kExcept ||
              node.kind == PlanKind::kIntersect,
          "every operator has a rule");
  for (Relation& input : inputs) {
    Definitions renaming;
    for (std::size_t i = 0; i < node.columns.size(); ++i)
      renaming.push_back({node.columns[i], input.columns[i]});
    input = BoundProject(input, renaming, context_);
  }
  if (node.kind == PlanKind::kUnion) return BoundUnion(inputs);
  return BoundBagOperation(node.kind, inputs[0], inputs[1], context_.compression);
}

}  // namespace boundsql::core
