#pragma once

#include "runtime/cli/script.h"

namespace boundsql::cli {

// Prompts for statements until the user leaves. An error or Ctrl-C ends only the statement. Says
// whether a statement that was left without its semicolon, if any, succeeded.
bool RunShell(Console& console);

}  // namespace boundsql::cli
