#pragma once

#include "encodings/estimators/tracker.h"

// A summary keeps the count of each value of each column, and of some rectangles of some pairs of
// columns. Of all distributions with those counts it takes the one of greatest entropy (Orr,
// Balazinska and Suciu, 2017).
namespace boundsql::core::summary {

enum class PairChoice : std::uint8_t { kCorrelation, kCover };
enum class RectangleChoice : std::uint8_t { kKdTree, kLargeCells, kZeroCells };

// The options of CREATE SUMMARY.
struct Design {
  Design(Options& options, std::size_t columns);
  explicit Design(const estimators::Facts& facts);

  void AddFacts(estimators::Facts& facts) const;

  std::int64_t pairs = 3;
  std::int64_t budget = 3000;
  // 0 leaves it to the fit.
  std::int64_t buckets = 0;
  std::int64_t distinct_values = 4096;
  PairChoice pair_choice = PairChoice::kCorrelation;
  RectangleChoice rectangle_choice = RectangleChoice::kKdTree;
};

// Positions of columns, the lesser first.
using Pair = std::pair<std::size_t, std::size_t>;

// For each pair, whether it is left once those are taken off, one by one, that hang by a column
// which is not `kept`. With none kept, that leaves the cycles and what joins them.
std::vector<bool> Trimmed(const std::vector<Pair>& pairs, const std::vector<bool>& kept);

}  // namespace boundsql::core::summary
