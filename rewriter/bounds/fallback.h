#pragma once

#include "rewriter/bounds/cell.h"

namespace boundsql::core {

// What a rule knows of a function's results where some argument is not a point. An empty flag
// follows from the function's facts.
struct Range {
  Expr low = Null();
  Expr high = Null();
  // Whether arguments that are not NULL can give NULL, and whether they can give anything else.
  Expr undefined;
  Expr defined = True();
  Expr integer;
  Expr real;
  Expr text;
  Expr undated;
};

// Any deterministic operation is exact where its arguments are, and otherwise within `range`.
// `operation` is the operation on the arguments' guesses.
Cell Fallback(const Expr& operation, const std::vector<Cell>& args, const Range& range = {});

}  // namespace boundsql::core
