#pragma once

#include <array>
#include <string>
#include <vector>

#include "rewriter/algebra/scalar.h"

namespace boundsql::core {

// What is known of one value in all worlds, as plain expressions. A part that no rule reads is
// never printed, so the flags cost only where they matter.
//
// The guess lies within the bounds even in a row that the guess world lacks. Only there it may be
// of another kind, as 0 for 0.0.
struct Cell {
  Expr guess;
  // Of the values that are not NULL. NULL is no bound.
  Expr low;
  Expr high;

  // The flags are 0 or 1. Unless `present`, only `nullable` has a meaning.
  Expr nullable;
  Expr present;
  // The ends do not tell what lies between them. Between 1 and 3 there may be 2.5, which matters
  // to division; between 5 and 'n/a' there is '10', which matters to arithmetic.
  Expr integer;
  Expr real;
  Expr text;
  // Text other than an ISO date or time, for which the order of text is not the order of time.
  Expr undated;
  // Texts that are equal under the collation and yet differ, as 'a' and 'A'.
  Expr respelled;

  // The order of `low` and `high`.
  std::string collation;
  // Known when the query is rewritten: the guess is the only value, in every row.
  bool exact = false;
};

struct CellPart {
  Expr Cell::*member;
  const char* suffix;
};
inline constexpr std::array<CellPart, 5> kKindParts = {{{&Cell::integer, "__integer"},
                                                        {&Cell::real, "__real"},
                                                        {&Cell::text, "__text"},
                                                        {&Cell::undated, "__undated"},
                                                        {&Cell::respelled, "__respelled"}}};
inline constexpr std::array<CellPart, 10> kCellParts = {{{&Cell::guess, ""},
                                                         {&Cell::low, "__low"},
                                                         {&Cell::high, "__high"},
                                                         {&Cell::nullable, "__nullable"},
                                                         {&Cell::present, "__present"},
                                                         kKindParts[0],
                                                         kKindParts[1],
                                                         kKindParts[2],
                                                         kKindParts[3],
                                                         kKindParts[4]}};

// How often a row occurs. `high` is the real infinity where there is no bound.
struct Counts {
  Expr low = One();
  Expr guess = One();
  Expr high = One();
};

Counts operator*(const Counts& a, const Counts& b);

Cell ExactCell(const Expr& value, std::string collation = "");
// A cell as users state it, in a column of the given order. `null_state` is as in x__null, or NULL
// to have it follow from the other three.
Cell StatedCell(const Expr& low, const Expr& guess, const Expr& high, const Expr& null_state,
                const Order& order);
// On a strict engine the flags of kKindParts follow from the type. Null leaves them as they are.
Cell WithKindsOf(const TypeRef& type, Cell cell);
// Sets the flags of kKindParts from an integer that has a bit for each, in that order.
void ReadKinds(const Expr& bits, Cell& cell);
// Whether what is stated has low <= guess <= high.
Expr IsOrdered(const Expr& low, const Expr& guess, const Expr& high, const Order& order);

// Whether the cell has its guess in every world.
Expr IsPoint(const Cell& cell);
// The weaker test that suffices for a key: its values all compare equal.
Expr IsPinned(const Cell& cell);
Expr HasNumber(const Cell& cell);
// The ends of a cell of numbers, with infinities where there is no bound.
Expr LowOrInfinity(const Cell& cell);
Expr HighOrInfinity(const Cell& cell);
// Some value that the cell allows, to stand as the guess of a row that the guess world lacks.
Expr AnyValue(const Cell& cell);

// `then` in the rows where the exact condition holds, and `otherwise` in the rest.
Cell Select(const Expr& condition, const Cell& then, const Cell& otherwise);
// The cell with its bounds in another collation. A range of text has none there.
Cell InCollation(const Cell& cell, const std::string& collation);
// The cell less NULL. Its guess is left as it is.
Cell WithoutNull(Cell cell);
// Takes `guess` where `guessed` holds, and mends the rounding that can put it outside the bounds.
Cell WithGuess(Cell cell, const Expr& guessed, const Expr& guess);

struct Alternative {
  Expr possible;
  Cell cell;
};
// A value that is one of the possible alternatives.
Cell Hull(const std::vector<Alternative>& alternatives, const Expr& guess);

}  // namespace boundsql::core
