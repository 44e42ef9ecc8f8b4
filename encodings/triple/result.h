#pragma once

#include "rewriter/bounds/relation.h"
#include "rewriter/sql/strict/print.h"

// From bounded rows to the columns of the encoding.
namespace boundsql::core::triple {

struct EncodedCell {
  Expr low;
  Expr high;
  Expr null;
};
EncodedCell Encode(const Cell& cell);
// Integers, and NULL for a high count with no bound.
Counts Encode(const Counts& counts);

struct EncodedResult {
  Plan plan;
  std::vector<sql::strict::Output> outputs;
};
// The rows in the order of their guesses, with the bound columns that `shape` needs. `kept` picks
// the count that must not be 0. A name is cut to leave room for those of its bounds. With
// `marks_fractions`, a range of SQLite that may hold a fraction has a real among its three values.
EncodedResult EncodeResult(const Relation& relation, const Relation& shape, const Columns& outputs,
                           const ExprMap<Column>& intervals, const std::vector<SortKey>& order,
                           Expr Counts::*kept, std::size_t longest_name, bool marks_fractions);

}  // namespace boundsql::core::triple
