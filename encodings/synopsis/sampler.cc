#include "encodings/synopsis/sampler.h"

#include <algorithm>
#include <cmath>

namespace boundsql::core::synopsis {
namespace {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;
constexpr double kLongestRun = 0x1p62;

// SplitMix64.
std::uint64_t Mixed(std::uint64_t bits) {
  bits += 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

// Numbers keep their order.
std::uint64_t PlaceOf(const Value& id) {
  const auto* text = std::get_if<std::string>(&id);
  if (text == nullptr) return static_cast<std::uint64_t>(IntegerOf(id)) ^ kSignBit;
  std::uint64_t hash = 0;
  for (const unsigned char byte : *text) hash = Mixed(hash ^ byte);
  return hash;
}

}  // namespace

Sampler::Sampler(double rate, std::uint64_t seed)
    : length_(static_cast<std::uint64_t>(std::clamp(1 / rate, 1.0, kLongestRun))),
      chance_(rate * static_cast<double>(length_)),
      seed_(Mixed(seed)) {}

std::optional<std::uint64_t> Sampler::TakenIn(std::uint64_t run) const {
  const std::uint64_t luck = Mixed(seed_ ^ run);
  if (static_cast<double>(Mixed(luck) >> 11) * 0x1p-53 >= chance_) return std::nullopt;
  return run * length_ + luck % length_;
}

bool Sampler::Takes(const Value& id) const {
  const std::uint64_t place = PlaceOf(id);
  return TakenIn(place / length_) == place;
}

std::vector<std::int64_t> Sampler::TakenAmong(const Ids& ids) const {
  const std::uint64_t first = PlaceOf(ids.first);
  const std::uint64_t last = PlaceOf(ids.last);
  std::vector<std::int64_t> taken;
  for (std::uint64_t run = first / length_;; ++run) {
    const std::optional<std::uint64_t> place = TakenIn(run);
    if (place && *place >= first && *place <= last && *place / length_ == run)
      taken.push_back(static_cast<std::int64_t>(*place ^ kSignBit));
    if (run == last / length_) return taken;
  }
}

}  // namespace boundsql::core::synopsis
