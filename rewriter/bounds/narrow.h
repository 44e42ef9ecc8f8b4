#pragma once

#include "rewriter/bounds/cell.h"

namespace boundsql::core {

// Cuts a column's cell down to the values that pass, if `condition` compares it with constants.
// This holds for rows in which the condition is possible. A guess that fails is moved into the new
// range.
// Returns whether any value is left, which after several conditions need not be so.
Expr Narrow(const Expr& condition, ExprMap<Cell>& cells);

}  // namespace boundsql::core
