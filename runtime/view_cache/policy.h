#pragma once

#include "runtime/planner/settings.h"
#include "runtime/view_cache/history.h"

namespace boundsql::core::view_cache {

// What a policy knows of the moment.
struct Occasion {
  Tick now = 0;
  // That the query takes without any view. 0 if that is not known yet.
  double seconds = 0;
  std::int64_t limit = 0;
  const std::map<std::int64_t, View>& views;
  // The views that would have to go for it.
  std::function<std::vector<const View*>(const Prospect&)> victims;
};

// Decides which views to make, and which to give up for them.
class Policy {
 public:
  Policy() = default;
  Policy(const Policy&) = delete;
  Policy& operator=(const Policy&) = delete;
  virtual ~Policy() = default;

  // One of those that have a candidate, or null.
  virtual const Prospect* Choose(const std::vector<Prospect>& prospects,
                                 const Occasion& occasion) = 0;
  // The view of the least worth is the first to go.
  virtual double Worth(const View& view, Tick now) const = 0;

  // The rest is for one that learns. A reward is in the units of a Prospect.
  virtual bool learns() const { return false; }
  virtual void Reward(const Signature& /*id*/, double /*reward*/) {}
  virtual void Train() {}
};

std::unique_ptr<Policy> NewHeuristic(ViewPolicy policy);
std::unique_ptr<Policy> NewLearner();

// The seconds that the view has saved and has cost, of which each query forgets a little.
double CreditOf(const View& view, Tick now);

}  // namespace boundsql::core::view_cache
