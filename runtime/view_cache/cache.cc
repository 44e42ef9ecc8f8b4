#include "runtime/view_cache/cache.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"
#include "runtime/view_cache/time_limit.h"

namespace boundsql::core::view_cache {
namespace {

// A view has no indexes, so a plan can turn out far slower with it.
constexpr double kSlowestWithViews = 4;
constexpr double kLeastPatience = 0.05;
// A fingerprint may cost this share of what it could save.
constexpr double kShareForFingerprints = 0.5;
constexpr int kBatchesForExperiment = 4;

bool IsInterruption(const Failure& failure) {
  return failure.kind() == Failure::Kind::kInterrupted;
}

}  // namespace

Cache::Cache(Backend& engine, sqlite3* handle, Monitor& monitor, ViewCacheSettings& settings)
    : engine_(engine),
      monitor_(monitor),
      settings_(settings),
      freshness_(engine, handle),
      store_(engine, handle) {}

bool Cache::IsReady() {
  return settings_.bytes > 0 && !engine_.InTransaction() && engine_.CanStageFreely() &&
         store_.CanGrow();
}

void Cache::FollowSettings() {
  Settle();
  ledger_.Follow(settings_.policy);
  for (const View* victim : Victims(0, {})) store_.Remove(victim->number);
  store_.Sweep();
}

void Cache::Settle() {
  if (const std::optional<Unsettled> last = std::exchange(unsettled_, std::nullopt))
    ledger_.Enter(last->run,
                  last->reading->is_done ? std::optional(last->reading->seconds) : std::nullopt);
}

void Cache::Start(const Query& query, const std::function<void()>& start_plainly,
                  Running& running) {
  FollowSettings();
  history_.BeginQuery();
  Visit visit{{.query = query, .plan = query.plan},
              {query, std::bind_front(&History::Varies, &history_)}};
  visit.run.shape = visit.miner.result().signature.rows.shape;
  visit.usual_seconds = history_.TimeOf(visit.run.shape).value_or(0);
  try {
    if (StartFromViews(visit, running)) return;
  } catch (const Failure& failure) {
    if (IsInterruption(failure)) throw;
    if (failure.kind() == Failure::Kind::kFile) TurnOff(failure);
  }
  monitor_.StopIfInterrupted();
  for (const std::int64_t view : std::exchange(visit.run.views, {})) store_.Remove(view);
  store_.Sweep();
  const Stopwatch watch;
  start_plainly();
  unsettled_ = {std::move(visit.run), TimeReading(running, watch.seconds())};
}

bool Cache::StartFromViews(Visit& visit, Running& running) {
  bool is_cacheable = false;
  engine_.Transact([&] {
    CatchUp();
    const std::optional<Tables> tables = freshness_.TablesOf(visit.run.query.plan);
    is_cacheable = tables && !tables->empty();
    if (is_cacheable) Look(visit, true);
  });
  if (!is_cacheable) return false;
  if (const Prospect* chosen = ledger_.policy().Choose(visit.prospects, OccasionOf(visit)))
    Make(*chosen, visit);
  const Run& run = visit.run;
  if (run.views.empty()) return false;

  const View& first = store_.views().at(run.views.front());
  const sql::Script script = run.query.Print(run.plan);
  const Stopwatch watch;
  Running started;
  const bool is_in_time = TransactWithin(
      first.kind == Kind::kResult ? kForEver : PatienceFor(visit, kSlowestWithViews), engine_,
      [&] {
        RequireSameTables();
        core::Start(script, engine_, monitor_, started);
      },
      [&] { started = {}; });
  if (!is_in_time) {
    monitor_.StopIfInterrupted();
    for (const std::int64_t view : run.views) history_.Bar(store_.views().at(view).id);
    return false;
  }
  started.cleanup = Concat(running.cleanup, started.cleanup);
  running = std::move(started);
  unsettled_ = {run, TimeReading(running, watch.seconds())};
  return true;
}

double Cache::PatienceFor(const Visit& visit, double times) {
  return visit.usual_seconds == 0 ? kForEver : kLeastPatience + times * visit.usual_seconds;
}

// Another program may commit between two of our transactions.
void Cache::RequireSameTables() const {
  if (!freshness_.IsCaughtUp()) throw Failure(Failure::Kind::kLocked, "the tables have changed");
}

void Cache::CatchUp() {
  const Freshness::Change change = freshness_.CatchUp();
  if (change == Freshness::Change::kNone) return;
  if (freshness_.epoch() > 1) history_.AddCommit();
  store_.RemoveIf([&](const View& view) {
    const bool is_lost = change == Freshness::Change::kMeaning || !view.fingerprint;
    if (is_lost) history_.AddFate(true);
    return is_lost;
  });
}

void Cache::Look(Visit& visit, bool sights) {
  Run& run = visit.run;
  run.views.clear();
  const auto find = [&](const Candidate& candidate) -> Plan {
    const View* const view = FindFresh(candidate, visit.usual_seconds);
    const Signature id = view != nullptr ? view->id : candidate.signature.Whole();
    // Until the query has run once, no one knows how long is too long for any other view.
    const bool can_be_made =
        !history_.IsBarred(id) && (candidate.kind == Kind::kResult || visit.usual_seconds > 0);
    if (sights && (view != nullptr || can_be_made) &&
        std::ranges::count(visit.prospects, id, &Prospect::id) == 0) {
      Prospect& prospect = visit.prospects.emplace_back(history_.Sight(id, candidate.kind));
      prospect.tables = view != nullptr ? view->tables : *freshness_.TablesOf(candidate.plan);
      prospect.candidate = view != nullptr ? nullptr : &candidate;
    }
    if (view == nullptr) return nullptr;
    if (std::ranges::count(run.views, view->number) == 0) run.views.push_back(view->number);
    return Store::Read(*view, candidate);
  };
  run.plan = find(visit.miner.result());
  if (run.plan) return;
  run.plan = visit.miner.Rewrite(find);
  run.plan = run.views.empty() ? run.query.plan : PruneColumns(run.plan);
}

View* Cache::FindFresh(const Candidate& candidate, double usual_seconds) {
  // A fingerprint serves all the queries up to the next commit.
  const double allowance =
      kShareForFingerprints * usual_seconds / std::min(history_.commits_per_query(), 1.0);
  for (View* view : store_.Matching(candidate)) {
    if (view->epoch == freshness_.epoch()) return view;
    const std::optional<Digest> now = freshness_.Fingerprint(
        view->tables,
        [&](const std::string& /*table*/) { return usual_seconds > 0 ? allowance : 0; });
    history_.AddFate(now != view->fingerprint);
    if (now == view->fingerprint) {
      view->epoch = freshness_.epoch();
      return view;
    }
    store_.Remove(view->number);
  }
  return nullptr;
}

// A database that no one writes to needs none.
void Cache::TakeFingerprints() {
  if (history_.commits_per_query() == 0) return;
  std::map<std::string, double> at_stake;
  for (const auto& [number, view] : store_.views()) {
    for (const std::string& table : view.tables) at_stake[table] += view.cost;
  }
  for (auto& [number, view] : store_.views()) {
    if (view.fingerprint || view.epoch != freshness_.epoch()) continue;
    view.fingerprint = freshness_.Fingerprint(view.tables, [&](const std::string& table) {
      return kShareForFingerprints * at_stake[table];
    });
  }
}

void Cache::TurnOff(const Failure& cause) {
  const std::string message = cause.what();
  monitor_.Warn(absl::StrCat("the view cache is now off, since it cannot keep its views (",
                             message.substr(0, message.find(':')),
                             "); SET view_cache turns it on again"));
  settings_.bytes = 0;
  store_.RemoveIf([](const View& /*view*/) { return true; });
}

bool Cache::Learn(double seconds) {
  if (!IsReady()) return false;
  const Stopwatch watch;
  FollowSettings();
  const auto time = [&](const sql::Script& script, double patience) -> std::optional<double> {
    const Stopwatch own;
    try {
      const bool is_in_time = TransactWithin(patience, engine_, [&] {
        Running running;
        core::Start(script, engine_, monitor_, running);
        for (Row row; running.cursor->Next(row);) {
        }
        running.cursor.reset();
        engine_.RunAll(running.cleanup);
      });
      if (is_in_time) return own.seconds();
    } catch (const Failure& failure) {
      if (IsInterruption(failure)) throw;
    }
    return std::nullopt;
  };
  while (ledger_.Experiment(seconds - watch.seconds(), time)) {
    for (int i = 0; i < kBatchesForExperiment; ++i) ledger_.policy().Train();
    monitor_.StopIfInterrupted();
  }
  return ledger_.has_experiments();
}

Plan Cache::Listing() {
  FollowSettings();
  if (IsReady()) engine_.Transact([&] { CatchUp(); });
  Columns columns;
  for (const char* name : {"kind", "tables", "rows", "bytes", "uses", "seconds_saved", "query"})
    columns.push_back(NewColumn(name));
  Exprs cells;
  for (const auto& [number, view] : store_.views()) {
    cells.insert(cells.end(),
                 {Text(kKindNames.at(static_cast<std::size_t>(view.kind))),
                  Text(absl::StrJoin(view.tables, ", ")), Int(view.rows), Int(view.bytes),
                  Int(view.uses), Real(std::round(view.saved * 1e6) / 1e6), Text(view.statement)});
  }
  return Constants(columns, cells);
}

}  // namespace boundsql::core::view_cache
