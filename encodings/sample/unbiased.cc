// The weight w(k) of a row with k matches in the sample must average to 1 if the row has none in
// the table, and to 0 otherwise. For n rows out of N, the paper's recursion then has the closed
// form w(k + 1) = -w(k) (N - n + k) / (n - k), as in Goodman (1949). The terms are huge and
// alternate.

#include "encodings/sample/unbiased.h"

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>

namespace boundsql::core::sample {

Total UnbiasedSubset(const Histogram& classes, bool wants_match, const SubsetDesign& design) {
  using Wide = boost::multiprecision::cpp_bin_float_100;
  const auto& [rows, population] = design.inner;
  Wide value = 0;
  Wide squares = 0;
  Wide unmatched = 1;
  std::int64_t reached = 0;
  for (const auto& [matches, own] : classes) {
    for (; reached < matches; ++reached)
      unmatched *= (Wide(rows - population) - reached) / (Wide(rows) - reached);
    const Wide none = matches < 0 ? Wide(0) : unmatched;
    const Wide weight = wants_match ? 1 - none : none;
    value += weight * own.sum;
    squares += weight * (weight - 1 / design.outer.weight()) * own.unit_squares;
  }
  const Total total{value.convert_to<double>(), std::abs(squares.convert_to<double>())};
  if (!std::isfinite(total.value))
    throw Failure(
        Failure::Kind::kLimit,
        "the unbiased estimate is past the largest number; SET subset_estimator = 'model'");
  return total;
}

}  // namespace boundsql::core::sample
