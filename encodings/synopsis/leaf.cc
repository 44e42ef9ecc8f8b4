#include "encodings/synopsis/leaf.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "encodings/estimators/tracker.h"

namespace boundsql::core::synopsis {
namespace {

using estimators::kRoundoff;

constexpr std::size_t kExtremesOfMeasure = 8;

// Gives what the addition has lost to rounding (Knuth's two-sum).
double AddTo(double& sum, double term) {
  const double before = std::exchange(sum, sum + term);
  const double taken = sum - before;
  return std::isfinite(sum) ? std::abs((before - (sum - taken)) + (term - taken)) : HUGE_VAL;
}

void Count(const Value& value, int sign, Totals& totals, ColumnState& column) {
  totals.values += sign;
  if (!column.is_measure) return;
  const double number = SummandOf(value);
  column.error += AddTo(number < 0 ? totals.negative : totals.positive, sign * number);
  if (std::abs(number) >= kExactInDouble) column.error += std::abs(number) * kRoundoff;
  totals.squares += sign * number * number;
}

}  // namespace

std::vector<Extremes::Entry>::iterator Extremes::PlaceOf(const Value& value) {
  return std::ranges::find_if(entries_, [&](const Entry& entry) {
    return direction_ * CompareValues(value, entry.value) <= 0;
  });
}

void Extremes::Add(const Value& value, double others) {
  const bool has_room = held_ == others && entries_.size() < capacity_;
  if (!has_room &&
      (entries_.empty() || direction_ * CompareValues(value, entries_.back().value) > 0))
    return;
  if (held_ == 0) entries_.clear();
  ++held_;
  const auto place = PlaceOf(value);
  if (place != entries_.end() && CompareValues(value, place->value) == 0) {
    ++place->rows;
    return;
  }
  entries_.insert(place, {value});
  if (entries_.size() <= capacity_) return;
  held_ -= entries_.back().rows;
  entries_.pop_back();
}

void Extremes::Remove(const Value& value) {
  const auto place = PlaceOf(value);
  if (held_ == 0 || place == entries_.end() || CompareValues(value, place->value) != 0) return;
  --held_;
  if (--place->rows == 0 && held_ > 0) entries_.erase(place);
}

void Extremes::Restore(Entry entry) {
  held_ += entry.rows;
  entries_.push_back(std::move(entry));
}

ColumnState::ColumnState(bool measured)
    : is_measure(measured),
      least(1, measured ? kExtremesOfMeasure : 1),
      greatest(-1, measured ? kExtremesOfMeasure : 1) {}

// A leaf's sample must not depend on the pilot, which has chosen its edges.
Leaf::Leaf(const Design& design, std::int64_t own_number, double own_rate)
    : number(own_number),
      rate(own_rate),
      sampler(rate, 2 * static_cast<std::uint64_t>(design.seed) + (number == kPilot ? 0 : 1)) {
  for (std::size_t i = 0; i < design.columns.size(); ++i) columns.emplace_back(design.IsMeasure(i));
}

void Leaf::Change(const Row& row, int sign) {
  const std::int64_t id = IntegerOf(row[columns.size()]);
  ids = rows == 0 ? Ids{id, id} : Ids{std::min(ids.first, id), std::max(ids.last, id)};
  rows += sign;
  if (sign < 0) ++deleted;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Value& value = row[i];
    if (IsNull(value)) continue;
    ColumnState& column = columns[i];
    if (sign > 0) {
      column.kinds |= KindsOf(value);
      column.least.Add(value, column.all.values);
      column.greatest.Add(value, column.all.values);
    } else {
      column.least.Remove(value);
      column.greatest.Remove(value);
    }
    Count(value, sign, column.all, column);
    if (column.all.values == 0) column = ColumnState(column.is_measure);
  }
}

void Leaf::ChangeSample(const Row& row, int sign) {
  sampled += sign;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (IsNull(row[i])) continue;
    Count(row[i], sign, columns[i].sampled, columns[i]);
    if (columns[i].sampled.values == 0) columns[i].sampled = {};
  }
}

bool Leaf::IsUniform(std::size_t dimensions) const {
  return std::all_of(columns.begin(), columns.begin() + static_cast<int>(dimensions),
                     [&](const ColumnState& column) {
                       return column.all.values == 0 ||
                              (column.all.values == rows &&
                               CompareValues(column.least.Bound(), column.greatest.Bound()) == 0);
                     });
}

}  // namespace boundsql::core::synopsis
