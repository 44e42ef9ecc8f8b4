#pragma once

#include "rewriter/bounds/fallback.h"

// Rules for functions. In each, `call` gives the function, and `args` its arguments' cells.
namespace boundsql::core {

// Any scalar function, operator or conversion that has no rule in evaluate.cc.
Cell BoundFunction(const Expr& call, const std::vector<Cell>& args);

// The families behind it. Each gives nothing for a call that it has no range for.
std::optional<Range> RangeOfMath(const Expr& call, const std::vector<Cell>& args);
std::optional<Range> RangeOfText(const Expr& call, const std::vector<Cell>& args);
std::optional<Range> RangeOfDate(const Expr& call, const std::vector<Cell>& args);
Range RangeOfNative(const Expr& call, const std::vector<Cell>& args);

// The call with another value for one argument, and the guesses for the rest.
Expr CallAt(const Expr& call, const std::vector<Cell>& args, std::size_t position,
            const Expr& value);

}  // namespace boundsql::core
