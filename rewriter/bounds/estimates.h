#pragma once

#include "rewriter/algebra/source.h"

namespace boundsql::core {

// Has each aggregate over a sample, or the like, estimated by its source. The result has the plan's
// columns, and those of the intervals that reach them.
Estimate ApplyEstimators(const Plan& plan, const RuleContext& context);

}  // namespace boundsql::core
