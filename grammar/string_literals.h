#pragma once

#include <string>

#include "grammar/scanner.h"

namespace boundsql::syntax {

// Whether a backslash starts an escape in this string, which is given from its first byte on.
bool HasEscapes(std::string_view string, const Rules& rules);

// The text that the engine reads for a string token. Throws for an escape that is not supported.
std::string TextOf(const Token& string);

}  // namespace boundsql::syntax
