#include "runtime/session/snapshot.h"

#include "absl/cleanup/cleanup.h"

namespace boundsql::core {
namespace {

// Each is lost to a writer that has got its own work done.
constexpr int kMostLostRaces = 20;

// This is no Failure, since nothing on the way may take it for one.
struct GiveUp {
  std::function<void()> chore;
};

}  // namespace

void Snapshot::Around(Backend& engine, const Access& access, Running& running,
                      const std::function<void(Snapshot&)>& work) {
  Snapshot snapshot(engine);
  while (!snapshot.Try(access, running, work)) {
  }
}

bool Snapshot::Try(const Access& access, Running& running,
                   const std::function<void(Snapshot&)>& work) {
  if (access.needs_snapshot) engine_.OpenSnapshot(isolation_, access.target);
  const absl::Cleanup abandon = [&] { engine_.AbandonSnapshot(); };
  try {
    work(*this);
  } catch (const GiveUp& reason) {
    // To commit keeps the files that have been loaded.
    engine_.CloseSnapshot(running.cursor, false);
    if (reason.chore) reason.chore();
    return false;
  } catch (const Failure& failure) {
    const bool is_lost = access.target && engine_.IsLostRace(failure);
    running.cursor.reset();
    running.first_row.reset();
    if (!is_lost || ++lost_races_ > kMostLostRaces) throw;
    if (isolation_ == Isolation::kAsPlain) isolation_ = Isolation::kLocked;
    return false;
  }
  engine_.CloseSnapshot(running.cursor, access.target.has_value());
  return true;
}

void Snapshot::RequireRepeatable() {
  if (engine_.IsRepeatable()) return;
  isolation_ = Isolation::kRepeatable;
  throw GiveUp();
}

void Snapshot::RequireCurrent() {
  if (!engine_.IsOutdated()) return;
  if (++lost_races_ <= kMostLostRaces) throw GiveUp();
  throw Failure(Failure::Kind::kLocked, "another session keeps altering the tables of this query");
}

void Snapshot::RequireDone(const std::string& name, std::function<void()> chore) {
  if (done_.insert(name).second) throw GiveUp{std::move(chore)};
}

}  // namespace boundsql::core
