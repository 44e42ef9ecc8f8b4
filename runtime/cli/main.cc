#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "runtime/cli/script.h"

namespace boundsql::cli {
namespace {

int Fail(const std::string& message) {
  std::cerr << Describe({Error::Kind::kFile, message}, "");
  return kStatementFailed;
}

int Run(const Options& options) {
  if (options.dialect != "sqlite")
    return Fail("the dialect " + options.dialect + " is not supported yet");
  std::istringstream given(options.sql.value_or(""));
  std::ifstream file;
  if (options.file && options.file != "-") {
    file.open(*options.file, std::ios::binary);
    if (!file)
      return Fail("cannot read " + *options.file + ": " + std::generic_category().message(errno));
    if (std::error_code ignored; std::filesystem::is_directory(*options.file, ignored)) {
      return Fail("cannot read " + *options.file + ": it is a directory");
    }
  }
  std::istream& input = options.sql ? given : file.is_open() ? file : std::cin;

  Result<Connection> connection =
      Connection::Open(options.database, options.rewrite ? Connection::Mode::kReadOnly
                                                         : Connection::Mode::kReadWrite);
  if (!connection.ok()) return Fail(connection.error().message);
  if (options.rewrite) return PrintRewritten(*connection, input, options);
  return RunScript(*connection, input, options, &input == &std::cin && isatty(STDIN_FILENO) != 0);
}

}  // namespace
}  // namespace boundsql::cli

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  try {
    const auto options = boundsql::cli::ParseOptions(argc, argv);
    if (const int* status = std::get_if<int>(&options)) return *status;
    return boundsql::cli::Run(std::get<boundsql::cli::Options>(options));
  } catch (const std::exception& error) {
    return boundsql::cli::Fail(error.what());
  }
}
