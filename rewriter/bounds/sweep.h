#pragma once

#include "rewriter/bounds/measures.h"

// Order among rows with bounds, without pairing them (Feng, Glavic and Kennedy, VLDB 2023).
//
// A row's sort key lies between an earliest and a latest corner. One row is certainly before
// another if its latest corner is before the other's earliest, and possibly before it if its
// earliest is before the other's latest. So one pass over all corners in order measures both sets
// for every row.
namespace boundsql::core {

struct Sweep {
  Rows rows;
  // An exact column that tells the rows apart.
  Column id;
  // Exact values, over the plan of `rows`.
  std::vector<SortKey> partition;
  // Columns of `rows`.
  std::vector<SortKey> order;
  // Whether rows that tie count as before one another, and so each row as before itself.
  bool with_ties = false;
};

// Two rows for each id, under `id_column`. One has the measures of the rows certainly before it,
// by their low counts; the other those of the rows possibly before it, by their high counts.
Plan MeasureEarlierRows(const Sweep& sweep, const Measures& measures, const Column& id_column);

// The keys, and after them the other columns and then the id, so that no two rows tie.
std::vector<SortKey> TotalOrder(std::vector<SortKey> order, const Columns& columns,
                                const Column& id);
// The keys over the guesses of `rows`.
std::vector<SortKey> ByGuess(const Rows& rows, std::vector<SortKey> keys);
Columns KeyColumnsOf(const std::vector<SortKey>& keys);

}  // namespace boundsql::core
