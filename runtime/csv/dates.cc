#include "runtime/csv/dates.h"

#include <algorithm>
#include <array>
#include <chrono>

#include "absl/strings/ascii.h"
#include "grammar/scanner.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kLongestDate = 48;
// As in POSIX, a year of two digits is from 1969 to 2068.
constexpr int kFirstShortYear = 69;
constexpr int kNoon = 12;

// Digits, or the name of a month.
struct Part {
  int value = 0;
  std::size_t digits = 0;
  bool is_month = false;
};

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }

  std::string_view TakeWhile(std::string_view characters) {
    return Take(rest_.find_first_not_of(characters));
  }

  std::string TakeWord() {
    return syntax::FoldName(
        Take(std::ranges::find_if_not(rest_, absl::ascii_isalpha) - rest_.begin()));
  }

  Part TakeNumber() {
    const std::string_view digits = TakeWhile("0123456789");
    Part part{.digits = digits.size()};
    for (const char digit : digits.substr(0, 4)) part.value = part.value * 10 + (digit - '0');
    return part;
  }

  Part TakePart() {
    static constexpr std::array<std::string_view, 12> kMonths = {
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    const std::string word = TakeWord();
    if (word.empty()) return TakeNumber();
    const auto* const month = std::ranges::find_if(
        kMonths, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
    return {static_cast<int>(month - kMonths.begin()) + 1, 0, month != kMonths.end()};
  }

  // " HH:MM:SS", or an empty text if there is no time. Nothing if there is something else.
  std::optional<std::string> TakeTime() {
    if (at_end()) return "";
    if (TakeWhile(", T").empty()) return std::nullopt;
    Part hour = TakeNumber();
    const Part minute = TakeWhile(":") == ":" ? TakeNumber() : Part{};
    const Part second = TakeWhile(":") == ":" ? TakeNumber() : Part{.digits = 2};
    const std::string fraction =
        TakeWhile(".") == "." ? "." + std::string(TakeWhile("0123456789")) : "";
    TakeWhile(" ");
    const std::string half = TakeWord();
    if ((half == "am" || half == "pm") && hour.value <= kNoon) {
      hour.value = hour.value % kNoon + (half == "pm" ? kNoon : 0);
    } else if (!half.empty()) {
      return std::nullopt;
    }
    const bool is_time = at_end() && fraction != "." && (hour.digits == 1 || hour.digits == 2) &&
                         minute.digits == 2 && second.digits == 2 && hour.value < 24 &&
                         minute.value < 60 && second.value < 60;
    if (!is_time) return std::nullopt;
    return " " + Padded(hour.value, 2) + ":" + Padded(minute.value, 2) + ":" +
           Padded(second.value, 2) + fraction;
  }

  static std::string Padded(int value, std::size_t digits) {
    const std::string text = std::to_string(value);
    return std::string(digits - std::min(digits, text.size()), '0') + text;
  }

 private:
  std::string_view Take(std::size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
};

std::string IsoDate(const Part& year, const Part& month, const Part& day, const std::string& time) {
  const auto is_short = [](const Part& part) { return part.digits == 1 || part.digits == 2; };
  if ((year.digits != 2 && year.digits != 4) || !(month.is_month || is_short(month)) ||
      !is_short(day))
    return "";
  const int full_year = year.value + (year.digits == 4               ? 0
                                      : year.value < kFirstShortYear ? 2000
                                                                     : 1900);
  if (full_year < 1000 || !(std::chrono::year(full_year) / month.value / day.value).ok()) return "";
  return DateScanner::Padded(full_year, 4) + "-" + DateScanner::Padded(month.value, 2) + "-" +
         DateScanner::Padded(day.value, 2) + time;
}

}  // namespace

bool IsIsoDate(std::string_view text) {
  constexpr std::string_view kPattern = "0000-00-00";
  return text.size() >= kPattern.size() &&
         std::ranges::equal(text.substr(0, kPattern.size()), kPattern, [](char c, char wanted) {
           return wanted == '0' ? c >= '0' && c <= '9' : c == wanted;
         });
}

std::optional<DateReadings> ReadDate(std::string_view text) {
  if (IsIsoDate(text)) return DateReadings{std::string(text), std::string(text)};
  if (text.size() > kLongestDate) return std::nullopt;
  DateScanner scanner(text);
  const Part first = scanner.TakePart();
  const std::string_view separator = scanner.TakeWhile(" ,./-");
  const Part second = scanner.TakePart();
  const std::string_view next_separator = scanner.TakeWhile(" ,./-");
  const Part third = scanner.TakeNumber();
  const std::optional<std::string> time = scanner.TakeTime();
  const bool names_month = first.is_month || second.is_month;
  // 1.2.10 is more likely a version, and 01-02-03 a code.
  const bool is_dated =
      names_month ||
      (separator == next_separator && separator.find_first_of(" ,") == std::string_view::npos &&
       separator.size() == 1 && (separator == "/" || first.digits == 4 || third.digits == 4));
  if (!time || !is_dated) return std::nullopt;

  DateReadings readings{IsoDate(third, second, first, *time), IsoDate(third, first, second, *time),
                        first.digits != 4 && third.digits == 2};
  if (first.digits == 4) readings.day_first = IsoDate(first, second, third, *time);
  // No one writes the month first with dots.
  if (first.is_month) {
    readings.day_first = readings.month_first;
  } else if (first.digits == 4 || second.is_month || separator == ".") {
    readings.month_first = readings.day_first;
  }
  return readings.day_first.empty() && readings.month_first.empty() ? std::nullopt
                                                                    : std::optional(readings);
}

}  // namespace boundsql::core::csv
