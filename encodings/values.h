#pragma once

#include "rewriter/algebra/expr.h"

// Values as SQLite reads them, for code that works on rows outside the engine.
namespace boundsql::core {

using Row = std::vector<Value>;

// Negative, 0 or positive. NULL comes first, and text is in the order of its bytes.
int CompareValues(const Value& a, const Value& b);
inline bool Before(const Value& a, const Value& b) { return CompareValues(a, b) < 0; }
inline bool IsNull(const Value& value) { return value.index() == 0; }

// Nothing for text.
std::optional<long double> NumberIn(const Value& value);
// 0 unless it is a number.
double RealOf(const Value& value);
// 0 unless it is an integer.
std::int64_t IntegerOf(const Value& value);
// What it adds to a sum: text counts as the number that it starts with.
double SummandOf(const Value& value);

// Its bits for ReadKinds.
using Kinds = std::int64_t;
inline constexpr Kinds kIntegerKind = 1;
inline constexpr Kinds kRealKind = 2;
inline constexpr Kinds kTextKind = 4;
inline constexpr Kinds kUndatedKind = 8;
inline constexpr Kinds kAllKinds = kIntegerKind | kRealKind | kTextKind | kUndatedKind;
Kinds KindsOf(const Value& value);

}  // namespace boundsql::core
