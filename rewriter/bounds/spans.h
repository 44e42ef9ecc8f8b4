#pragma once

#include "rewriter/algebra/plan.h"
#include "rewriter/bounds/cell.h"

namespace boundsql::core {

// Rows with a range, and a few buckets with ranges that those may overlap.
struct SpanSearch {
  Plan rows;
  Cell range;
  Plan buckets;
  Cell bucket_range;
  // It implies that the two ranges overlap, or may both be NULL. Where it wants more, the buckets
  // between two that match are merged in as well.
  Expr match;
  // Aggregate calls over the buckets.
  Definitions merged;
  bool can_seek = true;
};

// The rows, each with `merged` over the buckets that it matches. `join` is kLookUp to drop the rows
// that match none, or kLeftJoin.
Plan AttachSpans(PlanKind join, const SpanSearch& search);

}  // namespace boundsql::core
