#include "tests/support/same_answer.h"

#include <algorithm>
#include <cmath>

namespace boundsql::testing {
namespace {

constexpr double kSlack = 1e-9;

bool IsNear(const Value& a, const Value& b) {
  const auto* x = std::get_if<double>(&a);
  const auto* y = std::get_if<double>(&b);
  return a == b || (x != nullptr && y != nullptr &&
                    std::abs(*x - *y) < kSlack * (1 + std::min(std::abs(*x), std::abs(*y))));
}

PlainRows Flat(const Answer& answer) {
  PlainRows rows;
  for (const auto& [cells, count] : answer) {
    PlainRow& row = rows.emplace_back(PlainRow{count.low, count.guess, count.high.value_or(-1)});
    for (const Cell& cell : cells)
      row.insert(row.end(),
                 {cell.guess, cell.low, cell.high, static_cast<std::int64_t>(cell.null)});
  }
  return rows;
}

bool IsSameRows(PlainRows a, PlainRows b) {
  std::ranges::sort(a);
  std::ranges::sort(b);
  return std::ranges::is_permutation(
      a, b, [](const PlainRow& x, const PlainRow& y) { return std::ranges::equal(x, y, IsNear); });
}

}  // namespace

bool IsSameAnswer(const Answer& a, const Answer& b) { return IsSameRows(Flat(a), Flat(b)); }

}  // namespace boundsql::testing
