#pragma once

#include "rewriter/algebra/plan.h"
#include "rewriter/algebra/scalar.h"

// Values found in a small table, for a row of another plan whose columns `condition` also reads.
namespace boundsql::core {

// The aggregate call `call` over the rows that meet the condition. It scans the table for each row.
Expr LookUp(const Plan& table, const Expr& condition, const Expr& call);

// The last of the columns `order`, from the first row in that order that meets the condition. The
// engine may index the table for it.
Expr Seek(const Plan& table, const Expr& condition, const Columns& order, bool descending);

}  // namespace boundsql::core
