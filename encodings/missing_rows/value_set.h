#pragma once

#include <limits>

#include "encodings/values.h"

// Sets of the values of one column, in SQLite's order.
namespace boundsql::core::missing_rows {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr auto kLargestInteger =
    static_cast<long double>(std::numeric_limits<std::int64_t>::max());

// What a missing row can hold in a column, going by the column's type.
enum class Domain : std::uint8_t { kIntegers, kReals, kTexts, kAnything };

// These stand for no bound. An empty blob is the first value after all text.
const Value& Bottom();
const Value& Top();
bool IsUnbounded(const Value& end);

struct Interval {
  Value low = Bottom();
  Value high = Top();
  bool low_open = false;
  bool high_open = false;
};

struct ValueSet {
  bool null = false;
  // In order, apart from each other, and within the domain. Those of integers are closed.
  std::vector<Interval> intervals;

  bool empty() const { return !null && intervals.empty(); }
  bool IsSingle() const;
  bool Contains(const Value& value) const;
  bool Overlaps(const ValueSet& other) const;
  bool Covers(const ValueSet& other) const;
};

// The intervals may be in any order, overlap, and reach out of the domain.
ValueSet SetOf(std::vector<Interval> intervals, bool null, Domain domain);
ValueSet Intersection(const ValueSet& a, const ValueSet& b);
ValueSet Complement(const ValueSet& set, Domain domain);
// Widens `hull` to one interval that holds both.
void Include(ValueSet& hull, const ValueSet& more);

// A value from the middle of its first interval, or else NULL.
Value Representative(const ValueSet& set, Domain domain);

}  // namespace boundsql::core::missing_rows
