#pragma once

#include <istream>

#include "runtime/cli/options.h"

namespace boundsql::cli {

// Runs each statement as soon as it has been read. Returns the exit status. A script stops at its
// first error; an interactive shell prompts, and goes on.
int RunScript(Connection& connection, std::istream& input, const Options& options,
              bool interactive);

int PrintRewritten(Connection& connection, std::istream& input, const Options& options);

}  // namespace boundsql::cli
