#pragma once

#include "rewriter/bounds/measures.h"

// The bounds of each aggregate function, in terms of measures. Groups and windows share them.
//
// A row must add its argument as often as its low count, if the argument is never NULL. It may add
// it as often as its high count. Each bound takes the optional copies that move it outwards.
namespace boundsql::core {

// One aggregate call over rows with bounds.
struct AggregateInput {
  std::string name;  // For the measures' columns.
  Cell value;
  // How many of the user's rows each row stands for. `value` is then their sum.
  Expr weight = One();
  // Whether the result is wanted only for worlds that have a row, as for a group.
  bool has_row = false;
};

// These turn a call's argument into `value`: a 1 for each value that counts, and a number.
Cell Counted(const Cell& argument);
Cell Summand(const Cell& argument);

Cell BoundCount(const AggregateInput& input, Measures& measures);
Cell BoundSum(const AggregateInput& input, Measures& measures);
Cell BoundMinOrMax(bool is_min, const AggregateInput& input, Measures& measures);

// `chosen` is the `value` of one of the rows, with the kinds of all. Where no row is in doubt,
// those of its guess are all that it can have.
Cell WithKindsOfOne(Cell chosen, const Cell& value, Measures& measures);

// The least average adds the optional values in rising order, for as long as each lowers it. That
// is no measure, so it is searched for apart. The greatest is the least of the negated values.
struct AverageSearch {
  struct Side {
    // Of a row.
    Expr least_value;
    // Of a group: the sum of the values that it must have.
    Expr required_total;
    // To be made: the least average with at least one optional value.
    Column best;
  };

  Cell argument;
  Expr required_rows;
  std::vector<Side> sides;
};
struct Average {
  Cell cell;
  AverageSearch search;
};
Average BoundAverage(const AggregateInput& input, Measures& measures);

// A count as a cell: one that has overflowed has no bound.
Cell CountCell(const Expr& low, const Expr& guess, const Expr& high);

}  // namespace boundsql::core
