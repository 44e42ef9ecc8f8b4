#include "runtime/csv/values.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kGroupDigits = 3;

// In a column of text these stay text: NA is also Namibia.
bool MeansMissing(const std::string& field) {
  static constexpr std::array kSpellings = {"",    "na",   "n/a", "#n/a", "null",
                                            "nan", "none", "\\n", "-"};
  return field.size() <= 4 &&
         std::ranges::count(kSpellings, absl::AsciiStrToLower(absl::StripAsciiWhitespace(field))) >
             0;
}

// The digits before the decimal mark, if any thousands separators among them are in their places.
std::optional<std::string> Ungrouped(const std::string& whole, char separator) {
  const std::size_t first = whole.find_first_not_of("0123456789");
  if (first == std::string::npos) return whole;
  const char used = whole[first];
  if (first == 0 || first > kGroupDigits || whole[0] == '0' ||
      (whole.size() - first) % (kGroupDigits + 1) != 0 ||
      (used != separator && used != ' ' && used != '\'')) {
    return std::nullopt;
  }
  std::string digits = whole.substr(0, first);
  for (std::size_t at = first; at < whole.size(); at += kGroupDigits + 1) {
    if (whole[at] != used) return std::nullopt;
    digits += whole.substr(at + 1, kGroupDigits);
  }
  return digits.find_first_not_of("0123456789") == std::string::npos ? std::optional(digits)
                                                                     : std::nullopt;
}

// NULL if the field is no number. Codes such as 007, and ids too long for an integer, are none.
Value AsNumber(const std::string& field, char decimal_mark) {
  std::string text(absl::StripAsciiWhitespace(field));
  if (!std::ranges::all_of(text, absl::ascii_isascii)) {
    text = absl::StrReplaceAll(text, {{"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}});
  }
  const std::string sign = text.starts_with('-') ? "-" : "";
  if (text.starts_with('-') || text.starts_with('+')) text.erase(0, 1);
  const std::size_t end_of_whole = text.find_first_of(std::string{decimal_mark, 'e', 'E'});
  const std::optional<std::string> whole =
      Ungrouped(text.substr(0, end_of_whole), decimal_mark == '.' ? ',' : '.');
  if (!whole || (whole->size() > 1 && whole->front() == '0')) return {};
  if (end_of_whole == std::string::npos) {
    std::int64_t integer = 0;
    return absl::SimpleAtoi(sign + *whole, &integer) ? Value(integer) : Value();
  }
  std::string rest = text.substr(end_of_whole);
  if (rest.front() == decimal_mark) rest.front() = '.';
  double real = 0;
  return absl::SimpleAtod(sign + *whole + rest, &real) ? Value(real) : Value();
}

// Undoes the quote with which our own CSV keeps text from being run as a formula.
std::string WithoutFormulaGuard(std::string text) {
  const std::size_t first = text.find_first_not_of('\'');
  if (first > 0 && first != std::string::npos &&
      std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos) {
    text.erase(0, 1);
  }
  return text;
}

}  // namespace

void ColumnReader::Observe(const std::optional<std::string>& field) {
  if (!field || (!with_point_.fits && !with_comma_.fits)) return;
  if (MeansMissing(*field)) {
    has_text_ = has_text_ || !field->empty();
    return;
  }
  has_number_ = true;
  for (auto [reading, mark] : {std::pair(&with_point_, '.'), std::pair(&with_comma_, ',')}) {
    const Value number = reading->fits ? AsNumber(*field, mark) : Value();
    reading->fits = number != Value();
    reading->whole = reading->whole && std::holds_alternative<std::int64_t>(number);
  }
}

void ColumnReader::Decide(bool prefers_comma) {
  const bool uses_comma = with_comma_.fits && (prefers_comma || !with_point_.fits);
  const Reading& reading = uses_comma ? with_comma_ : with_point_;
  decimal_mark_ = uses_comma ? ',' : '.';
  if (has_number_ && reading.fits) affinity_ = reading.whole ? Affinity::kInteger : Affinity::kReal;
  if (!has_number_ && !has_text_) affinity_ = Affinity::kBlob;
}

Value ColumnReader::Read(std::optional<std::string> field) const {
  if (!field) return {};
  return IsNumeric(affinity_) ? AsNumber(*field, decimal_mark_)
                              : WithoutFormulaGuard(std::move(*field));
}

}  // namespace boundsql::core::csv
