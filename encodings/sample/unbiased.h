#pragma once

#include "encodings/sample/classes.h"

namespace boundsql::core::sample {

// Its mean over all samples is the truth, if no row has more matches than the inner sample has
// rows. The variance is a rough one.
Total UnbiasedSubset(const Histogram& classes, bool wants_match, const SubsetDesign& design);

}  // namespace boundsql::core::sample
