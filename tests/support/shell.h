#pragma once

#include <string>

namespace boundsql::testing {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

// Runs a command line in `folder`, with the `boundsql` of this build first on the path.
Outcome Shell(const std::string& command, const std::string& folder = ".",
              const std::string& input = "");

// The `boundsql` of this build.
std::string CommandPath();
std::string ShellQuote(const std::string& text);

}  // namespace boundsql::testing
