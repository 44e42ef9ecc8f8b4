#include "runtime/cli/bars.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace boundsql::cli {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::optional<double> AsNumber(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? std::nullopt : std::optional(*real);
}

// An estimate is drawn with its interval.
Cell Drawn(const Cell& cell) {
  return cell.interval ? Cell{cell.guess, cell.interval->low, cell.interval->high, cell.null}
                       : cell;
}

}  // namespace

void BarScale::Include(const Cell& whole) {
  const Cell cell = Drawn(whole);
  for (const Value* value : {&cell.low, &cell.guess, &cell.high}) {
    const std::optional<double> number = AsNumber(*value);
    if (!number || !std::isfinite(*number)) continue;
    least_ = std::min(least_, *number);
    greatest_ = std::max(greatest_, *number);
  }
}

std::string BarScale::Heading(std::size_t width) const {
  const std::string left = absl::StrFormat("%.6g", least_);
  const std::string right = absl::StrFormat("%.6g", greatest_);
  return left + std::string(width - std::min(width - 1, left.size() + right.size()), ' ') + right;
}

std::string BarScale::Draw(const Cell& whole, std::size_t width) const {
  const Cell cell = Drawn(whole);
  if (cell.null == Cell::Null::kAlways || std::holds_alternative<std::string>(cell.low)) return "";
  const auto place = [&](double number) {
    // In halves, so that no difference overflows.
    const double offset = std::clamp(number, least_, greatest_) / 2 - least_ / 2;
    const double share = least_ < greatest_ ? offset / (greatest_ / 2 - least_ / 2) : 0.5;
    return static_cast<std::size_t>(
        std::lround(std::fmin(share, 1) * static_cast<double>(width - 1)));
  };
  const double low = AsNumber(cell.low).value_or(-kInfinity);
  const double high = AsNumber(cell.high).value_or(kInfinity);
  const std::size_t start = low < least_ ? 0 : place(low);
  const std::size_t end = std::max(high > greatest_ ? width - 1 : place(high), start);
  std::string bar = std::string(start, ' ') + std::string(end - start + 1, '-');
  bar[start] = bar[end] = '|';
  if (const std::optional<double> guess = AsNumber(cell.guess))
    bar[std::clamp(place(*guess), start, end)] = 'o';
  if (low < least_) bar[start] = '<';
  if (high > greatest_) bar[end] = '>';
  return bar;
}

}  // namespace boundsql::cli
