#pragma once

#include "boundsql/boundsql.h"
#include "runtime/follow/apply.h"
#include "runtime/session/snapshot.h"
#include "runtime/view_cache/cache.h"

namespace boundsql::core {

// A database with its settings: runs or rewrites scripts, one statement after another. The
// positions of failures are relative to the script.
class Session {
 public:
  // `missing_file` names the database if it did not exist when it was opened.
  explicit Session(std::unique_ptr<Backend> engine, std::string missing_file = "");

  Running Execute(std::string_view script, const Parameters& parameters,
                  const QueryOptions& options);
  std::string Rewrite(std::string_view script, const Parameters& parameters,
                      const QueryOptions& options);
  std::size_t ApplyChanges(const std::string& table, std::string_view lines);
  void Load(const std::string& table, const std::vector<TypedName>& columns, const RowSource& next);
  std::vector<TableSchema> Tables(bool bind_views);
  bool Idle(double seconds);
  Monitor& monitor() { return workspace_.monitor; }
  void Interrupt() noexcept;
  // Never throws.
  void Close(Running& running);

 private:
  // start_statement.cc
  void Start(std::string_view sql, const Parameters& parameters, const QueryOptions& options,
             Running& running);
  bool StartThroughCache(const StatementText& text, csv::FileTables& files,
                         const PlanOptions& options, Running& running);
  Statement StatementIn(Snapshot& snapshot, const StatementText& text, csv::FileTables& files,
                        PlanOptions options, std::optional<Planner>& planner);

  // rewrite_script.cc
  struct Rewriting;
  std::string RewriteStatement(std::string_view sql, bool is_last, Rewriting& rewriting);
  std::unique_ptr<Backend> StandIn(const std::optional<Dialect>& dialect);

  // describe_tables.cc
  void Describe(const TableName& name, TableSchema& schema);

  Failure WithMissingFile(const Failure& failure);
  PlanOptions OptionsFor(const QueryOptions& options);
  std::function<Plan()> CachedViews();

  std::unique_ptr<Backend> engine_;
  std::string missing_file_;
  Workspace workspace_;
  follow::DeletedRows deleted_rows_;
  // Null unless the engine is SQLite.
  std::unique_ptr<view_cache::Cache> cache_;
  // In the names of temporary tables.
  std::string mark_;
  int statements_ = 0;
  // SQLite drops no table while any statement is being read, so some drops must wait.
  std::vector<std::string> postponed_cleanup_;
};

}  // namespace boundsql::core
