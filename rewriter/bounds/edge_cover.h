#pragma once

#include "rewriter/bounds/rules.h"

namespace boundsql::core {

// `result` is the bounded aggregate. Where that is over a join of tables that lack rows, this
// narrows its counts and sums to what the tables' declared keys allow.
Relation CapByEdgeCover(const PlanNode& aggregate, Relation result, const RuleContext& context);

}  // namespace boundsql::core
