// One statement, from its text to its first row: it is planned and started in one snapshot.

#include "encodings/registry.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/engines/sqlite_pages.h"
#include "runtime/session/read_statement.h"
#include "runtime/session/session.h"

namespace boundsql::core {
namespace {

// The user never saw the text that has failed, so a position in it would mislead.
Failure WithoutPosition(const Failure& failure) { return {failure.kind(), failure.what()}; }

}  // namespace

void Session::Start(std::string_view sql, const Parameters& parameters, const QueryOptions& options,
                    Running& running) {
  std::vector<Value> numbered;
  const StatementText text = ReadStatement(sql, parameters, numbered, engine_->dialect());
  const PlanOptions plan_options = OptionsFor(options);
  csv::FileTables files(*engine_, monitor(), plan_options.prefix, running.cleanup);
  if (cache_ && cache_->IsReady() && StartThroughCache(text, files, plan_options, running)) return;

  const bool is_respelled = text.dialect != nullptr || ReadsFiles(text);
  std::optional<Planner> planner;
  std::optional<Action> action;
  try {
    Snapshot::Around(*engine_, AccessOf(text), running, [&](Snapshot& snapshot) {
      action.reset();
      action = PlanStatement(StatementIn(snapshot, text, files, plan_options, planner));
      snapshot.RequireCurrent();
      monitor().StopIfInterrupted();
      if (const auto* script = std::get_if<sql::Script>(&*action)) {
        core::Start(*script, *engine_, monitor(), running);
      } else if (std::holds_alternative<AsWritten>(*action)) {
        is_respelled ? Open(*engine_, text.WithValues(text.Whole()), {}, running)
                     : Open(*engine_, sql, numbered, running);
      }
    });
  } catch (const Failure& failure) {
    if (!action) throw;
    if (!std::holds_alternative<AsWritten>(*action)) throw WithoutPosition(failure);
    planner.emplace(*engine_, files, workspace_, workspace_.settings, plan_options);
    throw Explained({text, *planner}, is_respelled ? WithoutPosition(failure) : failure);
  }

  if (const auto* task = std::get_if<Task>(&*action)) (*task)();
  if (const auto* settings = std::get_if<Settings>(&*action)) {
    workspace_.settings = *settings;
    if (cache_) cache_->FollowSettings();
  }
}

// Each snapshot gets a new planner, which has read nothing yet.
Statement Session::StatementIn(Snapshot& snapshot, const StatementText& text,
                               csv::FileTables& files, PlanOptions options,
                               std::optional<Planner>& planner) {
  options.request_upkeep = [this, &snapshot, &planner](const TableName& name) {
    const estimators::Kind* const kind = KindOfView(engine_->Describe(name).value());
    snapshot.RequireDone(name.schema + "." + name.name, [kind, name, &planner] {
      kind->tracking->keep_up(name, planner->surroundings());
    });
  };
  planner.emplace(*engine_, files, workspace_, workspace_.settings, std::move(options));
  return {text, *planner, [&snapshot] { snapshot.RequireRepeatable(); }, CachedViews()};
}

// The cache makes and tries its views in transactions of its own. They are as good as the snapshot
// if no one has committed in between. Otherwise this says false, and the query runs without it.
bool Session::StartThroughCache(const StatementText& text, csv::FileTables& files,
                                const PlanOptions& options, Running& running) {
  const Access access = AccessOf(text);
  if (!access.needs_snapshot || access.target) return false;
  sqlite3* const handle = HandleOf(*engine_);
  std::optional<Planner> planner;
  std::optional<view_cache::Query> query;
  std::vector<unsigned> commits;
  Snapshot::Around(*engine_, access, running, [&](Snapshot& snapshot) {
    engine_->MayHaveDoubt();
    query = PlanForCache(StatementIn(snapshot, text, files, options, planner));
    commits = sqlite_pages::CommitCounts(handle);
  });
  if (!query) return false;
  const auto start_plainly = [&] {
    core::Start(query->Print(query->plan), *engine_, monitor(), running);
  };
  try {
    cache_->Start(*query, start_plainly, running);
  } catch (const Failure& failure) {
    if (failure.is_transient() || sqlite_pages::CommitCounts(handle) == commits)
      throw WithoutPosition(failure);
  }
  if (sqlite_pages::CommitCounts(handle) == commits) return true;
  running.first_row.reset();
  Close(running);
  return false;
}

}  // namespace boundsql::core
