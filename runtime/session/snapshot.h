#pragma once

#include "runtime/session/running.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {

// The one committed state that a statement sees, from its first look at the catalog to its last
// row.
class Snapshot {
 public:
  // Calls `work` in a snapshot, and commits. Where that has to be given up, this calls `work` again
  // in a new one, so `work` must keep nothing that it has read. It leaves its rows in `running`.
  static void Around(Backend& engine, const Access& access, Running& running,
                     const std::function<void(Snapshot&)>& work);

  // Each of these returns, or else gives the snapshot up.
  // For before a statement's first query, if it has several.
  void RequireRepeatable();
  // For after it is planned.
  void RequireCurrent();
  // `chore` is then done between this snapshot and the next, once for each `name`.
  void RequireDone(const std::string& name, std::function<void()> chore);

 private:
  explicit Snapshot(Backend& engine) : engine_(engine) {}
  bool Try(const Access& access, Running& running, const std::function<void(Snapshot&)>& work);

  Backend& engine_;
  Isolation isolation_ = Isolation::kAsPlain;
  int lost_races_ = 0;
  std::set<std::string> done_;
};

}  // namespace boundsql::core
