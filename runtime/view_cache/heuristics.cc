// The rules of thumb that Liang (2021, section 5.6.1) compares.

#include <algorithm>
#include <cmath>
#include <random>

#include "runtime/view_cache/policy.h"

namespace boundsql::core::view_cache {
namespace {

// Null if none has a candidate. A tie goes to the first, which leaves the least work.
template <typename Merit>
const Prospect* Best(const std::vector<Prospect>& prospects, const Merit& merit) {
  const Prospect* best = nullptr;
  double most = 0;
  for (const Prospect& prospect : prospects) {
    if (prospect.candidate == nullptr) continue;
    if (const double own = merit(prospect); best == nullptr || own > most) {
      best = &prospect;
      most = own;
    }
  }
  return best;
}

// LRU, LFU and FIFO.
class Paging : public Policy {
 public:
  explicit Paging(ViewPolicy policy) : policy_(policy) {}

  const Prospect* Choose(const std::vector<Prospect>& prospects,
                         const Occasion& /*occasion*/) override {
    return Best(prospects, [&](const Prospect& /*prospect*/) { return random_(); });
  }
  double Worth(const View& view, Tick /*now*/) const override {
    return policy_ == ViewPolicy::kLru   ? view.recent.back()
           : policy_ == ViewPolicy::kLfu ? view.uses
                                         : view.made;
  }

 private:
  ViewPolicy policy_;
  std::mt19937 random_{1};
};

// HAWC goes by a cost model. SQLite shows none, so here a view saves a scan of each of its tables,
// less the scan of its own rows.
class Hawc : public Policy {
 public:
  const Prospect* Choose(const std::vector<Prospect>& prospects,
                         const Occasion& /*occasion*/) override {
    return Best(prospects, [](const Prospect& one) { return Saving(one.kind, one.tables); });
  }
  double Worth(const View& view, Tick now) const override {
    const auto is_in_window = [&](Tick use) { return use > now - kWindow; };
    return Saving(view.kind, view.tables) * std::ranges::count_if(view.recent, is_in_window);
  }

 private:
  static constexpr Tick kWindow = 200;

  static double Saving(Kind kind, const Tables& tables) {
    return tables.size() - static_cast<double>(kind) / kKindNames.size();
  }
};

// Recycler keeps what costs most to make, by measured times. That grows with each use, and shrinks
// without one.
class Recycler : public Policy {
 public:
  const Prospect* Choose(const std::vector<Prospect>& prospects,
                         const Occasion& occasion) override {
    const Prospect* const best = Best(prospects, CostOf);
    if (best == nullptr || occasion.seconds == 0) return best;
    const std::vector<const View*> victims = occasion.victims(*best);
    const bool displaces =
        victims.empty() || CostOf(*best) * occasion.seconds > Worth(*victims.back(), occasion.now);
    return displaces ? best : nullptr;
  }
  double Worth(const View& view, Tick now) const override {
    return view.cost * (1 + view.uses) * std::pow(kShrinkage, now - view.recent.back());
  }

 private:
  static constexpr double kShrinkage = 0.99;

  static double CostOf(const Prospect& prospect) { return prospect.outlay + prospect.gain; }
};

}  // namespace

std::unique_ptr<Policy> NewHeuristic(ViewPolicy policy) {
  if (policy == ViewPolicy::kHawc) return std::make_unique<Hawc>();
  if (policy == ViewPolicy::kRecycler) return std::make_unique<Recycler>();
  return std::make_unique<Paging>(policy);
}

}  // namespace boundsql::core::view_cache
