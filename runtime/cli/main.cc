#include <unistd.h>

#include <fstream>
#include <iostream>
#include <sstream>

#include "runtime/cli/follow.h"
#include "runtime/cli/shell.h"

namespace boundsql::cli {
namespace {

bool Run(const Options& options) {
  std::istringstream given(options.sql.value_or(""));
  std::ifstream file;
  if (options.file && options.file != "-" && !OpenScript(*options.file, file)) return false;
  std::istream& input = options.sql ? given : file.is_open() ? file : std::cin;

  Result<Connection> connection =
      Connection::Open(options.database, options.rewrite ? Connection::Mode::kReadOnly
                                                         : Connection::Mode::kReadWrite);
  if (!connection.ok()) return Fail(connection.error().message);
  if (options.rewrite) return PrintRewritten(*connection, input, options);
  Console console{*connection, options};
  connection->OnProgress([&](const Progress& progress) { console.progress.Show(progress); });
  if (options.follow) return Follow(console, *options.follow);
  return &input == &std::cin && isatty(STDIN_FILENO) != 0 ? RunShell(console)
                                                          : Script(console).RunAll(input);
}

}  // namespace
}  // namespace boundsql::cli

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  // A limit on the size of files is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const auto options = boundsql::cli::ParseOptions(argc, argv);
    if (const int* status = std::get_if<int>(&options)) return *status;
    if (boundsql::cli::Run(std::get<boundsql::cli::Options>(options)))
      return boundsql::cli::kSuccess;
  } catch (const std::exception& error) {
    boundsql::cli::Fail(error.what());
  }
  return boundsql::cli::kStatementFailed;
}
