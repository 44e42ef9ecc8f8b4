#pragma once

#include "encodings/estimators/groups.h"
#include "encodings/synopsis/tallies.h"

namespace boundsql::core::synopsis {

// Each call has a column of the design for its argument, or else counts rows.
estimators::Groups GroupsOf(const Design& design, const estimators::Question& question,
                            const OutOfStep& out_of_step, double confidence);

}  // namespace boundsql::core::synopsis
