#pragma once

#include "rewriter/algebra/expr.h"

namespace boundsql::core::csv {

// NULL if the text is no number. Codes such as 007, and ids too long for an integer, are none.
// Thousands may be set apart by the other mark, by spaces or by apostrophes.
Value ReadNumber(std::string_view text, char decimal_mark);

}  // namespace boundsql::core::csv
