#pragma once

#include "rewriter/bind/binder.h"
#include "rewriter/bounds/buckets.h"
#include "rewriter/sql/print.h"
#include "runtime/database_catalog.h"

namespace boundsql::core {

struct CompileOptions {
  // The count that a row of the result must not have at 0.
  Expr Counts::*kept = &Counts::high;
  sql::Staging staging;
  // Whether the SQL is run at once, and so may rely on the rows that are there now.
  bool runs_now = true;
};

// Turns one statement into the engine's SQL.
class Compiler {
 public:
  // A SET statement changes `settings`. See DatabaseCatalog for `cleanup`.
  Compiler(Engine& engine, Monitor& monitor, const StatementText& text, Settings& settings,
           CompileOptions options, std::vector<std::string>& cleanup)
      : engine_(engine),
        catalog_(engine, monitor, settings, cleanup),
        text_(text),
        settings_(settings),
        options_(std::move(options)) {}

  // Nothing if the statement goes to the engine as it is.
  std::optional<sql::Script> Compile();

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
  Relation Bound(const Plan& plan) const;
  sql::Script CompileQuery(const BoundQuery& query) const;
  sql::Script CompileExplain(const syntax::Explain& explain, Binder& binder) const;

  // compile_write.cc
  void RefuseIfReadOnly(const syntax::TableName& target);
  std::optional<sql::Script> CompileWrite(const syntax::Write& write, Binder& binder);
  std::optional<sql::Script> CompileInsert(const syntax::Write& insert, const triple::Table& table,
                                           Binder& binder);
  sql::Script InsertRows(const triple::Table& table, const std::vector<ColumnInfo>& columns,
                         const BoundQuery& rows, bool ignores_conflicts);
  sql::Script CompileChange(const syntax::Write& write, const triple::Table& table, Binder& binder);

  // compile_schema.cc
  std::optional<sql::Script> CompileCreate(const syntax::CreateAs& create, Binder& binder);
  std::optional<triple::Table> WholeFile(const syntax::CreateAs& create);
  std::optional<sql::Script> CompileSchemaChange();
  std::optional<sql::Script> CompileAlter();
  syntax::TableName TableNameAt(std::size_t& position) const;
  bool TokenIs(std::size_t position, std::string_view spelling) const {
    return position < text_.tokens.size() && text_.tokens[position].Is(spelling);
  }

  Engine& engine_;
  DatabaseCatalog catalog_;
  const StatementText& text_;
  Settings& settings_;
  CompileOptions options_;
};

}  // namespace boundsql::core
