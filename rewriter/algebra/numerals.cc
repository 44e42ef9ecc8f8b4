#include "rewriter/algebra/numerals.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <iterator>
#include <limits>

#include "absl/strings/ascii.h"

namespace boundsql::core {
namespace {

std::string SignificantDigits(std::string_view numeral) {
  std::string digits;
  std::ranges::copy_if(numeral.substr(0, numeral.find_first_of("eE")), std::back_inserter(digits),
                       absl::ascii_isdigit);
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits.erase(0, digits.find_first_not_of('0'));
}

bool IsRounded(std::string_view numeral, const Value& value) {
  const auto* nearest = std::get_if<double>(&value);
  return nearest != nullptr && !FitsDouble(numeral, *nearest);
}

}  // namespace

bool FitsDouble(std::string_view numeral, double nearest) {
  if (numeral.size() <= std::numeric_limits<double>::digits10) return true;
  std::array<char, 32> shortest{};
  const char* const end =
      std::to_chars(shortest.begin(), shortest.end(), nearest, std::chars_format::scientific).ptr;
  return SignificantDigits(numeral) == SignificantDigits({shortest.data(), end});
}

void RoundOutwards(std::string_view low_numeral, Value& low, std::string_view high_numeral,
                   Value& high) {
  const bool moves_low = IsRounded(low_numeral, low);
  const bool moves_high = IsRounded(high_numeral, high);
  if (moves_low && low == high && SignificantDigits(low_numeral) == SignificantDigits(high_numeral))
    return;
  if (moves_low) low = std::nextafter(std::get<double>(low), -HUGE_VAL);
  if (moves_high) high = std::nextafter(std::get<double>(high), HUGE_VAL);
}

}  // namespace boundsql::core
