#pragma once

#include "encodings/summary/census.h"

// Which counts of pairs a summary keeps.
namespace boundsql::core::summary {

// The cells of one pair, divided into regions whose counts are kept.
struct Statistics {
  Pair pair;
  // For each cell of the pair's grid.
  std::vector<std::size_t> region_of;
  std::vector<double> region_rows;
};

// Positions among the pairs, which have these strengths.
std::vector<std::size_t> ChoosePairs(const std::vector<Pair>& pairs,
                                     const std::vector<double>& strengths, std::size_t count,
                                     PairChoice choice);
// A region for each cell. Those that no chosen cell covers are one more, whose count follows.
std::vector<std::size_t> ChooseRegions(const Grid& counts, const Grid& independent,
                                       std::size_t budget, RectangleChoice choice);

// Unless the design fixes the buckets, it coarsens them until the summary is small and fast.
std::vector<Statistics> ChooseStatistics(Census& census, const Design& design);

}  // namespace boundsql::core::summary
