#pragma once

#include "boundsql/boundsql.h"

namespace boundsql::testing {

inline std::optional<double> AsNumber(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? std::nullopt : std::optional(*real);
}

inline double Number(const Value& value) { return AsNumber(value).value_or(0); }

// Whether the estimate's interval has ends, and holds the truth.
inline bool Covers(const Cell& cell, double truth) {
  const Cell::Interval interval = cell.interval.value_or(Cell::Interval{});
  return AsNumber(interval.low).value_or(truth + 1) <= truth &&
         truth <= AsNumber(interval.high).value_or(truth - 1);
}

inline double HalfWidth(const Cell& cell) {
  const Cell::Interval interval = cell.interval.value_or(Cell::Interval{});
  return (Number(interval.high) - Number(interval.low)) / 2;
}

}  // namespace boundsql::testing
