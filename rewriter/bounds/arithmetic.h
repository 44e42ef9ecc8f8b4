#pragma once

#include "rewriter/bounds/cell.h"

// Interval arithmetic, as SQLite computes: integers divide with truncation and overflow to reals,
// division by zero is NULL, and text counts as the number that it starts with.
namespace boundsql::core {

// The cell as arithmetic reads it. A range of text can hold any number.
Cell ToNumber(const Cell& cell);

Cell Add(const Cell& left, const Cell& right);
Cell Subtract(const Cell& left, const Cell& right);
Cell Multiply(const Cell& left, const Cell& right);
Cell Square(const Cell& operand);
Cell Divide(const Cell& left, const Cell& right);
Cell Negate(const Cell& operand);
// Of a cell of numbers; the guess is left as it is.
Cell Magnitude(const Cell& number);

}  // namespace boundsql::core
