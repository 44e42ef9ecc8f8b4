#pragma once

#include "encodings/synopsis/design.h"
#include "encodings/synopsis/sampler.h"

namespace boundsql::core::synopsis {

// The first few values from one end of a column, so that a delete need not lose the extreme.
class Extremes {
 public:
  struct Entry {
    Value value;
    // 0 only in a lone entry, which has been deleted and is still a bound.
    double rows = 1;
  };

  // `direction` is 1 from the least value on, and -1 from the greatest.
  Extremes(int direction, std::size_t capacity) : direction_(direction), capacity_(capacity) {}

  // `others` is the number of values that the column has had until now.
  void Add(const Value& value, double others);
  void Remove(const Value& value);
  // For the entries as they were stored, in their order.
  void Restore(Entry entry);

  const std::vector<Entry>& entries() const { return entries_; }
  // No value lies beyond it. NULL if there is none.
  Value Bound() const { return entries_.empty() ? Value() : entries_.front().value; }
  bool IsReached() const { return held_ > 0; }

 private:
  std::vector<Entry>::iterator PlaceOf(const Value& value);

  int direction_;
  std::size_t capacity_;
  // Every other value comes after the last of these.
  std::vector<Entry> entries_;
  double held_ = 0;
};

// Of the values that are not NULL. Only a measure has more than their number.
struct Totals {
  double values = 0;
  double positive = 0;
  double negative = 0;
  double squares = 0;
};

struct ColumnState {
  explicit ColumnState(bool measured);

  bool is_measure;
  Totals all;
  Totals sampled;
  // The most that rounding has moved any of these sums.
  double error = 0;
  Kinds kinds = 0;
  Extremes least;
  Extremes greatest;
};

struct Leaf {
  Leaf() = default;
  Leaf(const Design& design, std::int64_t own_number, double own_rate);

  // `row` has the design's columns, and then its id. `sign` is 1 or -1.
  void Change(const Row& row, int sign);
  void ChangeSample(const Row& row, int sign);
  // Whether no condition on the first `dimensions` columns can tell its rows apart.
  bool IsUniform(std::size_t dimensions) const;

  std::int64_t number = 0;
  double rate = 1;
  Sampler sampler{1, 0};
  double rows = 0;
  double sampled = 0;
  // They hold all its rows.
  Ids ids;
  std::vector<ColumnState> columns;
  // When its rows were read, and since then.
  double first_load = 0;
  double deleted = 0;
  // Whether it has yet to get the rows that are unread.
  bool is_filling = false;
};

// The number of the leaf that stands for the unread rows. It knows only its sample.
inline constexpr std::int64_t kPilot = 0;

}  // namespace boundsql::core::synopsis
