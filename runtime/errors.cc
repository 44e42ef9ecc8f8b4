#include "runtime/errors.h"

#include <utf8proc.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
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

// The text as it is safe to show, and the columns that it takes on a terminal.
std::pair<std::string, std::size_t> Shown(std::string_view text) {
  std::string shown;
  std::size_t width = 0;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                         static_cast<utf8proc_ssize_t>(text.size()), &code);
    const bool printable = length > 0 && utf8proc_category(code) != UTF8PROC_CATEGORY_CC;
    shown += printable ? text.substr(0, length) : length > 0 ? " " : "?";
    width += printable ? utf8proc_charwidth(code) : 1;
    text.remove_prefix(std::max<utf8proc_ssize_t>(length, 1));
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

Error ErrorOf(const Failure& failure, std::string_view sql) {
  Error error{static_cast<Error::Kind>(failure.kind()), failure.what(), std::nullopt,
              failure.suggestions()};
  if (const std::optional<Span>& span = failure.span())
    error.position = PositionOf(sql, span->begin, span->end - span->begin);
  return error;
}

std::string Describe(const Error& error, std::string_view sql, std::size_t first_line) {
  std::string text = "Error: " + error.message + "\n";
  if (error.position) {
    const Error::Position at = PositionOf(sql, error.position->offset, error.position->length);
    text = absl::StrCat("Error at line ", first_line + at.line - 1, ", column ", at.column, ": ",
                        error.message, "\n", Excerpt(sql, at));
  }
  if (!error.suggestions.empty())
    absl::StrAppend(&text, "Did you mean ", absl::StrJoin(error.suggestions, " or "), "?\n");
  return text;
}

}  // namespace boundsql
