#pragma once

#include "runtime/cli/script.h"

namespace boundsql::cli {

// A line that starts with a dot. This one table gives dispatch, help and completion.
struct Command {
  std::string name;
  // The words that its argument can be; otherwise a description of it.
  std::vector<std::string> choices;
  std::string argument;
  std::string summary;
  bool (*run)(const std::string& argument, Console& console);
};
const std::vector<Command>& Commands();

// Says whether all went well.
bool RunCommand(const std::string& line, Console& console);

}  // namespace boundsql::cli
