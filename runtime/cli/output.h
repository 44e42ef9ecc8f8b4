#pragma once

#include <optional>
#include <ostream>

#include "boundsql/boundsql.h"

// Each writer streams all the rows, and gives the error that stopped it, if any.
namespace boundsql::cli {

std::optional<Error> WriteJson(ResultSet& rows, std::ostream& out);
std::optional<Error> WriteCsv(ResultSet& rows, std::ostream& out);
struct TableStyle {
  // That of the terminal, if the table goes to one.
  std::optional<std::size_t> width;
  bool bars = false;
};
std::optional<Error> WriteTable(ResultSet& rows, std::ostream& out, const TableStyle& style = {});

template <typename Visit>
std::optional<Error> ForEachRow(ResultSet& rows, const std::ostream& out, const Visit& visit) {
  while (out) {
    const Result<bool> more = rows.Next();
    if (!more.ok()) return more.error();
    if (!*more) return std::nullopt;
    visit();
  }
  return Error{Error::Kind::kFile, "cannot write the output"};
}

// A value that is no text, in full precision. A blob is written as x'..'.
std::string FormatValue(const Value& value);

struct Character {
  // Negative for a byte that is not UTF-8.
  std::int32_t code;
  std::string_view bytes;
};
// Takes the first character off the text, which must not be empty.
Character TakeCharacter(std::string_view& text);

}  // namespace boundsql::cli
