#pragma once

#include "rewriter/bounds/aggregates.h"
#include "rewriter/bounds/buckets.h"

namespace boundsql::core {

// The plan of `groups`, with the `best` column of each search. `members` are the rows that may be
// in them, and both have a cell for each of `keys`.
Plan SearchAverages(const std::vector<AverageSearch>& searches, const Columns& keys,
                    const Rows& members, const Rows& groups, Compression compression);

}  // namespace boundsql::core
