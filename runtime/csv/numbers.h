#pragma once

#include "rewriter/algebra/expr.h"

namespace boundsql::core::csv {

// NULL if the text is no number. Codes such as 007, and ids too long for an integer, are none.
// Thousands may be set apart by the other mark, by spaces or by apostrophes.
Value ReadNumber(std::string_view text, char decimal_mark);

// The nearest real to such an id, and NULL for any other text.
Value ReadLongInteger(std::string_view text);

// A number with a currency sign, with a percent sign or in an accountant's brackets.
bool IsAmount(std::string_view text);

// An IP address or an international phone number.
bool IsLabel(std::string_view text);

}  // namespace boundsql::core::csv
