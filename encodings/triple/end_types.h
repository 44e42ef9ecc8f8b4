#pragma once

#include "encodings/triple/result.h"
#include "rewriter/sql/dialect.h"

// On a typed engine the ends of a range have columns, and so types, of their own. No end may move
// inwards on its way from one type to another.
namespace boundsql::core::triple {

// The type in which a value is read, so that it has room for what its ends state.
TypeRef TypeWithRoomFor(const sql::Dialect& dialect, const TypeRef& guess,
                        const std::vector<TypeRef>& ends);

enum class Side : std::int8_t { kLow = -1, kHigh = 1 };

// The values of a guess's or an end's column, in that type.
Expr Widened(const Column& column, const TypeRef& type);
// An end that is stored as text, as a number or a time of that type. `is_point` if both ends are
// spelled alike.
Expr ParsedEnd(const sql::Dialect& dialect, const Expr& end, Side side, const TypeRef& type,
               const Expr& is_point);

// What to write to an end's column of type `own`, where the guess goes to one of type `of_guess`.
Expr EndToStore(const sql::Dialect& dialect, const Cell& cell, Side side, const TypeRef& of_guess,
                const TypeRef& own);

}  // namespace boundsql::core::triple
