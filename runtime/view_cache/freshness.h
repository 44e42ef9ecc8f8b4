#pragma once

#include <map>
#include <set>

#include "runtime/engines/backend.h"
#include "runtime/engines/sqlite_pages.h"
#include "runtime/view_cache/digest.h"

// Whether the tables of a view are as they were.
//
// SQLite tells that something has been committed, whoever did it, but not to which table. A trigger
// would, but the database is not ours to change. So a view outlives a commit only if a fingerprint
// of all the rows of its tables is the same before and after.
namespace boundsql::core::view_cache {

using Tables = std::set<std::string>;

// All of its members must be called within a transaction.
class Freshness {
 public:
  Freshness(Backend& engine, sqlite3* handle) : engine_(engine), handle_(handle) {}

  enum class Change : std::uint8_t { kNone, kRows, kMeaning };
  // What has changed since the last call. Any change begins a new epoch.
  Change CatchUp();
  std::int64_t epoch() const { return epoch_; }
  bool IsCaughtUp() const { return sqlite_pages::VersionOf(handle_) == version_; }

  // Nothing if it reads something whose changes do not show.
  std::optional<Tables> TablesOf(const Plan& plan);

  // Nothing if one of the tables would take longer than the seconds allowed for it.
  std::optional<Digest> Fingerprint(const Tables& tables,
                                    const std::function<double(const std::string&)>& allowance);

 private:
  struct Print {
    std::int64_t epoch = -1;
    Digest digest;
    // That it is expected to take.
    double seconds = 0;
  };

  void Take(const std::string& table, double allowance, Print& print);

  Backend& engine_;
  sqlite3* handle_;
  sqlite_pages::Version version_;
  std::int64_t epoch_ = 0;
  // By the name of a table or view.
  std::map<std::string, std::optional<std::vector<std::string>>> reads_;
  std::map<std::string, Print> prints_;
};

}  // namespace boundsql::core::view_cache
