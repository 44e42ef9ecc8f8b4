#pragma once

#include <variant>

#include "runtime/planner/planner.h"
#include "runtime/view_cache/query.h"

// A handler for each kind of statement. It only plans: it gives an Action, which the session runs
// or prints.
namespace boundsql::core {

// The statement goes to the engine as it is.
struct AsWritten {};
// Work that has no SQL to print. It runs after the snapshot, in transactions of its own.
using Task = std::function<void()>;
using Action = std::variant<AsWritten, sql::Script, Task, Settings>;

// What a statement needs of the database, going by its first words.
struct Access {
  // False for one that reads no rows, or that cannot run within a transaction.
  bool needs_snapshot = false;
  // The table that it writes to or makes, if any.
  std::optional<TableName> target;
};
Access AccessOf(const StatementText& text);

// One statement while it is planned.
struct Statement {
  const StatementText& text;
  Planner& planner;
  // Returns once several queries would see the same rows. It may have the statement planned again.
  std::function<void()> require_repeatable = [] {};
  // On SQLite alone.
  std::function<Plan()> list_cached_views;

  Backend& engine() const { return planner.engine(); }
  Schema& schema() const { return planner.schema(); }
  bool is_typed() const { return text.dialect != nullptr; }
  bool TokenIs(std::size_t position, std::string_view spelling) const {
    return position < text.tokens.size() && text.tokens[position].Is(spelling);
  }
  // The name whose first token is at `position`, which is moved past it.
  syntax::TableName TableNameAt(std::size_t& position) const;
  // The tables or views that an ALTER or a DROP on a typed engine names before the token `end`.
  std::vector<syntax::TableName> NamedAfterVerb(std::size_t end) const;

  // Whether it has BoundSQL's own syntax, or names uncertain data.
  bool MayNeedRewriting() const;
  bool EngineAccepts() const { return IsAccepted(engine(), text.sql); }
  // A binder that guesses keys for a long join.
  Binder BinderFor(const syntax::Parsed& parsed) const;
  BindOptions OptionsFor(const syntax::Parsed& parsed) const;
  [[noreturn]] void RefuseOnThisEngine(const std::string& what, Span span) const;
};

// Picks the handler, and checks what that leaves to the engine.
Action PlanStatement(const Statement& statement);

// The handlers, in a file for each first word.
Action PlanQuery(const Statement& statement, const syntax::Query& query, Binder& binder);
Action PlanExplain(const Statement& statement, const syntax::Explain& explain, Binder& binder);
Action PlanWrite(const Statement& statement, const syntax::Write& write, Binder& binder);
Action PlanCreate(const Statement& statement);
Action PlanCreateAs(const Statement& statement);
Action PlanAlter(const Statement& statement);
Action PlanDrop(const Statement& statement);
Action PlanSetting(const Statement& statement);
Action PlanMissingRows(const Statement& statement);
Action PlanEstimator(const Statement& statement);
Action PlanShowViewCache(const Statement& statement);

// query.cc. The statement's syntax tree, or nothing if it is SQL for the engine alone.
std::optional<syntax::Parsed> ParseIfNeeded(const Statement& statement);
// create.cc. Of a CREATE that makes a table or a view from a query: the position of its first
// token.
std::optional<std::size_t> QueryOfCreate(const StatementText& text);
// write.cc
void RefuseIfReadOnly(const Statement& statement, const syntax::TableName& target);
sql::Script InsertRows(const Statement& statement, const triple::Table& table,
                       const std::vector<ColumnInfo>& columns, const BoundQuery& rows,
                       bool ignores_conflicts);
// cached_query.cc. Nothing unless it is a query whose rows follow from its tables alone.
std::optional<view_cache::Query> PlanForCache(const Statement& statement);
// engine_error.cc. Adds the place and the near names that the engine's own error lacks.
Failure Explained(const Statement& statement, const Failure& failure);

}  // namespace boundsql::core
