#include "encodings/synopsis/upkeep.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "encodings/synopsis/ledger.h"
#include "encodings/synopsis/synopsis.h"

namespace boundsql::core::synopsis {
namespace {

using Clock = std::chrono::steady_clock;
using estimators::Facts;

constexpr std::int64_t kLongLog = 256;
// Whoever catches up would lose its work to each upkeep by another.
constexpr std::int64_t kLongLogWhileCatchingUp = 100'000;
constexpr std::chrono::seconds kBetweenStores{1};
constexpr int kMostSetbacks = 15;
constexpr std::int64_t kLastId = std::numeric_limits<std::int64_t>::max();

// Takes the write lock, and changes nothing.
void Lock(Engine& engine, const TableName& name) {
  engine.Run(sql::DeleteWhere(Facts::TableOf(name).table(), False()));
}

struct Goal {
  // A synopsis that is catching up reads no row after it. None is no row at all.
  std::optional<std::int64_t> last_id;
  bool starts_over = false;
  // How often it goes on when another has the lock, or has stored the synopsis first.
  int setbacks = 0;
};

class Keeper {
 public:
  Keeper(TableName name, const Surroundings& surroundings)
      : name_(std::move(name)), surroundings_(surroundings), engine_(surroundings.engine) {}

  // Makes the tables and stores a synopsis that can answer. Gives the goal of that share.
  Goal Start(const Design& design, double share) {
    CreateTables(engine_, design);
    ledger_.emplace(design, Contents(), surroundings_);
    ledger_->StartOver(true);
    Goal goal{.setbacks = kMostSetbacks};
    if (const std::optional<Ids> all = ledger_->contents().unread) {
      const long double reach = std::floor(static_cast<long double>(share) * all->size());
      if (share == 1) goal.last_id = kLastId;
      if (share < 1 && reach > 0) goal.last_id = static_cast<std::int64_t>(all->first + reach - 1);
      if (MustRead(goal)) Read(goal);
    }
    mark_ = {ledger_->Store(), engine_.embedded()->SchemaVersion(name_.schema)};
    return goal;
  }

  bool MustRead(const Goal& goal) const {
    const Contents& contents = ledger_->contents();
    return contents.unread && (!contents.pilot || goal.last_id >= contents.unread->first);
  }

  void Reach(Goal goal) {
    for (bool is_done = false; !is_done;) {
      try {
        is_done = Step(goal);
      } catch (const Failure& failure) {
        if (failure.kind() != Failure::Kind::kLocked || goal.setbacks-- <= 0) throw;
      }
    }
  }

 private:
  // The versions of the synopsis and of the schema.
  using Mark = std::pair<std::int64_t, std::int64_t>;

  Mark MarkOf(const Facts& facts) const {
    return {facts.Integer("version"), engine_.embedded()->SchemaVersion(name_.schema)};
  }

  // Throws if what is in memory is not built on what is stored.
  void RequireMark() {
    if (MarkOf(Facts(engine_, name_)) == mark_) return;
    ledger_.reset();
    throw Failure(Failure::Kind::kLocked, "another connection keeps changing the synopsis " +
                                              name_.name + " or the schema");
  }

  void Open() {
    if (ledger_) return RequireMark();
    const Facts facts(engine_, name_);
    const Design design = DesignOf(engine_, name_, facts);
    ledger_.emplace(design, Load(engine_, design, facts), surroundings_);
    mark_ = MarkOf(facts);
    is_new_ = true;
  }

  void Read(const Goal& goal) {
    if (span_ == 0) span_ = ledger_->contents().unread->size();
    ledger_->ReadOn(ledger_->contents().pilot ? *goal.last_id : kLastId);
    if (!ledger_->contents().unread) span_ = 0;
  }

  // Says whether there was anything to do.
  bool Work(const Goal& goal) {
    const Contents& contents = ledger_->contents();
    const bool is_void =
        (std::exchange(is_new_, false) && goal.starts_over) || contents.is_renumbered;
    if (!is_void && MustRead(goal)) {
      Read(goal);
    } else if (is_void || !ledger_->IsInStep()) {
      ledger_->StartOver(false);
    } else {
      // Once is enough: under a steady stream of changes there is always more.
      return !contents.unread && !std::exchange(has_mended_, true) && ledger_->MendDrift();
    }
    return true;
  }

  // Says whether the goal is reached and stored.
  bool Step(const Goal& goal) {
    bool is_busy = false;
    bool stores = false;
    engine_.Transact([&] {
      Open();
      ledger_->TakeInLog();
      is_busy = Work(goal);
      stores =
          !is_busy || (ledger_->contents().pilot && Clock::now() > stored_at_ + kBetweenStores);
      if (stores && !ledger_->IsInStep()) {
        ledger_->StartOver(false);
        stores = false;
      }
    });
    if (stores) Store();
    if (stores && !is_busy) return true;
    const std::optional<Ids>& unread = ledger_->contents().unread;
    constexpr double kWhole = 1000;
    const double left = unread && span_ > 0 ? std::min(unread->size() / span_, 1.0)
                        : unread            ? 1
                                            : 0;
    surroundings_.monitor.Report("Building " + name_.name, std::llround(kWhole * (1 - left)),
                                 kWhole);
    return false;
  }

  void Store() {
    bool has_lock = false;
    try {
      engine_.Transact([&] {
        Lock(engine_, name_);
        has_lock = true;
        RequireMark();
        mark_.first = ledger_->Store();
      });
    } catch (const Failure&) {
      if (has_lock) ledger_.reset();
      throw;
    }
    stored_at_ = Clock::now();
  }

  TableName name_;
  const Surroundings& surroundings_;
  Engine& engine_;
  std::optional<Ledger> ledger_;
  Mark mark_;
  // Whether no work has been done on what was loaded.
  bool is_new_ = false;
  bool has_mended_ = false;
  // The number of ids that were unread when the present reading began.
  double span_ = 0;
  Clock::time_point stored_at_ = Clock::now();
};

// With new triggers, for the table that has its name now.
void BuildAgain(const Design& stored, const Surroundings& surroundings) {
  surroundings.engine.Transact([&] {
    surroundings.engine.RunAll(Kind().DropParts(surroundings.engine, stored.name));
    Keeper keeper(stored.name, surroundings);
    keeper.Reach(keeper.Start(stored.WithNewTriggers(), 1));
  });
}

}  // namespace

void Build(const Design& design, const std::string& view, double share,
           const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  Keeper keeper(design.name, surroundings);
  Goal goal;
  engine.Transact([&] {
    engine.Run(view);
    goal = keeper.Start(design, share);
    surroundings.monitor.Report("Building " + design.name.name, 0, 1);
  });
  try {
    if (keeper.MustRead(goal)) keeper.Reach(goal);
  } catch (const Failure& failure) {
    try {
      engine.Transact([&] { engine.RunAll(Kind().Drop(engine, design.name)); });
    } catch (const Failure&) {
      throw Failure(failure.kind(),
                    absl::StrCat(failure.what(), "; the synopsis ", design.name.name,
                                 " is there, and has yet to catch up"));
    }
    throw;
  }
}

void Refresh(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  const Facts facts(engine, name);
  const std::optional<Design> watching = FindDesign(engine, name, facts);
  const Design design =
      watching ? *watching
               : Design(estimators::OutlineOf(
                            name, estimators::TableNamed(engine, name, facts.Text("table")),
                            facts.Texts("measure"), facts.Texts("by")),
                        facts);
  estimators::RequireTrackable(design.table, surroundings);
  RefuseMeddlingTriggers(engine, design);
  const bool is_whole = std::ranges::all_of(Kind().parts, [&](const char* part) {
    return engine.Describe(estimators::PartOf(name, part)).has_value();
  });
  // A renaming under legacy_alter_table leaves the old name in the triggers.
  if (!watching || !is_whole || !design.KnowsKeys() || !design.NewerTrigger().empty() ||
      design.table.name.name != facts.Text("table"))
    return BuildAgain(design, surroundings);
  Keeper(name, surroundings).Reach({kLastId, !facts.Has("rows unread"), kMostSetbacks});
}

Backlog BacklogOf(Engine& engine, const Design& design, const Facts& facts) {
  const Part log = LogOf(design);
  const Column& sign = log["sign"];
  Definitions figures;
  for (const Expr& figure : {CountRows(), Min(sign), Max(Eq(sign, Zero()))})
    Define(figures, "figure", figure);
  const Row row = Fetch(engine, Aggregate(log.Rows(), {}, figures)).at(0);
  const std::int64_t entries = IntegerOf(row[0]);
  const bool has_new_schema =
      facts.Integer("schema version") != engine.embedded()->SchemaVersion(design.name.schema);
  return {entries, IntegerOf(row[1]) < 0,
          IntegerOf(row[2]) > 0 || (entries > 0 && (has_new_schema || design.MayMissRows())),
          facts.Integer("place") != design.table.place};
}

// A delete in the log may be of an extreme, which only the upkeep can replace.
bool IsUpkeepDue(const Backlog& backlog, const Facts& facts) {
  if (backlog.is_in_doubt || backlog.has_moved) return true;
  if (facts.Has("rows unread")) return backlog.entries >= kLongLogWhileCatchingUp;
  return backlog.entries >= kLongLog || backlog.has_deletes;
}

void KeepUp(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  if (engine.InTransaction() || !engine.CanStageFreely()) return;
  try {
    bool is_due = false;
    engine.Transact([&] {
      const Facts facts(engine, name);
      const std::optional<Design> design = FindDesign(engine, name, facts);
      is_due = design && design->NewerTrigger().empty() &&
               IsUpkeepDue(BacklogOf(engine, *design, facts), facts);
      // After a read, SQLite does not wait for this.
      if (is_due) Lock(engine, name);
    });
    if (is_due) engine.Unnoticed([&] { Keeper(name, surroundings).Reach({}); });
  } catch (const Failure& failure) {
    // The log keeps the answers right.
    if (failure.kind() != Failure::Kind::kLocked && failure.kind() != Failure::Kind::kFile) throw;
  }
}

}  // namespace boundsql::core::synopsis
