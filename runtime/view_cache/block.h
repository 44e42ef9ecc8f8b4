#pragma once

#include "runtime/view_cache/outline.h"
#include "runtime/view_cache/signature.h"

namespace boundsql::core::view_cache {

// Inner joins, filters and projections as one step, which can be taken apart in any way.
struct Block {
  // In an order that does not depend on the query's, and with columns of their own.
  std::vector<Plan> inputs;
  // Those whose constants differ from one query to the next are left out of views.
  Exprs steady;
  Exprs varying;
  // For each column of the plan.
  Exprs values;
};

bool CanBeInBlock(const PlanNode& node);

// Says whether the condition at that place of a query has been seen with other constants.
using Varies = std::function<bool(std::uint64_t place, const Digest& condition)>;
Block BlockOf(const Plan& root, const Outline& outline, Signer& signer, const Varies& varies);

Plan Joined(const std::vector<Plan>& inputs, const Exprs& conditions);

// The sets of inputs that equalities connect, as bits, with the larger ones first.
std::vector<unsigned> ConnectedSets(const Block& block);

}  // namespace boundsql::core::view_cache
