#pragma once

#include <vector>

#include "grammar/scanner.h"
#include "grammar/syntax.h"

namespace boundsql::syntax {

// Parses one statement, by the rules that it was scanned by. Throws a Failure for bad syntax and
// past the limits of limits.h.
Parsed Parse(const std::vector<Token>& tokens);

}  // namespace boundsql::syntax
