#include "runtime/session.h"

#include <random>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/read_statement.h"

namespace boundsql::core {
namespace {

using When = sql::Staging::When;

// The user never saw the rewritten text, so a position in it would mislead.
[[noreturn]] void RethrowWithoutPosition(const Failure& failure) {
  throw Failure(failure.kind(), failure.what());
}

}  // namespace

// Spark's temporary steps are tables that all its users see.
Session::Session(std::unique_ptr<Engine> engine, std::string missing_file)
    : engine_(std::move(engine)), missing_file_(std::move(missing_file)) {
  if (engine_->dialect() != nullptr) mark_ = absl::StrCat(absl::Hex(std::random_device()()), "_");
  if (sqlite3* const handle = HandleOf(*engine_)) {
    cache_ = std::make_unique<view_cache::Cache>(*engine_, handle, monitor(), settings_.view_cache);
    workspace_.list_cached_views = [this] { return cache_->Listing(); };
  }
}

CompileOptions Session::OptionsFor(const QueryOptions& options, When staging) {
  return {.kept = options.rows == QueryOptions::Rows::kCertain ? &Counts::low
                  : options.rows == QueryOptions::Rows::kGuess ? &Counts::guess
                                                               : &Counts::high,
          .staging = {staging, absl::StrCat("boundsql_", mark_, ++statements_, "_")},
          .marks_fractions = options.marks_fractions};
}

Failure Session::WithMissingFile(const Failure& failure) {
  const std::string message = failure.what();
  if (missing_file_.empty() || !message.starts_with("no such table") ||
      !engine_->ListRelations(false).empty())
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

void Session::Start(std::string_view sql, const Parameters& parameters, const QueryOptions& options,
                    Running& running) {
  std::vector<Value> numbered;
  const bool is_strict = engine_->dialect() != nullptr;
  const StatementText text = ReadStatement(sql, parameters, numbered, engine_->dialect());
  Compiler compiler(
      *engine_, workspace_, text, settings_,
      OptionsFor(options, engine_->CanStageFreely() ? When::kIfFaster : When::kIfNeeded),
      running.cleanup);
  const auto start = [&](const std::optional<sql::Script>& script) {
    const bool is_respelled = is_strict || ReadsFiles(text);
    try {
      monitor().StopIfInterrupted();
      if (script) return core::Start(*script, *engine_, monitor(), running);
      if (is_respelled) return Open(*engine_, text.WithValues(text.Whole()), {}, running);
      Open(*engine_, sql, numbered, running);
    } catch (const Failure& failure) {
      if (script) RethrowWithoutPosition(failure);
      throw compiler.Explained(is_respelled ? Failure(failure.kind(), failure.what()) : failure);
    }
  };
  if (const auto query = cache_ && cache_->IsReady() ? compiler.PlanForCache() : std::nullopt) {
    const auto start_plainly = [&] {
      start(query->is_plain ? std::nullopt : std::optional(query->Print(query->plan)));
    };
    return cache_->Start(*query, start_plainly, running);
  }
  start(compiler.Compile());
  if (cache_ && text.tokens.front().Is("SET")) cache_->FollowSettings();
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
  DatabaseCatalog catalog(*engine_, workspace_, settings_, no_cleanup);
  try {
    return follow::Apply(table, lines, catalog.surroundings(), deleted_rows_);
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
