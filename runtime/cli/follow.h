#pragma once

#include "runtime/cli/script.h"

namespace boundsql::cli {

// Applies the change events on standard input until it ends, or one is bad.
bool Follow(Console& console, const std::string& table);

}  // namespace boundsql::cli
