// DROP TABLE and DROP VIEW. Bounds and declarations go with their table, and an estimator with its
// view.

#include <algorithm>

#include "encodings/registry.h"
#include "encodings/triple/storage.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

Action DropAndThen(const Statement& statement, const Statements& after) {
  if (after.empty()) return AsWritten();
  return sql::Script{.setup = Concat({statement.text.Spelling(statement.text.Whole())}, after)};
}

Action DropOnSqlite(const Statement& statement) {
  Backend& engine = statement.engine();
  if (!engine.MayHaveDoubt()) return AsWritten();
  std::size_t position = statement.TokenIs(2, "IF") && statement.TokenIs(3, "EXISTS") ? 4 : 2;
  const syntax::TableName name = statement.TableNameAt(position);
  const std::optional<TableInfo> table = engine.Describe({name.schema, name.name.text});
  if (const estimators::Kind* kind = table ? KindOfView(*table) : nullptr;
      table && kind != nullptr && position + 1 >= statement.text.tokens.size())
    return sql::Script{.setup = kind->Drop(engine, table->name)};
  if (!statement.TokenIs(1, "TABLE")) return AsWritten();
  Statements after = table ? triple::AfterDrop(engine, table->name) : Statements();
  // Declarations outlive a table that another program drops.
  const TableName dropped =
      table ? table->name : TableName{name.schema.empty() ? "main" : name.schema, name.name.text};
  if ((table || statement.TokenIs(2, "IF")) &&
      std::ranges::count(statement.schema().missing_rows().Schemas(), dropped.schema) > 0)
    after = Concat(after, missing_rows::AfterDrop(engine, dropped));
  return DropAndThen(statement, after);
}

Action DropOnTypedEngine(const Statement& statement) {
  Backend& engine = statement.engine();
  Schema& schema = statement.schema();
  Statements after;
  for (const syntax::TableName& name : statement.NamedAfterVerb(statement.text.tokens.size())) {
    if (const TableName table = schema.Resolved(name); schema.missing_rows().LacksRows(table))
      after = Concat(after, missing_rows::AfterDrop(engine, InItsSchema(engine, table)));
    const std::optional<TableInfo> view =
        statement.TokenIs(1, "VIEW") ? schema.DescribeIfWhole(name) : std::nullopt;
    if (const estimators::Kind* kind = view ? KindOfView(*view) : nullptr)
      after = Concat(after, kind->DropParts(engine, view->name));
  }
  return DropAndThen(statement, after);
}

}  // namespace

Action PlanDrop(const Statement& statement) {
  if (!statement.TokenIs(1, "TABLE") && !statement.TokenIs(1, "VIEW")) return AsWritten();
  return statement.is_typed() ? DropOnTypedEngine(statement) : DropOnSqlite(statement);
}

}  // namespace boundsql::core
