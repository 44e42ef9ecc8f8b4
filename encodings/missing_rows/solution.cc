#include "encodings/missing_rows/solution.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace boundsql::core::missing_rows {
namespace {

// NULL if the guess world has no value for it.
Value GuessOf(const Question::Call& call, const KeyClass& group, Domain domain) {
  std::int64_t count = 0;
  long double sum = 0;
  bool is_whole = domain != Domain::kReals;
  Value extreme;
  for (const GuessedRows* rows : group.guess) {
    const Value value = call.argument ? rows->point[*call.argument] : std::int64_t{1};
    if (value == Value()) continue;
    count += rows->count;
    sum += rows->count * NumberIn(value).value_or(0);
    is_whole = is_whole && std::holds_alternative<std::int64_t>(value);
    if (extreme == Value() || Before(value, extreme) == (call.function == "min")) extreme = value;
  }
  if (call.function == "count") return count;
  if (call.function != "sum" || count == 0) return extreme;
  is_whole = is_whole &&
             std::abs(sum) <= static_cast<long double>(std::numeric_limits<std::int64_t>::max());
  return is_whole ? Value(static_cast<std::int64_t>(sum)) : static_cast<double>(sum);
}

Range RangeOf(const Question::Call& call, const KeyClass& group, Domain domain,
              Extremes& extremes) {
  const bool counts = call.function == "count";
  const std::optional<Extent> extent = counts ? extremes.Count()
                                       : call.function == "sum"
                                           ? extremes.Sum(domain)
                                           : extremes.MinOrMax(call.function == "min");
  Range range{{!counts && (!extent || extremes.MayLackValues())}};
  if (extent) range.values.intervals = {{extent->low, extent->high}};
  range.guess =
      group.guess.empty() ? Representative(range.values, domain) : GuessOf(call, group, domain);
  // Sums of reals are rounded.
  if (range.guess != Value()) Include(range.values, {false, {{range.guess, range.guess}}});
  return range;
}

std::int64_t MostGroups(const KeyClass& group, const Question& question, const Space& space,
                        Extremes& rows) {
  long double keys = 1;
  for (std::size_t i = 0; i < group.key.size(); ++i) {
    if (group.key[i].IsSingle()) continue;
    const Interval& range = group.key[i].intervals[0];
    const bool is_countable = space.domain(question.key[i]) == Domain::kIntegers;
    keys *= is_countable ? NumberIn(range.high).value_or(0) - NumberIn(range.low).value_or(0) + 1
                         : HUGE_VALL;
  }
  return static_cast<std::int64_t>(std::min(keys, NumberIn(rows.Count().high).value_or(1)));
}

}  // namespace

Axis AxisOf(const Question::Call& call, const Space& space) {
  return call.function == "count" || !call.argument ? Axis(Domain::kIntegers)
                                                    : space.axis(*call.argument);
}

std::optional<Solution> Solve(const KeyClass& group, const Question& question,
                              const std::vector<std::size_t>& averaged, const Space& space,
                              Optimizer& optimizer) {
  std::map<std::optional<std::size_t>, Extremes> by_argument;
  const auto extremes = [&](const std::optional<std::size_t>& argument) -> Extremes& {
    const auto known = by_argument.find(argument);
    if (known != by_argument.end()) return known->second;
    return by_argument
        .try_emplace(argument, PartsOf(group, question.key, argument, space), optimizer)
        .first->second;
  };
  // Any argument tells whether there are rows.
  Extremes& first =
      extremes(question.calls.empty() ? std::nullopt : question.calls.front().argument);
  if (group.guess.empty() && !first.MayHaveRows()) return std::nullopt;

  Solution solution{&group, !group.guess.empty() && !first.MayLackRows()};
  if (!group.IsSingle())
    solution.most_groups = MostGroups(group, question, space, extremes(std::nullopt));
  for (const Question::Call& call : question.calls)
    solution.results.push_back(
        RangeOf(call, group, AxisOf(call, space).domain(), extremes(call.argument)));
  for (const std::size_t column : averaged)
    solution.frontiers.push_back({extremes(column).Frontier(-1), extremes(column).Frontier(1)});
  return solution;
}

}  // namespace boundsql::core::missing_rows
