#include "runtime/csv/numbers.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "grammar/scanner.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kGroupDigits = 3;
constexpr std::size_t kLongestNumber = 400;
constexpr std::size_t kShortestPhoneNumber = 10;

bool IsDigits(std::string_view text) { return std::ranges::all_of(text, absl::ascii_isdigit); }

// Most numbers are written as programs write them.
bool ReadPlain(std::string_view text, char decimal_mark, Value& number) {
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
  if (digits.size() > 1 && digits[0] == '0' && digits[1] != '.') return false;
  std::int64_t integer = 0;
  const auto [stop, error] = std::from_chars(begin, end, integer);
  if (error != std::errc()) return false;
  if (stop == end) {
    number = integer;
    return true;
  }
  if (*stop != '.' || decimal_mark != '.') return false;
  const auto [real_stop, real_error] = std::from_chars(begin, end, number.emplace<double>());
  return real_stop == end && real_error == std::errc();
}

// The digits before the decimal mark, if any thousands separators among them are in their places.
std::optional<std::string> Ungrouped(const std::string& whole, char separator) {
  const std::size_t first = whole.find_first_not_of("0123456789");
  if (first == std::string::npos) return whole;
  const char used = whole[first];
  if (first == 0 || whole[0] == '0' || (used != separator && used != ' ' && used != '\''))
    return std::nullopt;
  const std::vector<std::string> groups = absl::StrSplit(whole, used);
  // In India only the last group has three digits: 2,50,000.
  const std::size_t size = used == ',' && groups[1].size() == 2 ? 2 : kGroupDigits;
  const std::string digits = absl::StrJoin(groups, "");
  const bool is_regular =
      first <= size && groups.back().size() == kGroupDigits &&
      std::all_of(groups.begin() + 1, groups.end() - 1,
                  [&](const std::string& group) { return group.size() == size; });
  return is_regular && IsDigits(digits) ? std::optional(digits) : std::nullopt;
}

Value ReadAsPeopleWrite(std::string text, char decimal_mark) {
  absl::StripAsciiWhitespace(&text);
  if (!std::ranges::all_of(text, absl::ascii_isascii)) {
    text = absl::StrReplaceAll(
        text, {{"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}, {"\u2019", "'"}});
  }
  const std::string sign = text.starts_with('-') ? "-" : "";
  if (text.starts_with('-') || text.starts_with('+')) text.erase(0, 1);
  if (syntax::SameName(text, "inf") || syntax::SameName(text, "infinity"))
    return std::numeric_limits<double>::infinity() * (sign.empty() ? 1 : -1);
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

}  // namespace

Value ReadNumber(std::string_view text, char decimal_mark) {
  if (Value number; ReadPlain(text, decimal_mark, number)) return number;
  const bool is_word = !text.empty() && absl::ascii_isalpha(text.front()) &&
                       absl::ascii_tolower(text.front()) != 'i';
  return is_word || text.size() > kLongestNumber
             ? Value()
             : ReadAsPeopleWrite(std::string(text), decimal_mark);
}

Value ReadLongInteger(std::string_view text) {
  const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
  double real = 0;
  const bool is_number =
      !digits.starts_with('0') && IsDigits(digits) && absl::SimpleAtod(std::string(text), &real);
  return is_number ? Value(real) : Value();
}

bool IsAmount(std::string_view text) {
  const std::size_t size = text.size();
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, size - 2);
  for (const std::string_view sign : std::array{"$", "€", "£", "¥", "%"}) {
    if (text.starts_with(sign)) text.remove_prefix(sign.size());
    if (text.ends_with(sign)) text.remove_suffix(sign.size());
  }
  return text.size() < size &&
         (ReadNumber(text, '.') != Value() || ReadNumber(text, ',') != Value());
}

bool IsLabel(std::string_view text) {
  if (text.starts_with('+')) return text.size() > kShortestPhoneNumber && IsDigits(text.substr(1));
  in_addr address{};
  return inet_pton(AF_INET, std::string(text).c_str(), &address) == 1;
}

}  // namespace boundsql::core::csv
