#pragma once

#include "runtime/view_cache/policy.h"
#include "runtime/view_cache/query.h"
#include "runtime/view_cache/store.h"

namespace boundsql::core::view_cache {

// How one query was run.
struct Run {
  Query query;
  std::uint64_t shape = 0;
  Plan plan;
  // The numbers of the views that `plan` reads, and of one that the query has made.
  std::vector<std::int64_t> views;
  std::optional<std::int64_t> made;
};

// Works out what each view saves, and tells the history and the policy.
//
// At first that is the usual time of such a query less the time that it took. But constants change
// a query's time, so now and then the very query is run with and without its views, in idle time.
class Ledger {
 public:
  Ledger(Store& store, History& history) : store_(store), history_(history) {}

  Policy& policy() { return *policy_; }
  void Follow(ViewPolicy policy);

  // Nothing for the time of a query whose rows were not read to the end.
  void Enter(const Run& run, std::optional<double> seconds);
  // For a view that was not made after all.
  void EnterLoss(const Prospect& prospect, double seconds, std::uint64_t query_shape);

  // Gives the seconds that a script takes, or nothing if those are more than its second argument.
  using Timer = std::function<std::optional<double>(const sql::Script&, double)>;
  // Makes a paired run, if one is waiting that fits into the time.
  bool Experiment(double seconds, const Timer& time);
  bool has_experiments() const { return !experiments_.empty(); }

 private:
  struct Waiting {
    Run run;
    // What each of its views has been credited with.
    double saving;
  };

  void Credit(View& view, double saving, double unit);

  Store& store_;
  History& history_;
  std::optional<ViewPolicy> followed_;
  std::unique_ptr<Policy> policy_;
  std::deque<Waiting> experiments_;
};

}  // namespace boundsql::core::view_cache
