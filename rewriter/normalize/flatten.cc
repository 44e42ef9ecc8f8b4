#include "rewriter/normalize/normalize.h"

namespace boundsql::core {

std::optional<Flattened> Flatten(const Plan& plan) {
  if (plan->kind == PlanKind::kSource) return Flattened{{}, plan->columns};
  const bool is_row_by_row =
      (plan->kind == PlanKind::kFilter || plan->kind == PlanKind::kProject) && !NeedsRules(*plan);
  std::optional<Flattened> flat = is_row_by_row ? Flatten(plan->input()) : std::nullopt;
  if (!flat) return std::nullopt;
  Rewriter read = Substitution(plan->input()->columns, flat->values);
  if (plan->kind == PlanKind::kProject) return Flattened{flat->conditions, read(plan->values)};
  return Flattened{Concat(flat->conditions, Flatten(Op::kAnd, read(plan->condition))),
                   flat->values};
}

}  // namespace boundsql::core
