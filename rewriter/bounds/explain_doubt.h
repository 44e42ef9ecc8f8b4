#pragma once

#include "rewriter/bounds/bound.h"

namespace boundsql::core {

// A plain plan that lists, for each aggregate call at the top of `query`, the input rows that widen
// its bounds most. Null if there is no such call. `query` is not yet normalized.
Plan ExplainDoubt(const Plan& query, Bounder& bound);

}  // namespace boundsql::core
