// A condition that is tested early is tested on exact rows and on narrow ranges. Tested late, it
// meets the hulls that joins and groups have made, and can rule out less.

#include <algorithm>
#include <utility>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

Plan Push(const Plan& plan, Exprs conditions);

Plan Filtered(const Plan& plan, const Exprs& conditions) { return Filter(plan, AllOf(conditions)); }

// Moves the conditions that pass the test out of the list.
template <typename Test>
Exprs Extract(Exprs& conditions, const Test& test) {
  const auto rest = std::stable_partition(conditions.begin(), conditions.end(), test);
  Exprs extracted(conditions.begin(), rest);
  conditions.erase(conditions.begin(), rest);
  return extracted;
}

bool ReadsOnly(const Expr& condition, const Columns& columns) {
  return std::ranges::all_of(ColumnsOf({condition}), [&](const Column& column) {
    return column->Has(kCorrelated) || Contains(columns, column);
  });
}

Exprs ExtractOver(Exprs& conditions, const Columns& columns) {
  return Extract(conditions, [&](const Expr& condition) { return ReadsOnly(condition, columns); });
}

// (k AND a) OR (k AND b) is k AND (a OR b), which frees a join key that each branch repeats.
Exprs Conjuncts(const Expr& condition) {
  Interner intern;
  Exprs conjuncts;
  for (const Expr& conjunct : Flatten(Op::kAnd, intern(condition))) {
    std::vector<Exprs> branches;
    for (const Expr& branch : Flatten(Op::kOr, conjunct))
      branches.push_back(Flatten(Op::kAnd, branch));
    Exprs common = branches.front();
    for (const Exprs& branch : branches) {
      std::erase_if(common, [&](const Expr& term) { return !Contains(branch, term); });
    }
    Exprs rests;
    for (Exprs& branch : branches) {
      std::erase_if(branch, [&](const Expr& term) { return Contains(common, term); });
      rests.push_back(AllOf(branch));
    }
    conjuncts = Concat(Concat(conjuncts, common), {common.empty() ? conjunct : AnyOf(rests)});
  }
  std::erase_if(conjuncts, IsAlways);
  return conjuncts;
}

// What an OR over several tables implies for one of them: one term from each of its branches.
Exprs ImpliedOver(const Exprs& conditions, const Columns& columns) {
  Exprs implied;
  for (const Expr& condition : conditions) {
    if (condition->op != Op::kOr || condition->Has(kHasSubquery | kMayRaise)) continue;
    Exprs branches;
    for (const Expr& branch : Flatten(Op::kOr, condition)) {
      Exprs terms = Flatten(Op::kAnd, branch);
      branches.push_back(AllOf(ExtractOver(terms, columns)));
    }
    implied.push_back(AnyOf(branches));
  }
  std::erase_if(implied, IsAlways);
  return implied;
}

Expr PushInSubqueries(const Expr& expr) {
  if (!expr->Has(kHasSubquery)) return expr;
  Rewriter rewrite([&](const Expr& part) {
    if (!part->subquery) return Expr();
    return WithPlan(WithArgs(part, rewrite(part->args)), PushFilters(part->subquery->plan));
  });
  return rewrite(expr);
}

// These stay where they were written: they are costly, or differ each time.
bool IsPinned(const Expr& condition) { return condition->Has(kUncertain | kVolatile); }

void CollectJoin(const Plan& plan, std::vector<Plan>& inputs, Exprs& conditions) {
  const bool only_drops = plan->kind == PlanKind::kProject && plan->values == plan->columns;
  if (plan->kind != PlanKind::kJoin && plan->kind != PlanKind::kFilter && !only_drops) {
    return inputs.push_back(plan);
  }
  for (const Plan& input : plan->inputs) CollectJoin(input, inputs, conditions);
  if (!only_drops) conditions = Concat(conditions, Conjuncts(PushInSubqueries(plan->condition)));
}

Plan PushIntoJoin(const Plan& plan, const Exprs& from_above) {
  std::vector<Plan> inputs;
  Exprs conditions;
  CollectJoin(plan, inputs, conditions);
  conditions = Concat(conditions, from_above);
  const Exprs pinned = Extract(conditions, IsPinned);
  for (Plan& input : inputs) {
    Exprs own = ExtractOver(conditions, input->columns);
    own = Concat(own, ImpliedOver(conditions, input->columns));
    input = Push(input, own);
  }
  return Keep(Filtered(OrderJoins(inputs, conditions), pinned), plan->columns);
}

// Only the kept side can take conditions from above, and only the padded side those of the ON.
Plan PushIntoLeftJoin(const Plan& plan, Exprs& conditions) {
  Exprs on = Conjuncts(PushInSubqueries(plan->condition));
  const Exprs pinned = Extract(on, IsPinned);
  const Plan left = Push(plan->inputs[0], ExtractOver(conditions, plan->inputs[0]->columns));
  const Plan right = Push(plan->inputs[1], ExtractOver(on, plan->inputs[1]->columns));
  return OuterJoin(PlanKind::kLeftJoin, left, right, AllOf(Concat(on, pinned)));
}

Plan PushIntoUnion(const Plan& plan, Exprs& conditions) {
  const Exprs pushed = Extract(conditions, [](const Expr& c) { return !c->Has(kHasSubquery); });
  std::vector<Plan> inputs;
  for (const Plan& input : plan->inputs) {
    inputs.push_back(Push(input, Substitution(plan->columns, input->columns)(pushed)));
  }
  return Rebuild(*plan, inputs);
}

// The outputs of a projection or an aggregate that can be tested on its input instead.
Columns TestableBelow(const PlanNode& node) {
  Columns testable;
  for (std::size_t i = 0; i < node.columns.size(); ++i) {
    const Column& column = node.columns[i];
    if (node.values[i]->Has(kWindowed)) return {};
    // A group may hold both 1 and 1.0, or 'a' and 'A', which a condition can tell apart.
    const bool uniform =
        column->order.collation.empty() && column->order.affinity > Affinity::kBlob;
    if (!node.values[i]->Has(kUncertain | kVolatile | kHasSubquery) &&
        (node.kind == PlanKind::kProject || (i < node.key_count && uniform))) {
      testable.push_back(column);
    }
  }
  return testable;
}

Plan PushIntoDefinitions(const Plan& plan, Exprs& conditions) {
  const Columns testable = TestableBelow(*plan);
  const Exprs pushed = Extract(conditions, [&](const Expr& condition) {
    // A group's bounds are not those of its rows.
    const bool blocked = plan->kind == PlanKind::kAggregate && condition->Has(kReadsBounds);
    return !testable.empty() && !blocked && ReadsOnly(condition, testable);
  });
  return Rebuild(*plan, {Push(plan->input(), Substitution(plan->columns, plan->values)(pushed))},
                 PushInSubqueries);
}

// Takes from `conditions` those that it has applied.
Plan PushBelow(const Plan& plan, Exprs& conditions) {
  switch (plan->kind) {
    case PlanKind::kFilter:
      return Push(plan->input(), Concat(Conjuncts(PushInSubqueries(plan->condition)),
                                        std::exchange(conditions, {})));
    case PlanKind::kJoin:
      return PushIntoJoin(plan, std::exchange(conditions, {}));
    case PlanKind::kLeftJoin:
      return PushIntoLeftJoin(plan, conditions);
    case PlanKind::kUnion:
      return PushIntoUnion(plan, conditions);
    case PlanKind::kProject:
      return PushIntoDefinitions(plan, conditions);
    case PlanKind::kAggregate:
      return DeferDependentKeys(PushIntoDefinitions(plan, conditions));
    default:
      std::vector<Plan> inputs;
      for (const Plan& input : plan->inputs) inputs.push_back(Push(input, {}));
      return Rebuild(*plan, inputs, PushInSubqueries);
  }
}

Plan Push(const Plan& plan, Exprs conditions) {
  const Exprs pinned = Extract(conditions, IsPinned);
  const Plan below = PushBelow(plan, conditions);
  return Filtered(Filtered(below, conditions), pinned);
}

}  // namespace

Plan PushFilters(const Plan& plan) { return Push(plan, {}); }

}  // namespace boundsql::core
