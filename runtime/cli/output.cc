// The formats for programs, which carry the encoding's columns as they are.

#include "runtime/cli/output.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace boundsql::cli {
namespace {

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  while (!text.empty()) {
    const auto [code, bytes] = TakeCharacter(text);
    if (code == '"' || code == '\\') json += '\\';
    if (code < 0 || utf8proc_category(code) == UTF8PROC_CATEGORY_CC) {
      json += absl::StrFormat("\\u%04x", code < 0 ? 0xFFFD : code);
    } else {
      json += bytes;
    }
  }
  return json + '"';
}

std::string JsonValue(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return JsonString(*text);
  const auto* real = std::get_if<double>(&value);
  if (std::holds_alternative<Blob>(value) || (real != nullptr && std::isnan(*real)))
    return JsonString(FormatValue(value));
  return value == Value() ? "null" : FormatValue(value);
}

// Such as 31/01/2024 and 31 Jan 24, which a reader would respell.
bool MayPassForDate(const std::string& text) {
  const auto is_separator = [](char c) { return c == '/' || c == '-' || c == '.' || c == ' '; };
  const bool is_iso =
      text.size() >= 10 && text[4] == '-' && text[7] == '-' && absl::ascii_isdigit(text[5]);
  return !is_iso && std::ranges::count_if(text, is_separator) >= 2 &&
         std::ranges::count_if(text, absl::ascii_isdigit) >= 3 && absl::ascii_isdigit(text.front());
}

// Quotes tell a reader that this is text, and no number, date or missing value.
bool MayPassForOtherValue(const std::string& text) {
  static const std::set<std::string> kWords = {"na",  "n/a", "n.a.", "<na>", "null",
                                               "nan", "nat", "none", "nil",  "\\n",
                                               "?",   "–",   "—",    "inf",  "infinity"};
  const bool is_numeral = text.find_first_not_of("0123456789.eE+-' ") == std::string::npos &&
                          std::ranges::count(text, '-') < 2;
  return is_numeral || MayPassForDate(text) || text.starts_with('#') ||
         kWords.contains(absl::AsciiStrToLower(text));
}

// A leading quote keeps a spreadsheet from running text as a formula. Our own reader takes it off.
std::string CsvText(std::string text) {
  const bool is_ambiguous = MayPassForOtherValue(text);
  const std::size_t first = text.find_first_not_of('\'');
  if (first != std::string::npos &&
      std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos)
    text.insert(0, "'");
  const bool needs_quotes = is_ambiguous ||
                            text.find_first_of(",;|\"\t\r\n") != std::string::npos ||
                            text.front() == ' ' || text.back() == ' ';
  return needs_quotes ? '"' + absl::StrReplaceAll(text, {{"\"", "\"\""}}) + '"' : text;
}

std::string CsvValue(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return CsvText(*text);
  return value == Value() ? "" : FormatValue(value);
}

// A long decimal is written in full, in both formats.
std::string FieldAt(const ResultSet& rows, std::size_t position,
                    std::string (*format)(const Value&)) {
  const std::string_view digits = rows.encoded_digits(position);
  return digits.empty() ? format(rows.encoded_row()[position]) : std::string(digits);
}

}  // namespace

Character TakeCharacter(std::string_view& text) {
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t length =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                       static_cast<utf8proc_ssize_t>(text.size()), &code);
  const Character character{length > 0 ? code : -1,
                            text.substr(0, std::max<utf8proc_ssize_t>(length, 1))};
  text.remove_prefix(character.bytes.size());
  return character;
}

std::string FormatValue(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return std::to_string(*integer);
  if (const auto* blob = std::get_if<Blob>(&value)) {
    return "x'" + absl::BytesToHexString(std::string(blob->begin(), blob->end())) + "'";
  }
  const auto* real = std::get_if<double>(&value);
  if (real == nullptr) return "NULL";
  if (std::isnan(*real)) return "NaN";
  // JSON has no infinity, and readers take this number for it.
  if (std::isinf(*real)) return *real < 0 ? "-9e999" : "9e999";
  std::array<char, 32> digits{};
  const std::string text(digits.data(), std::to_chars(digits.begin(), digits.end(), *real).ptr);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::optional<Error> WriteJson(ResultSet& rows, std::ostream& out) {
  std::vector<std::string> keys;
  for (const std::string& name : rows.encoded_names())
    keys.push_back((keys.empty() ? "" : ",") + JsonString(name) + ":");
  bool first = true;
  out << '[';
  std::optional<Error> error = ForEachRow(rows, out, [&] {
    out << (std::exchange(first, false) ? "{" : ",\n{");
    for (std::size_t i = 0; i < keys.size(); ++i) out << keys[i] << FieldAt(rows, i, JsonValue);
    out << '}';
  });
  // An array that is cut short stays open, so that no reader takes it for the whole answer.
  out << (error ? "\n" : "]\n");
  return error;
}

std::optional<Error> WriteCsv(ResultSet& rows, std::ostream& out) {
  const std::vector<std::string>& names = rows.encoded_names();
  const auto write_line = [&](const auto& field) {
    for (std::size_t i = 0; i < names.size(); ++i) out << (i > 0 ? "," : "") << field(i);
    out << '\n';
  };
  write_line([&](std::size_t i) { return CsvText(names[i]); });
  return ForEachRow(rows, out,
                    [&] { write_line([&](std::size_t i) { return FieldAt(rows, i, CsvValue); }); });
}

}  // namespace boundsql::cli
