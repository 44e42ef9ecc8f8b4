#include "encodings/missing_rows/value_set.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace boundsql::core::missing_rows {
namespace {

bool IsEmpty(const Interval& range) {
  const int order = CompareValues(range.low, range.high);
  return order > 0 || (order == 0 && (range.low_open || range.high_open));
}

// Whether all of `a` is before all of `b`.
bool EndsBefore(const Interval& a, const Interval& b) {
  const int order = CompareValues(a.high, b.low);
  return order < 0 || (order == 0 && (a.high_open || b.low_open));
}

bool StartsEarlier(const Interval& a, const Interval& b) {
  const int order = CompareValues(a.low, b.low);
  return order < 0 || (order == 0 && !a.low_open && b.low_open);
}

bool EndsEarlier(const Interval& a, const Interval& b) {
  const int order = CompareValues(a.high, b.high);
  return order < 0 || (order == 0 && a.high_open && !b.high_open);
}

Interval Common(const Interval& a, const Interval& b) {
  const Interval& start = StartsEarlier(a, b) ? b : a;
  const Interval& end = EndsEarlier(a, b) ? a : b;
  return {start.low, end.high, start.low_open, end.high_open};
}

// The nearest integer inwards. `step` is 1 for a low end, and -1 for a high one.
Value WholeEnd(const Value& end, bool open, int step) {
  const long double number = NumberIn(end).value_or(kInfinity);
  long double whole = step > 0 ? std::ceil(number) : std::floor(number);
  if (open && whole == number) whole += step;
  if (whole > kLargestInteger || whole < -kLargestInteger - 1)
    return whole < 0 ? -kInfinity : kInfinity;
  return static_cast<std::int64_t>(whole);
}

std::optional<Interval> Within(Interval range, Domain domain) {
  range = Common(range,
                 {domain == Domain::kTexts ? Value("") : Bottom(),
                  domain >= Domain::kTexts ? Top() : kInfinity, false, domain >= Domain::kTexts});
  if (IsEmpty(range)) return std::nullopt;
  if (domain != Domain::kIntegers) return range;
  range = {WholeEnd(range.low, range.low_open, 1), WholeEnd(range.high, range.high_open, -1)};
  return IsEmpty(range) || (range.low == range.high && IsUnbounded(range.low))
             ? std::nullopt
             : std::optional(range);
}

// What the domain has outside the intervals, which are in the order of their starts.
std::vector<Interval> Gaps(const std::vector<Interval>& intervals, Domain domain) {
  std::vector<Interval> gaps;
  Interval rest;
  for (const Interval& range : intervals) {
    if (auto gap = Within({rest.low, range.low, rest.low_open, !range.low_open}, domain))
      gaps.push_back(*gap);
    rest = Common(rest, {range.high, Top(), !range.high_open});
  }
  if (auto gap = Within(rest, domain)) gaps.push_back(*gap);
  return gaps;
}

Value MiddleNumber(const Interval& range, Domain domain) {
  const long double low = NumberIn(range.low).value_or(-kInfinity);
  const long double high = NumberIn(range.high).value_or(kInfinity);
  long double middle = low / 2 + high / 2;
  if (std::isinf(low) && low != high)
    middle = std::isinf(high) ? 0 : high - (range.high_open ? std::max(1.0L, std::abs(high)) : 0);
  if (std::isinf(high) && !std::isinf(low))
    middle = low + (range.low_open ? std::max(1.0L, std::abs(low)) : 0);
  const bool is_whole =
      domain == Domain::kIntegers || (domain == Domain::kAnything && middle == std::floor(middle) &&
                                      std::abs(middle) <= kLargestInteger);
  return is_whole ? Value(static_cast<std::int64_t>(std::floor(middle)))
                  : static_cast<double>(middle);
}

}  // namespace

const Value& Bottom() {
  static const Value kBottom = -kInfinity;
  return kBottom;
}

const Value& Top() {
  static const Value kTop = Blob();
  return kTop;
}

bool IsUnbounded(const Value& end) {
  return std::holds_alternative<Blob>(end) || std::isinf(NumberIn(end).value_or(0));
}

bool ValueSet::IsSingle() const {
  return null ? intervals.empty()
              : intervals.size() == 1 && CompareValues(intervals[0].low, intervals[0].high) == 0;
}

bool ValueSet::Contains(const Value& value) const {
  if (value.index() == 0) return null;
  return std::ranges::any_of(intervals, [&](const Interval& range) {
    return CompareValues(value, range.low) >= (range.low_open ? 1 : 0) &&
           CompareValues(range.high, value) >= (range.high_open ? 1 : 0);
  });
}

bool ValueSet::Overlaps(const ValueSet& other) const {
  if (null && other.null) return true;
  auto theirs = other.intervals.begin();
  for (const Interval& own : intervals) {
    while (theirs != other.intervals.end() && EndsBefore(*theirs, own)) ++theirs;
    if (theirs != other.intervals.end() && !EndsBefore(own, *theirs)) return true;
  }
  return false;
}

bool ValueSet::Covers(const ValueSet& other) const {
  auto own = intervals.begin();
  for (const Interval& theirs : other.intervals) {
    while (own != intervals.end() && EndsEarlier(*own, theirs)) ++own;
    if (own == intervals.end() || StartsEarlier(theirs, *own)) return false;
  }
  return null || !other.null;
}

ValueSet SetOf(std::vector<Interval> intervals, bool null, Domain domain) {
  std::erase_if(intervals, IsEmpty);
  if (intervals.size() == 1) {
    const std::optional<Interval> only = Within(intervals.front(), domain);
    return {null, only ? std::vector{*only} : std::vector<Interval>()};
  }
  std::ranges::sort(intervals, StartsEarlier);
  return {null, Gaps(Gaps(intervals, domain), domain)};
}

ValueSet Intersection(const ValueSet& a, const ValueSet& b) {
  ValueSet both{a.null && b.null};
  for (auto x = a.intervals.begin(), y = b.intervals.begin();
       x != a.intervals.end() && y != b.intervals.end();) {
    if (!EndsBefore(*x, *y) && !EndsBefore(*y, *x)) both.intervals.push_back(Common(*x, *y));
    ++(EndsEarlier(*x, *y) ? x : y);
  }
  return both;
}

ValueSet Complement(const ValueSet& set, Domain domain) {
  return {!set.null, Gaps(set.intervals, domain)};
}

void Include(ValueSet& hull, const ValueSet& more) {
  hull.null = hull.null || more.null;
  if (more.intervals.empty()) return;
  if (hull.intervals.empty()) hull.intervals.push_back(more.intervals.front());
  Interval& range = hull.intervals.front();
  const Interval& first = more.intervals.front();
  const Interval& last = more.intervals.back();
  if (StartsEarlier(first, range)) range = {first.low, range.high, first.low_open, range.high_open};
  if (EndsEarlier(range, last)) range = {range.low, last.high, range.low_open, last.high_open};
}

Value Representative(const ValueSet& set, Domain domain) {
  if (set.intervals.empty()) return {};
  const Interval& range = set.intervals.front();
  const auto* text = std::get_if<std::string>(&range.low);
  if (text == nullptr) return MiddleNumber(range, domain);
  if (!range.low_open) return *text;
  if (!range.high_open) return range.high;
  return *text + (Before(*text + "!", range.high) ? "!" : "\x01");
}

}  // namespace boundsql::core::missing_rows
