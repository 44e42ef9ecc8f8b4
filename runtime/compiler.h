#pragma once

#include "encodings/missing_rows/history.h"
#include "encodings/triple/result.h"
#include "rewriter/bind/binder.h"
#include "rewriter/bounds/bound.h"
#include "rewriter/sql/strict/print.h"
#include "runtime/database_catalog.h"
#include "runtime/view_cache/query.h"

namespace boundsql::core {

struct CompileOptions {
  // The count that a row of the result must not have at 0.
  Expr Counts::*kept = &Counts::high;
  sql::Staging staging;
  // Whether the SQL is run at once, and so may rely on the rows that are there now.
  bool runs_now = true;
  // False if the engine has only a copy of the schema.
  bool has_rows = true;
  // See QueryOptions.
  bool marks_fractions = false;
};

// Turns one statement into the engine's SQL.
class Compiler {
 public:
  // A SET statement changes `settings`. See DatabaseCatalog for `cleanup`.
  Compiler(Engine& engine, Workspace& workspace, const StatementText& text, Settings& settings,
           CompileOptions options, std::vector<std::string>& cleanup)
      : engine_(engine),
        monitor_(workspace.monitor),
        workspace_(workspace),
        catalog_(engine, workspace, settings, cleanup),
        text_(text),
        settings_(settings),
        options_(std::move(options)) {
    if (!options_.has_rows) catalog_.NoteLackOfRows();
    if (!options_.runs_now) catalog_.NoteOnlyPrinting();
  }

  // Nothing if the statement goes to the engine as it is.
  std::optional<sql::Script> Compile();

  // Nothing unless it is a query whose rows follow from its tables alone.
  std::optional<view_cache::Query> PlanForCache();

  // The columns of a query's result, and what is uncertain in it.
  struct Shape {
    Columns columns;
    Relation relation;
  };
  Shape Describe();
  // Adds the place and the near names that the engine's own error lacks.
  Failure Explained(const Failure& failure);

 private:
  bool EngineAccepts();

  // compiler.cc
  std::optional<sql::Script> CompileParsed(const syntax::Parsed& parsed);
  // For the errors alone, where the engine has rejected a plain statement.
  void CompileForErrors(const syntax::Parsed& parsed);
  Estimate Estimated(const Plan& plan) const;
  Relation Bound(const Plan& plan) const;
  Bounder NewBounder() const {
    return Bounder({settings_.compression.buckets, engine_.dialect() == nullptr});
  }
  triple::EncodedResult PlanQuery(const BoundQuery& query) const;
  sql::Script CompileQuery(const BoundQuery& query) const;
  sql::Script CompileExplain(const syntax::Explain& explain, Binder& binder) const;
  // A result of constants, row after row.
  sql::Script List(const std::vector<std::string>& names, const Exprs& cells) const;

  // A result of exact rows, under the names of their columns.
  sql::Script Show(const Plan& rows) const;

  // compile_for_cache.cc
  sql::Script ShowViewCache() const;

  // compile_strict.cc
  std::optional<sql::Script> CompileStrictly();
  std::optional<sql::Script> CreateStrictly();
  std::optional<sql::Script> AlterStrictly();
  std::optional<sql::Script> DropStrictly();
  void RefuseHiddenTables();
  [[noreturn]] void RefuseOnThisEngine(const std::string& what, Span span) const;

  // compile_missing_rows.cc
  sql::Script CompileMissingRows(const syntax::MissingRows& statement, Binder& binder);
  sql::Script DropMissingRows(const syntax::MissingRows& drop);
  sql::Script ShowMissingRows(const syntax::MissingRows& show, Binder& binder);
  triple::Table TableForMissingRows(const syntax::TableName& name, Binder& binder);
  missing_rows::Declaration DeclarationOf(const syntax::MissingRows& declare,
                                          const triple::Table& table,
                                          const missing_rows::Declared& declared, Binder& binder);
  missing_rows::History HistoryOf(const syntax::Query& query,
                                  const missing_rows::Declared& declared, Binder& binder);

  // compile_estimator.cc
  sql::Script CompileEstimator(const syntax::Estimator& statement, Binder& binder);
  sql::Script CreateEstimator(const syntax::Estimator& create, const estimators::Kind& kind,
                              Binder& binder);
  estimators::Outline OutlineOf(const syntax::Estimator& create, const estimators::Kind& kind,
                                Binder& binder);
  sql::Script FitEstimator(const syntax::Estimator& create, const estimators::Kind& kind,
                           Binder& binder);
  std::string ViewOf(const TableName& name, const estimators::Kind& kind) const;
  void RequireRunning(const syntax::Estimator& statement) const;
  estimators::Input InputOf(const syntax::Query& query, Binder& binder);

  // compile_write.cc
  void RefuseIfReadOnly(const syntax::TableName& target);
  std::optional<sql::Script> CompileWrite(const syntax::Write& write, Binder& binder);
  std::optional<sql::Script> CompileInsert(const syntax::Write& insert, const triple::Table& table,
                                           Binder& binder);
  sql::Script InsertRows(const triple::Table& table, const std::vector<ColumnInfo>& columns,
                         const BoundQuery& rows, bool ignores_conflicts);
  sql::Script CompileChange(const syntax::Write& write, triple::Table table, Binder& binder);

  // compile_schema.cc
  std::optional<sql::Script> CompileCreate(const syntax::CreateAs& create, Binder& binder);
  std::optional<triple::Table> WholeFile(const syntax::CreateAs& create);
  std::optional<sql::Script> CompileSchemaChange();
  std::optional<sql::Script> CompileDrop();
  std::optional<sql::Script> CompileAlter();
  std::vector<std::string> AlterMissingRows(const triple::Table& table, std::size_t action,
                                            std::size_t position);
  syntax::TableName TableNameAt(std::size_t& position) const;
  bool TokenIs(std::size_t position, std::string_view spelling) const {
    return position < text_.tokens.size() && text_.tokens[position].Is(spelling);
  }

  Engine& engine_;
  Monitor& monitor_;
  Workspace& workspace_;
  DatabaseCatalog catalog_;
  const StatementText& text_;
  Settings& settings_;
  CompileOptions options_;
};

}  // namespace boundsql::core
