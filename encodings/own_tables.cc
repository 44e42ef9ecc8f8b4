#include "encodings/own_tables.h"

#include <algorithm>

#include "encodings/transit.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/strict/statements.h"

namespace boundsql::core {
namespace {

// A column that is the same throughout such a list is written just once.
constexpr std::size_t kRowsInList = 2000;

// The steps of the query, the statement that `around` makes of it, and their clean-up.
Statements Around(const Engine& engine, const Plan& rows,
                  const std::function<std::string(const std::string&)>& around) {
  std::vector<sql::strict::Output> outputs;
  for (const Column& column : rows->columns)
    outputs.push_back({column->name, sql::strict::StoredType(column, *engine.dialect())});
  const sql::Script script = PrintFor(engine, PruneColumns(rows), outputs, OwnStaging(engine));
  return Concat(Concat(script.setup, {around(script.main)}), script.cleanup);
}

}  // namespace

Statements CreateFrom(const Engine& engine, const TableName& table, const Plan& rows,
                      bool if_missing) {
  const sql::Dialect& dialect = *engine.dialect();
  const std::string name = dialect.QuoteTable(table);
  Statements statements = Around(engine, rows, [&](const std::string& select) {
    return sql::Filled(dialect.create, {(if_missing ? "IF NOT EXISTS " : "") + name, select});
  });
  if (dialect.analyze != nullptr && !if_missing)
    statements.push_back(sql::Filled(dialect.analyze, {name}));
  return statements;
}

Statements InsertFrom(const Engine& engine, const TableName& table, const Plan& rows) {
  const sql::Dialect& dialect = *engine.dialect();
  sql::Names names;
  for (const Column& column : rows->columns) names.push_back(column->name);
  Statements statements = Around(engine, rows, [&](const std::string& select) {
    return sql::strict::Insert(dialect, table, names, select);
  });
  if (dialect.analyze != nullptr)
    statements.push_back(sql::Filled(dialect.analyze, {dialect.QuoteTable(table)}));
  return statements;
}

Statements DeleteAmong(Engine& engine, const Plan& scan, const Column& key,
                       const std::vector<Row>& doomed) {
  const sql::Dialect& dialect = *engine.dialect();
  if (doomed.empty()) return {};
  if (dialect.overwrite == nullptr) {
    return Around(engine, ConstantsFor(engine, {key}, doomed), [&](const std::string& select) {
      return sql::strict::ChangeByAddress(dialect, {scan->table, key->name}, select);
    });
  }
  const std::size_t position = std::ranges::find(scan->columns, key) - scan->columns.begin();
  std::vector<Row> kept = Fetch(engine, scan);
  std::erase_if(kept,
                [&](const Row& row) { return std::ranges::count(doomed, Row{row[position]}) > 0; });
  return Around(engine, ConstantsFor(engine, scan->columns, kept), [&](const std::string& select) {
    return sql::Filled(dialect.overwrite, {dialect.QuoteTable(scan->table), select});
  });
}

Plan ConstantsFor(const Engine& engine, const Columns& columns, const std::vector<Row>& rows) {
  std::vector<TypeRef> types;
  for (const Column& column : columns)
    types.push_back(sql::strict::StoredType(column, *engine.dialect()));
  std::vector<Plan> lists;
  for (std::size_t first = 0; first == 0 || first < rows.size(); first += kRowsInList) {
    Exprs values;
    for (std::size_t row = first; row < std::min(first + kRowsInList, rows.size()); ++row) {
      for (std::size_t i = 0; i < types.size(); ++i)
        values.push_back(types[i]->kind == Type::Kind::kText ? InTextColumn(engine, rows[row][i])
                                                             : Inbound(rows[row][i], types[i]));
    }
    lists.push_back(Constants(columns, values));
  }
  return Union(columns, lists);
}

std::string DropIfExists(const Engine& engine, const char* kind, const TableName& object) {
  if (engine.dialect() == nullptr) return sql::DropIfExists(kind, object);
  return sql::strict::DropIfExists(*engine.dialect(), kind, object);
}

}  // namespace boundsql::core
