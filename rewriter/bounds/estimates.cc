// An interval travels as a column of its own, whose bounds are its ends. Where an estimate is all
// that an expression reads of estimates, the rules bound the same expression over that column. The
// result holds the truth whenever the interval does. Of two intervals that is not known at the same
// level, so an expression of both has none.

#include "rewriter/bounds/estimates.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// Null if the plan has none.
const Source* FindEstimator(const Plan& plan) {
  if (!plan->Has(kEstimated)) return nullptr;
  const Source* found = plan->source && plan->source->IsEstimator() ? plan->source.get() : nullptr;
  for (const Plan& input : plan->inputs) found = found != nullptr ? found : FindEstimator(input);
  Rewriter([&](const Expr& part) {
    if (found == nullptr && part->subquery) found = FindEstimator(part->subquery->plan);
    return Expr();
  })(ExprsOf(*plan));
  return found;
}

// To EXISTS and IN, a DISTINCT makes no difference.
Plan WithDuplicates(const Plan& plan) {
  if (plan->kind == PlanKind::kProject && !NeedsRules(*plan))
    return Rebuild(*plan, {WithDuplicates(plan->input())});
  const bool is_distinct = plan->kind == PlanKind::kAggregate && plan->key_count > 0 &&
                           plan->key_count == plan->columns.size();
  return is_distinct ? Project(plan->input(), DefinitionsOf(*plan)) : plan;
}

bool ListsDistinctRows(const Plan& plan) {
  if (!plan->Has(kEstimated)) return false;
  if (plan->kind != PlanKind::kAggregate)
    return std::ranges::any_of(plan->inputs, ListsDistinctRows);
  return plan->key_count == plan->columns.size();
}

Estimate ThroughProjection(const PlanNode& node, const ExprMap<Column>& below) {
  Definitions definitions = DefinitionsOf(node);
  ExprMap<Column> intervals;
  for (const auto& [column, value] : DefinitionsOf(node)) {
    Columns read = ColumnsOf({value});
    std::erase_if(read, [&](const Column& one) { return !below.contains(one); });
    if (read.size() != 1 || value->Has(kWindowed | kReadsBounds | kVolatile | kHasSubquery))
      continue;
    definitions.push_back(
        {NewColumn("interval", column->order), Substitution(read, {below.at(read[0])})(value)});
    intervals.emplace(column, definitions.back().column);
  }
  return {Project(node.input(), definitions), intervals};
}

}  // namespace

Estimate ApplyEstimators(const Plan& plan, const RuleContext& context) {
  if (!plan->Has(kEstimated)) return {plan};
  if (plan->kind == PlanKind::kAggregate && plan->key_count < plan->columns.size() &&
      ListsDistinctRows(plan->input()))
    throw Failure(Failure::Kind::kUnsupported,
                  "there is no estimate for an aggregate over the DISTINCT rows of an estimator; a "
                  "sample can give count(DISTINCT ...)");
  const bool carries =
      plan->kind == PlanKind::kProject || plan->kind == PlanKind::kSort || !plan->condition.empty();
  std::vector<Plan> inputs;
  ExprMap<Column> intervals;
  for (const Plan& input : plan->inputs) {
    Estimate below = ApplyEstimators(input, context);
    inputs.push_back(carries || below.intervals.empty() ? below.plan
                                                        : Keep(below.plan, input->columns));
    if (carries) intervals.merge(below.intervals);
  }
  Rewriter rewrite([&](const Expr& part) {
    if (!part->Has(kEstimated)) return part;
    if (!part->subquery) return Expr();
    const Plan& inner = part->subquery->plan;
    const Plan estimated =
        ApplyEstimators(part->op == Op::kScalar ? inner : WithDuplicates(inner), context).plan;
    return WithPlan(WithArgs(part, rewrite(part->args)), Keep(estimated, inner->columns));
  });
  const Plan rebuilt = Rebuild(*plan, inputs, [&](const Expr& expr) { return rewrite(expr); });
  if (plan->kind == PlanKind::kProject) return ThroughProjection(*rebuilt, intervals);
  const Source* const estimator =
      plan->kind == PlanKind::kAggregate ? FindEstimator(rebuilt) : nullptr;
  return estimator != nullptr ? estimator->Summarize(*PruneColumns(rebuilt), context)
                              : Estimate{rebuilt, intervals};
}

}  // namespace boundsql::core
