#pragma once

#include "encodings/summary/census.h"

namespace boundsql::core::summary {

// A pair's factor in the model: the share of a combination of buckets is the product of each
// bucket's own share and of all these.
struct Link {
  Pair pair;
  Grid factors;
};

// The rows that the model gives each cell of a pair, by variable elimination. Nothing if that would
// go through too large a table. `work` grows by the number of products.
std::optional<Grid> RowsOfPair(const Census& census, const std::vector<Link>& links,
                               const Pair& pair, double& work);

}  // namespace boundsql::core::summary
