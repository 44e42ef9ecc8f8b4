#include "runtime/session/errors.h"

#include <utf8proc.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace boundsql {
namespace {

// Bytes of a long line that are shown on each side of the caret.
constexpr std::size_t kContext = 60;

static_assert(static_cast<int>(Error::Kind::kInterrupted) ==
                  static_cast<int>(Failure::Kind::kInterrupted),
              "both list the same kinds in the same order");

bool ContinuesCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

std::size_t LineStart(std::string_view sql, std::size_t offset) {
  return offset == 0 ? 0 : sql.rfind('\n', offset - 1) + 1;
}

Error::Position PositionOf(std::string_view sql, std::size_t offset, std::size_t length) {
  offset = std::min(offset, sql.size());
  const std::string_view before = sql.substr(0, offset);
  const std::string_view on_line = before.substr(LineStart(sql, offset));
  return {offset, length, 1 + static_cast<std::size_t>(std::ranges::count(before, '\n')),
          1 + on_line.size() - std::ranges::count_if(on_line, ContinuesCharacter)};
}

struct Character {
  // Negative for a byte that is not UTF-8.
  utf8proc_int32_t code = -1;
  std::string_view bytes;

  // The last two ranges break a line, or turn it to run from right to left.
  bool is_printable() const {
    return code >= 0 && utf8proc_category(code) != UTF8PROC_CATEGORY_CC &&
           (code < 0x2028 || code > 0x202E) && (code < 0x2066 || code > 0x2069);
  }
};

Character TakeCharacter(std::string_view& text) {
  Character first;
  const utf8proc_ssize_t length =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                       static_cast<utf8proc_ssize_t>(text.size()), &first.code);
  first.bytes = text.substr(0, std::max<utf8proc_ssize_t>(length, 1));
  text.remove_prefix(first.bytes.size());
  return first;
}

// The text as it is safe to show above a caret, and the columns that it takes on a terminal.
std::pair<std::string, std::size_t> Shown(std::string_view text) {
  std::string shown;
  std::size_t width = 0;
  while (!text.empty()) {
    const Character next = TakeCharacter(text);
    shown += next.is_printable() ? next.bytes : next.code >= 0 ? " " : "?";
    width += next.is_printable() ? utf8proc_charwidth(next.code) : 1;
  }
  return {shown, width};
}

std::string Excerpt(std::string_view sql, const Error::Position& at) {
  const std::size_t line_start = LineStart(sql, at.offset);
  const std::size_t line_end = std::min(sql.find_first_of("\r\n", at.offset), sql.size());
  std::size_t begin = at.offset - std::min(at.offset - line_start, kContext);
  std::size_t end = std::min(line_end, at.offset + kContext);
  while (begin < at.offset && ContinuesCharacter(sql[begin])) ++begin;
  while (end < line_end && ContinuesCharacter(sql[end])) ++end;
  const auto [before, indent] =
      Shown((begin > line_start ? "..." : "") + std::string(sql.substr(begin, at.offset - begin)));
  const std::string_view rest = sql.substr(at.offset, end - at.offset);
  return absl::StrCat(
      "  ", before, Shown(rest).first, end < line_end ? "..." : "", "\n  ",
      std::string(indent, ' '),
      std::string(std::max<std::size_t>(Shown(rest.substr(0, at.length)).second, 1), '^'), "\n");
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const Character next = TakeCharacter(text);
    if (next.is_printable()) {
      shown += next.bytes;
    } else if (next.code == '\n' || next.code == '\t') {
      shown += next.code == '\n' ? "\\n" : "\\t";
    } else if (next.code > 0xFF) {
      absl::StrAppendFormat(&shown, "\\u%04x", next.code);
    } else {
      absl::StrAppendFormat(&shown, "\\x%02x", static_cast<unsigned char>(next.bytes.back()));
    }
  }
  return shown;
}

Error ErrorOf(const Failure& failure, std::string_view sql) {
  Error error{static_cast<Error::Kind>(failure.kind()), Printable(failure.what())};
  for (const std::string& name : failure.suggestions())
    error.suggestions.push_back(Printable(name));
  if (const std::optional<Span>& span = failure.span())
    error.position = PositionOf(sql, span->begin, span->end - span->begin);
  return error;
}

std::string Describe(const Error& error, std::string_view sql, std::size_t first_line) {
  std::string text = "Error: " + Printable(error.message) + "\n";
  if (error.position) {
    const Error::Position at = PositionOf(sql, error.position->offset, error.position->length);
    text = absl::StrCat("Error at line ", first_line + at.line - 1, ", column ", at.column, ": ",
                        Printable(error.message), "\n", Excerpt(sql, at));
  }
  if (!error.suggestions.empty())
    absl::StrAppend(&text, "Did you mean ", Printable(absl::StrJoin(error.suggestions, " or ")),
                    "?\n");
  return text;
}

}  // namespace boundsql
