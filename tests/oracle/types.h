#pragma once

#include <string>

#include "tests/support/database.h"

namespace boundsql::testing {

// What a column or a generated expression holds.
enum class Type : std::uint8_t {
  kInteger,
  // Reals that add up without rounding, in any order.
  kReal,
  // Other reals. Only the outermost query adds them up.
  kRounded,
  kText,
  kDate,
  // These two are of the typed engines alone.
  kDecimal,
  kBoolean,
  // These two are of SQLite alone: text under NOCASE, and values of several types. SQL leaves open
  // which of 1 and 1.0 stands for a group, so they occur only inside expressions.
  kCaseless,
  kMixed,
};

std::string TypeName(Type type, Dialect dialect);
// As a user would write it: 1.5, DATE '2024-01-01' or TRUE.
std::string Constant(const Value& value, Type type, Dialect dialect);
// A constant that has just this type, also if it is NULL.
std::string TypedLiteral(const Value& value, Type type, Dialect dialect);
// The clause VALUES. There must be a row.
std::string ValuesOf(const PlainRows& rows, const std::vector<Type>& types, Dialect dialect);

}  // namespace boundsql::testing
