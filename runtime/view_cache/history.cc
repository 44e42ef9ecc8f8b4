#include "runtime/view_cache/history.h"

#include <algorithm>
#include <cmath>

namespace boundsql::core::view_cache {
namespace {

constexpr int kValuesInMean = 8;
constexpr double kQueriesInRate = 200;
constexpr double kFatesInShare = 100;

// For each kind, until one of the shape has been made. They are hopeful, since only a view that is
// tried can prove them wrong.
struct Guess {
  double gain;
  double outlay;
};
constexpr std::array<Guess, kKindNames.size()> kFirstGuesses = {
    {{0.95, 0.02}, {0.5, 0.1}, {0.8, 2}, {0.1, 1.5}, {0.1, 1}}};

}  // namespace

void Mean::Add(double value) { value_ += (value - value_) / std::min(++count_, kValuesInMean); }

void Rate::Add(Tick now) {
  events_ = events_ * std::exp(static_cast<double>(last_ - now) / kQueriesInRate) + 1;
  last_ = now;
}

double Rate::At(Tick now) const {
  const auto left_after = [](Tick ticks) { return std::exp(-ticks / kQueriesInRate); };
  // The first few queries say little.
  const double span = kQueriesInRate * (1 - left_after(now + kQueriesInRate / 10));
  return events_ * left_after(now - last_) / span;
}

void History::BeginQuery() {
  if (++now_ % kHorizon != 0) return;
  const auto is_old = [&](const auto& entry) { return entry.second.last < now_ - 2 * kHorizon; };
  std::erase_if(queries_, is_old);
  std::erase_if(shapes_, is_old);
  std::erase_if(trails_, is_old);
  std::erase_if(conditions_, is_old);
}

bool History::Varies(std::uint64_t place, const Digest& condition) {
  Condition& known = conditions_.try_emplace(place, Condition{condition}).first->second;
  known.last = now_;
  return known.varies = known.varies || known.first != condition;
}

Prospect History::Sight(const Signature& id, Kind kind) {
  ViewShape& shape = shapes_[id.shape];
  Trail& trail = trails_[id.exact];
  shape.rate.Add(now_);
  shape.last = trail.last = now_;
  shape.chances_to_repeat += shape.distinct;
  shape.sightings += 1;
  if (trail.sightings++ == 0) shape.distinct += 1;

  // How often two have been alike tells how many there are, as with birthdays.
  const double variety = (shape.chances_to_repeat + 1) / (shape.sightings - shape.distinct + 1);
  const double share = std::max(1 / variety, (trail.sightings - 1) / shape.sightings);
  const double life = 1 / (1.0 / kHorizon + commits_per_query() * spoilt_share_);
  const double returns = shape.rate.At(now_) * share * life;
  const Guess& guess = kFirstGuesses.at(static_cast<std::size_t>(kind));
  return {.id = id,
          .kind = kind,
          .recurrence = returns / (1 + returns),
          .gain = shape.gain.value_or(guess.gain),
          .outlay = shape.outlay.value_or(guess.outlay),
          .bytes = shape.bytes,
          .sightings = trail.sightings};
}

bool History::IsBarred(const Signature& id) const {
  const auto shape = shapes_.find(id.shape);
  return shape != shapes_.end() && now_ < shape->second.barred_until;
}

void History::AddFate(bool is_spoilt) {
  spoilt_share_ += (static_cast<double>(is_spoilt) - spoilt_share_) / kFatesInShare;
}

}  // namespace boundsql::core::view_cache
