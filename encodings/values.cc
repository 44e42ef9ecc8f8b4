#include "encodings/values.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/ascii.h"
#include "absl/strings/charconv.h"

namespace boundsql::core {
namespace {

double LeadingNumber(const char* begin, const char* end) {
  begin = std::find_if_not(begin, end, absl::ascii_isspace);
  const bool is_negative = begin != end && *begin == '-';
  if (is_negative || (begin != end && *begin == '+')) ++begin;
  // That leaves out "inf", "nan" and a second sign.
  if (begin == end || (*begin != '.' && !absl::ascii_isdigit(*begin))) return 0;
  if (end - begin > 1 && absl::ascii_tolower(begin[1]) == 'x') end = begin + 1;
  double number = 0;
  if (absl::from_chars(begin, end, number).ec == std::errc::result_out_of_range)
    number = number > 1 ? std::numeric_limits<double>::infinity() : 0;
  return is_negative ? -number : number;
}

// As datetime() writes it, up to the day, the minute or the second.
bool IsIsoDate(std::string_view text) {
  constexpr std::string_view kLatest = "9999-19-39 29:59:59";
  if (text.size() != 10 && text.size() != 16 && text.size() != kLatest.size()) return false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char least = absl::ascii_isdigit(kLatest[i]) ? '0' : kLatest[i];
    if (text[i] < least || text[i] > kLatest[i]) return false;
  }
  const auto pair = [&](std::size_t at) { return (text[at] - '0') * 10 + text[at + 1] - '0'; };
  const std::chrono::year year(pair(0) * 100 + pair(2));
  return pair(0) >= 10 && (year / pair(5) / pair(8)).ok() && (text.size() == 10 || pair(11) < 24);
}

}  // namespace

int CompareValues(const Value& a, const Value& b) {
  if (a.index() != b.index()) {
    const std::optional<long double> x = NumberIn(a);
    const std::optional<long double> y = NumberIn(b);
    if (x && y) return *x < *y ? -1 : *x > *y ? 1 : 0;
  } else if (const auto* integer = std::get_if<std::int64_t>(&a)) {
    const std::int64_t other = std::get<std::int64_t>(b);
    return *integer < other ? -1 : *integer > other ? 1 : 0;
  }
  const std::partial_ordering order = a <=> b;
  return std::is_lt(order) ? -1 : std::is_gt(order) ? 1 : 0;
}

std::optional<long double> NumberIn(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? std::nullopt : std::optional<long double>(*real);
}

double RealOf(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? 0 : *real;
}

std::int64_t IntegerOf(const Value& value) {
  const auto* integer = std::get_if<std::int64_t>(&value);
  return integer == nullptr ? 0 : *integer;
}

double SummandOf(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value))
    return LeadingNumber(text->data(), text->data() + text->size());
  const auto* blob = std::get_if<Blob>(&value);
  return blob == nullptr ? RealOf(value) : SummandOf(std::string(blob->begin(), blob->end()));
}

Kinds KindsOf(const Value& value) {
  if (IsNull(value)) return 0;
  if (std::holds_alternative<std::int64_t>(value)) return kIntegerKind;
  if (std::holds_alternative<double>(value)) return kRealKind;
  const auto* text = std::get_if<std::string>(&value);
  return text != nullptr && IsIsoDate(*text) ? kTextKind : kTextKind | kUndatedKind;
}

}  // namespace boundsql::core
