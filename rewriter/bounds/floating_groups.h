#pragma once

#include "rewriter/bounds/buckets.h"

namespace boundsql::core {

// The groups of rows whose keys may be ranges: anchors and remainders, as group.cc explains.
//
// `members` is stacked. `anchors` has the cells of a group's key over `keys` and the measures. The
// result has those of both kinds of group, their high count, and the measures' columns.
Rows GroupFloating(const Columns& keys, const Rows& members, const std::vector<Plan>& arms,
                   Measures& measures, const Rows& anchors, Compression compression);

}  // namespace boundsql::core
