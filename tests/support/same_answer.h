#pragma once

#include "tests/support/database.h"

namespace boundsql::testing {

// In any order, and up to the last digits of reals.
bool IsSameAnswer(const Answer& a, const Answer& b);

}  // namespace boundsql::testing
