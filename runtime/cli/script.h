#pragma once

#include <fstream>

#include "runtime/cli/options.h"
#include "runtime/cli/terminal.h"

namespace boundsql::cli {

// What statements and dot commands share.
struct Console {
  Connection& connection;
  Options options;
  bool timer = false;
  bool has_quit = false;
  // Whether a table has been written, so that the next needs a blank line before it.
  bool wrote_table = false;
  int files_open = 0;
  ProgressBar progress;
};

// Runs statements and dot commands as soon as their lines have come. Errors go to standard error,
// and the functions say whether all went well.
class Script {
 public:
  explicit Script(Console& console) : console_(console) {}

  bool AddLine(const std::string& line);
  bool Finish();
  // Stops at the first error.
  bool RunAll(std::istream& input);

  bool has_pending() const;
  void Discard();

 private:
  bool RunComplete();
  void Forget();
  bool Run(std::size_t length);
  std::optional<Error> Write(ResultSet& rows);

  Console& console_;
  std::string text_;
  std::size_t done_ = 0;
  std::size_t searched_ = 0;
  std::size_t first_line_ = 1;
};

// Writes the error, and gives false.
bool Fail(const std::string& message, std::vector<std::string> suggestions = {});
bool OpenScript(const std::string& path, std::ifstream& file);

bool PrintRewritten(Connection& connection, std::istream& input, const Options& options);

}  // namespace boundsql::cli
