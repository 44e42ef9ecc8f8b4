#include "encodings/triple/layout.h"

#include <algorithm>
#include <map>
#include <set>

#include "grammar/scanner.h"
#include "rewriter/bind/scope.h"

namespace boundsql::core::triple {
namespace {

bool IsCount(const std::string& folded) {
  return folded == kRowLow || folded == kRowGuess || folded == kRowHigh;
}

// The name of the column that a column of this name would bound.
std::optional<std::string> BoundedName(const std::string& folded) {
  for (const std::string_view suffix : {kLow, kHigh, kNull, kIntervalLow, kIntervalHigh}) {
    if (folded.ends_with(suffix)) return folded.substr(0, folded.size() - suffix.size());
  }
  return std::nullopt;
}

}  // namespace

bool Layout::uncertain() const {
  return has_counts() || std::ranges::any_of(values, &Value::uncertain);
}

Layout LayoutOf(const std::vector<std::string>& names) {
  std::map<std::string, std::size_t> positions;
  for (std::size_t i = 0; i < names.size(); ++i) positions.emplace(syntax::FoldName(names[i]), i);
  // On PostgreSQL two columns may differ by their case alone, and then each has its own bounds.
  if (positions.size() < std::set(names.begin(), names.end()).size()) {
    positions.clear();
    for (std::size_t i = 0; i < names.size(); ++i) positions.emplace(names[i], i);
  }
  std::set<std::size_t> taken;
  const auto take = [&](const std::string& name) -> std::optional<std::size_t> {
    const auto found = positions.find(name);
    if (found == positions.end() || !taken.insert(found->second).second) return std::nullopt;
    return found->second;
  };
  Layout layout{.row_low = take(kRowLow), .row_guess = take(kRowGuess), .row_high = take(kRowHigh)};
  // A name sorts before those of its bounds, so x claims x__low before x__low could claim any.
  std::map<std::size_t, Layout::Value> values;
  for (const auto& [name, position] : positions) {
    if (taken.contains(position)) continue;
    Layout::Value& value =
        values[position] = {position, take(name + kLow), take(name + kHigh), take(name + kNull)};
    if (!value.uncertain()) continue;
    value.interval_low = take(name + kIntervalLow);
    value.interval_high = take(name + kIntervalHigh);
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!taken.contains(i))
      layout.values.push_back(values.contains(i) ? values[i] : Layout::Value{i});
  }
  return layout;
}

void RoundEndsOutwards(const Layout& layout, const std::vector<std::string>& numerals,
                       std::vector<Value>& row) {
  if (numerals.empty()) return;
  Value open;
  const auto numeral = [&](const std::optional<std::size_t>& end) {
    return end ? numerals[*end] : std::string_view();
  };
  for (const Layout::Value& at : layout.values)
    RoundOutwards(numeral(at.low), at.low ? row[*at.low] : open, numeral(at.high),
                  at.high ? row[*at.high] : open);
}

std::vector<std::string> ResultNames(std::vector<std::string> wanted,
                                     const std::vector<bool>& uncertain, bool has_counts) {
  // The bounds of a column named "row" would be taken for the row's counts.
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (has_counts && uncertain[i] && syntax::SameName(wanted[i], "row")) wanted[i] += "_2";
  }
  const std::vector<std::string> unique = UniqueNames(wanted);
  std::map<std::string, bool> is_uncertain;
  for (std::size_t i = 0; i < unique.size(); ++i)
    is_uncertain[syntax::FoldName(unique[i])] = uncertain[i];
  return UniqueNames(wanted, [&](const std::string& name) {
    const std::string folded = syntax::FoldName(name);
    if (IsCount(folded)) return has_counts;
    const std::optional<std::string> bounded = BoundedName(folded);
    return bounded && is_uncertain.contains(*bounded) &&
           (is_uncertain[*bounded] || is_uncertain[folded]);
  });
}

}  // namespace boundsql::core::triple
