#pragma once

#include "encodings/summary/selection.h"

namespace boundsql::core::summary {

// With infinities where there is no bound.
struct Range {
  Expr low;
  Expr high;
};

// What the kept counts prove of each group.
class Frechet {
 public:
  // Joins to `groups` all that it reads, and the totals of each of the selections.
  Frechet(const Stored& stored, const std::map<std::size_t, Selections>& selections, Keyed& groups);

  const Range& rows() const { return rows_; }
  // Of the argument of a call on that column.
  Range Values(std::size_t column, std::size_t call) const;
  Range Sum(std::size_t column, std::size_t call) const;
  Range Average(std::size_t column, std::size_t call) const;
  // Whether its sums are integers, with no rounding.
  Expr IsWhole(std::size_t column, std::size_t call) const;

 private:
  // Gives the bounds on the rows that the pair's two columns select.
  Range JoinPair(std::size_t pair, Keyed& groups);
  const Argument& ArgumentOf(std::size_t column, std::size_t call) const;
  Range EachValue(std::size_t column, std::size_t call) const;
  Expr Slack(std::size_t column, std::size_t call) const;

  const Stored& stored_;
  const std::map<std::size_t, Selections>& selections_;
  Range rows_;
  // What the pairs give for each call's values, and for their sum.
  std::multimap<std::size_t, Range> values_;
  std::multimap<std::size_t, Range> sums_;
};

}  // namespace boundsql::core::summary
