#include "rewriter/sql/quote.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "grammar/scanner.h"

namespace boundsql::core::sql {
namespace {

std::string Quoted(std::string_view text, char quote) {
  std::string quoted(1, quote);
  for (const char c : text) quoted.append(c == quote ? 2 : 1, c);
  return quoted + quote;
}

std::string BlobLiteral(const std::string& bytes) {
  return "x'" + absl::BytesToHexString(bytes) + "'";
}

// No keyword has a digit, and only the CURRENT_ ones have an underscore.
bool IsSafeBare(std::string_view name) {
  const auto is_word = [](unsigned char c) { return absl::ascii_isalnum(c) || c == '_'; };
  return std::ranges::all_of(name, is_word) &&
         name.find_first_of("_0123456789") != std::string_view::npos &&
         !absl::ascii_isdigit(static_cast<unsigned char>(name.front())) &&
         !syntax::FoldName(name).starts_with("current_");
}

std::string TextLiteral(const std::string& text) {
  // A NUL would end the statement, and a shell drops the CR of a CR LF.
  if (text.find('\0') != std::string::npos || text.find("\r\n") != std::string::npos) {
    return "('' || " + BlobLiteral(text) + ")";
  }
  return Quoted(text, '\'');
}

}  // namespace

std::string QuoteName(std::string_view name) {
  return IsSafeBare(name) ? std::string(name) : Quoted(name, '"');
}

std::string QuoteNames(const std::vector<std::string>& names) {
  return absl::StrJoin(names, ", ",
                       [](std::string* out, const std::string& name) { *out += QuoteName(name); });
}

std::string QuoteTable(const TableName& table) {
  return (table.schema.empty() ? "" : QuoteName(table.schema) + ".") + QuoteName(table.name);
}

std::string QuoteValue(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return std::to_string(*integer);
  if (const auto* real = std::get_if<double>(&value)) return FormatReal(*real);
  if (const auto* text = std::get_if<std::string>(&value)) return TextLiteral(*text);
  if (const auto* blob = std::get_if<Blob>(&value))
    return BlobLiteral({blob->begin(), blob->end()});
  return "NULL";
}

std::string_view TypeName(Affinity affinity) {
  static constexpr std::array<std::string_view, 6> kNames = {"",        "BLOB",    "TEXT",
                                                             "NUMERIC", "INTEGER", "REAL"};
  return kNames[static_cast<std::size_t>(affinity)];
}

std::string FormatReal(double value) {
  if (std::isnan(value)) return "NULL";
  if (std::isinf(value)) return value < 0 ? "-9e999" : "9e999";
  std::array<char, 32> digits{};
  std::string text(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

}  // namespace boundsql::core::sql
