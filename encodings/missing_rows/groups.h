#pragma once

#include <deque>

#include "encodings/missing_rows/extremes.h"
#include "encodings/missing_rows/model.h"

namespace boundsql::core::missing_rows {

// A box of a cell, cut down to a query's filter.
struct Piece {
  const Component* component;
  std::size_t cell;
  const Box* box;
  // Whether the cell also has rows that fail the filter, or that have another class of key.
  bool strays;
};

// The missing rows that may pass a filter.
class Selection {
 public:
  Selection(const Model& model, const Region& filter);
  Selection(const Selection&) = delete;
  Selection& operator=(const Selection&) = delete;
  ~Selection() = default;

  // Those of one cell are together, and so are those of one component.
  std::vector<Piece> pieces;
  std::vector<const GuessedRows*> guess;

 private:
  std::deque<Box> cut_;
};

// Keys that all declarations treat alike, so that one solution holds for the group of each.
struct KeyClass {
  // For each key column one value, or one interval.
  std::vector<ValueSet> key;
  std::vector<Piece> pieces;
  std::vector<const GuessedRows*> guess;

  bool IsSingle() const;
};

// Nothing if they are too many to solve one by one. Without key columns there is at most one.
std::optional<std::vector<KeyClass>> ClassesOf(const Selection& selection,
                                               const std::vector<std::size_t>& key,
                                               const Space& space);

// With no column the argument is a constant, as that of count(*).
std::vector<Part> PartsOf(const KeyClass& group, const std::vector<std::size_t>& key,
                          const std::optional<std::size_t>& argument, const Space& space);

}  // namespace boundsql::core::missing_rows
