#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rewriter/algebra/numerals.h"

// The encoding: which columns hold bounds, going by their names alone.
namespace boundsql::core::triple {

inline constexpr const char* kLow = "__low";
inline constexpr const char* kHigh = "__high";
inline constexpr const char* kNull = "__null";
inline constexpr const char* kIntervalLow = "__ci_low";
inline constexpr const char* kIntervalHigh = "__ci_high";
inline constexpr const char* kRowLow = "row__low";
inline constexpr const char* kRowGuess = "row__guess";
inline constexpr const char* kRowHigh = "row__high";

// Positions among the stored columns.
struct Layout {
  struct Value {
    std::size_t guess = 0;
    std::optional<std::size_t> low;
    std::optional<std::size_t> high;
    std::optional<std::size_t> null;
    std::optional<std::size_t> interval_low;
    std::optional<std::size_t> interval_high;

    bool uncertain() const { return low || high || null; }
  };

  std::vector<Value> values;
  std::optional<std::size_t> row_low;
  std::optional<std::size_t> row_guess;
  std::optional<std::size_t> row_high;

  bool has_counts() const { return row_low || row_guess || row_high; }
  bool uncertain() const;
};

Layout LayoutOf(const std::vector<std::string>& names);

// Does RoundOutwards to each range of the row. `numerals` is empty, or has one for each value.
void RoundEndsOutwards(const Layout& layout, const std::vector<std::string>& numerals,
                       std::vector<Value>& row);

// Unique names for a result's columns, none of which clashes with the bound columns that the result
// has anyway. Exact columns may spell out bounds of their own.
std::vector<std::string> ResultNames(std::vector<std::string> wanted,
                                     const std::vector<bool>& uncertain, bool has_counts);

}  // namespace boundsql::core::triple
