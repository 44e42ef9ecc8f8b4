#pragma once

#include "runtime/session/running.h"
#include "runtime/view_cache/ledger.h"

namespace boundsql::core::view_cache {

// Answers queries from the views that earlier ones have left. Whatever goes wrong with a view, the
// query is then run without it.
class Cache {
 public:
  // It sets the limit to 0 if the disk fills.
  Cache(Backend& engine, sqlite3* handle, Monitor& monitor, ViewCacheSettings& settings);

  // Not within a transaction, whose writes may be undone, nor while another statement is read.
  bool IsReady();
  // `start_plainly` starts the query without the cache.
  void Start(const Query& query, const std::function<void()>& start_plainly, Running& running);

  // Gives up what the settings no longer allow.
  void FollowSettings();
  // Says whether there is more to learn.
  bool Learn(double seconds);
  // For SHOW VIEW CACHE.
  Plan Listing();

 private:
  // The work on one query.
  struct Visit {
    Run run;
    Miner miner;
    double usual_seconds;
    std::vector<Prospect> prospects;
  };
  // That of the last query, whose rows may still be being read.
  struct Unsettled {
    Run run;
    std::shared_ptr<const Reading> reading;
  };

  // cache.cc
  void Settle();
  bool StartFromViews(Visit& visit, Running& running);
  void CatchUp();
  void Look(Visit& visit, bool sights);
  View* FindFresh(const Candidate& candidate, double usual_seconds);
  void TakeFingerprints();
  void RequireSameTables() const;
  void TurnOff(const Failure& cause);

  // make_view.cc
  void Make(const Prospect& prospect, Visit& visit);
  std::int64_t RoomFor(const Prospect& prospect) const;
  std::vector<const View*> Victims(std::int64_t bytes, const std::vector<std::int64_t>& spared);
  Occasion OccasionOf(const Visit& visit);
  // For a query that reads views, or that makes one.
  static double PatienceFor(const Visit& visit, double times);

  Backend& engine_;
  Monitor& monitor_;
  ViewCacheSettings& settings_;
  Freshness freshness_;
  Store store_;
  History history_;
  Ledger ledger_{store_, history_};
  std::optional<Unsettled> unsettled_;
};

}  // namespace boundsql::core::view_cache
