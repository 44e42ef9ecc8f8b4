#pragma once

#include <string_view>

#include "rewriter/algebra/expr.h"

// Numbers that are written with more digits than a double holds. A numeral may have any signs and
// marks among its digits.
namespace boundsql::core {

// Whether the shortest spelling of `nearest` has the numeral's digits. An empty one fits.
bool FitsDouble(std::string_view numeral, double nearest);

// `low` and `high` were read from these numerals. Each that is a rounded double moves one step
// outwards, unless the two numerals are the same number.
void RoundOutwards(std::string_view low_numeral, Value& low, std::string_view high_numeral,
                   Value& high);

}  // namespace boundsql::core
