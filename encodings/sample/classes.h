#pragma once

#include <map>

#include "encodings/sample/sample.h"

// The three estimators of Joshi and Jermaine, "Sampling-based estimators for subset-based queries"
// (2009). Each is a weighting of the sums by number of matches.
namespace boundsql::core::sample {

// The values of the rows that have some number of matches in the inner sample. A unit is all the
// rows that have the same arguments, and so the same matches.
struct Class {
  double units = 0;
  double sum = 0;
  double positive_sum = 0;
  double unit_squares = 0;
  double row_squares = 0;
};
// By that number. At -1 are the rows that surely have a match.
using Histogram = std::map<std::int64_t, Class>;

struct Total {
  double value = 0;
  double variance = 0;
};

struct SubsetDesign {
  SubsetEstimator estimator = SubsetEstimator::kModel;
  double confidence = 0;
  Draw outer;
  Draw inner;
};

// The sum over the rows that have a match in all of the inner table, or that have none. The values
// have the outer sample's weight already.
Total SubsetTotal(const Histogram& classes, bool wants_match, const SubsetDesign& design);

// The sum over all distinct values. A unit is a value, and its class how often the sample has it.
Total DistinctTotal(const Histogram& classes, const SubsetDesign& design);

// Warns if the unbiased estimator's interval would be wider than all there is to add up.
void WarnIfUseless(const Total& total, double everything, const SubsetDesign& design,
                   Monitor& monitor);

}  // namespace boundsql::core::sample
