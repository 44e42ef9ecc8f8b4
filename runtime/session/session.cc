#include "runtime/session/session.h"

#include <random>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/session/read_statement.h"

namespace boundsql::core {

// Spark's temporary steps are tables that all its users see.
Session::Session(std::unique_ptr<Backend> engine, std::string missing_file)
    : engine_(std::move(engine)), missing_file_(std::move(missing_file)) {
  if (engine_->dialect() != nullptr) mark_ = absl::StrCat(absl::Hex(std::random_device()()), "_");
  if (sqlite3* const handle = HandleOf(*engine_))
    cache_ = std::make_unique<view_cache::Cache>(*engine_, handle, monitor(),
                                                 workspace_.settings.view_cache);
}

std::function<Plan()> Session::CachedViews() {
  return [this] { return cache_->Listing(); };
}

PlanOptions Session::OptionsFor(const QueryOptions& options) {
  return {.kept = options.rows == QueryOptions::Rows::kCertain ? &Counts::low
                  : options.rows == QueryOptions::Rows::kGuess ? &Counts::guess
                                                               : &Counts::high,
          .marks_fractions = options.marks_fractions,
          .prefix = absl::StrCat("boundsql_", mark_, ++statements_, "_")};
}

Failure Session::WithMissingFile(const Failure& failure) {
  const std::string message = failure.what();
  if (missing_file_.empty() || !message.starts_with("no such table") ||
      !engine_->ListRelations().empty())
    return failure;
  return {Failure::Kind::kFile, message + " (no such database file: " + missing_file_ + ")",
          failure.span()};
}

void Session::Close(Running& running) {
  running.cursor.reset();
  std::vector<std::string> statements = std::exchange(postponed_cleanup_, {});
  for (std::string& statement : std::exchange(running.cleanup, {}))
    statements.push_back(std::move(statement));
  for (const std::string& statement : statements) {
    try {
      engine_->Run(statement);
    } catch (const Failure&) {
      postponed_cleanup_.push_back(statement);
    }
  }
}

Running Session::Execute(std::string_view script, const Parameters& parameters,
                         const QueryOptions& options) {
  monitor().Reset();
  Running running;
  absl::Cleanup close_on_failure = [&] { Close(running); };
  try {
    ForEachStatement(script, engine_->dialect(), [&](std::string_view sql, bool /*is_last*/) {
      for (std::vector<Value> row; running.cursor && running.cursor->Next(row);) {
      }
      Close(running);
      running = {};
      Start(sql, parameters, options, running);
    });
  } catch (const Failure& failure) {
    throw WithMissingFile(failure);
  }
  std::move(close_on_failure).Cancel();
  return running;
}

bool Session::Idle(double seconds) {
  monitor().Reset();
  return cache_ && cache_->Learn(seconds);
}

std::size_t Session::ApplyChanges(const std::string& table, std::string_view lines) {
  monitor().Reset();
  if (engine_->dialect() != nullptr)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("change events are not supported on ", engine_->dialect()->name));
  std::vector<std::string> no_cleanup;
  csv::FileTables no_files(*engine_, monitor(), "", no_cleanup);
  Planner planner(*engine_, no_files, workspace_, workspace_.settings, {});
  try {
    return follow::Apply(table, lines, planner.surroundings(), deleted_rows_);
  } catch (const Failure& failure) {
    throw WithMissingFile(failure);
  }
}

void Session::Load(const std::string& table, const std::vector<TypedName>& columns,
                   const RowSource& next) {
  monitor().Reset();
  if (columns.empty()) throw Failure(Failure::Kind::kInvalid, "a table needs a column");
  std::vector<ColumnInfo> infos;
  for (const auto& [name, type] : columns) {
    if (type.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz ") !=
        std::string::npos)
      throw Failure(Failure::Kind::kInvalid, "a column cannot be loaded as " + type);
    infos.push_back({.name = name, .type = type});
  }
  engine_->LoadTemporary(table, infos, [&](Row& row) {
    monitor().StopIfInterrupted();
    const Result<bool> has_row = next(row);
    if (!has_row.ok())
      throw Failure(static_cast<Failure::Kind>(has_row.error().kind), has_row.error().message);
    if (*has_row && row.size() != columns.size())
      throw Failure(Failure::Kind::kData, absl::StrCat("a row has ", row.size(), " values for ",
                                                       columns.size(), " columns"));
    return *has_row;
  });
}

void Session::Interrupt() noexcept {
  monitor().Interrupt();
  engine_->Interrupt();
}

}  // namespace boundsql::core
