#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace boundsql::core::csv {

enum class DateOrder : std::uint8_t { kDayFirst, kMonthFirst, kText };

// A file as a query names it: a path, or read_csv('path', option = value, ...). What an option does
// not say is found out from the file.
struct File {
  explicit File(const std::string& name);

  // The call that names this file, with one more option.
  std::string With(const std::string& option) const;
  std::string At(std::size_t line, const std::string& message) const;
  [[noreturn]] void ThrowAt(std::size_t line, const std::string& cause) const;

  std::string path;
  std::optional<std::string> encoding;
  std::optional<char> delimiter;
  // Lines above the header, and rows below the data.
  std::optional<std::size_t> skip;
  std::size_t footer = 0;
  bool header = true;
  // Whether a field may be in quotes. Otherwise they are characters like any other.
  std::optional<bool> quotes;
  std::optional<char> decimal;
  std::optional<DateOrder> dates;
  // The one spelling of a missing value, beside an empty field.
  std::optional<std::string> null;
  // The columns to keep as they are written.
  std::vector<std::string> text;

 private:
  void Set(const std::string& option, const std::string& value);

  std::string written_options_;
};

}  // namespace boundsql::core::csv
