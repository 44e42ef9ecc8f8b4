#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace boundsql::core::csv {

// A date or a time as SQLite writes it, for each order of day and month. A reading that is no day
// of the calendar is empty, and both are the same where the spelling leaves no doubt.
struct DateReadings {
  std::string day_first;
  std::string month_first;
  bool guesses_century = false;
};

// Nothing if the text is no date in any order.
std::optional<DateReadings> ReadDate(std::string_view text);

// Whether it starts as YYYY-MM-DD does. Such text is kept as it is.
bool IsIsoDate(std::string_view text);

}  // namespace boundsql::core::csv
