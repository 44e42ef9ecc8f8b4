#pragma once

#include "encodings/values.h"

namespace boundsql::core::synopsis {

// Row numbers, with both ends.
struct Ids {
  std::int64_t first = 0;
  std::int64_t last = 0;

  double size() const { return static_cast<double>(static_cast<long double>(last) - first + 1); }
  // All ids that are no numbers count as 0.
  bool Contains(const Value& id) const { return first <= IntegerOf(id) && IntegerOf(id) <= last; }
};

// Says from its id alone whether a row is sampled, so a sample follows inserts and deletes with no
// reservoir, and grows with its table. It takes at most one id from each run of 1 / rate. That is
// never much worse than independent draws, and far better where rows are stored in order.
//
// Stored samples depend on these choices, so they are part of the format.
class Sampler {
 public:
  Sampler(double rate, std::uint64_t seed);

  bool Takes(const Value& id) const;
  std::vector<std::int64_t> TakenAmong(const Ids& ids) const;

 private:
  // Nothing if the run has none.
  std::optional<std::uint64_t> TakenIn(std::uint64_t run) const;

  std::uint64_t length_;
  // That a run has a sampled id.
  double chance_;
  std::uint64_t seed_;
};

}  // namespace boundsql::core::synopsis
