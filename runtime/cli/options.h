#pragma once

#include <optional>
#include <string>
#include <variant>

#include "boundsql/boundsql.h"

namespace boundsql::cli {

inline constexpr int kSuccess = 0;
inline constexpr int kStatementFailed = 1;
inline constexpr int kWrongUsage = 2;

enum class Format : std::uint8_t { kTable, kBars, kJson, kCsv };

struct Options {
  std::string database = ":memory:";
  // With neither, statements come from standard input.
  std::optional<std::string> sql;
  std::optional<std::string> file;
  // The table that the change events on standard input are for.
  std::optional<std::string> follow;
  Format format = Format::kTable;
  bool rewrite = false;
  QueryOptions query;
};

// Gives an exit status instead if it has printed help, the version or a usage error.
std::variant<Options, int> ParseOptions(int count, const char* const* arguments);

}  // namespace boundsql::cli
