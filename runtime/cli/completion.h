#pragma once

#include <boundsql/boundsql.h>

namespace boundsql::cli {

struct Completion {
  // How many bytes before the cursor each of the words would replace.
  std::size_t typed = 0;
  std::vector<std::string> words;
};

// What may come at the end of `line`: a command or its argument, a path, a name or a keyword.
Completion Complete(const std::string& line, Connection& connection);

}  // namespace boundsql::cli
