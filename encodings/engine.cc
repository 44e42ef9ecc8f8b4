#include "encodings/engine.h"

#include <algorithm>

#include "grammar/scanner.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"
#include "rewriter/sql/strict/print.h"

namespace boundsql::core {

std::vector<std::string> NamesOf(const std::vector<ColumnInfo>& columns) {
  std::vector<std::string> names;
  for (const ColumnInfo& column : columns) names.push_back(column.name);
  return names;
}

const ColumnInfo* FindColumn(const std::vector<ColumnInfo>& columns, std::string_view name) {
  const auto found = std::ranges::find_if(
      columns, [&](const ColumnInfo& c) { return syntax::SameName(c.name, name); });
  return found == columns.end() ? nullptr : &*found;
}

std::vector<ColumnInfo> NamedColumns(const TableName& table, const std::vector<ColumnInfo>& columns,
                                     const std::vector<syntax::Name>& names) {
  std::vector<ColumnInfo> named;
  for (const syntax::Name& name : names) {
    const ColumnInfo* column = FindColumn(columns, name.text);
    if (column == nullptr) {
      throw Failure(Failure::Kind::kUnknownName,
                    "table " + table.name + " has no column " + name.text, name.span,
                    NearNames(name.text, NamesOf(columns)));
    }
    if (FindColumn(named, column->name) != nullptr)
      throw Failure(Failure::Kind::kInvalid, "column " + name.text + " is named twice", name.span);
    named.push_back(*column);
  }
  return named;
}

void Engine::Run(std::string_view sql) {
  const std::unique_ptr<Cursor> cursor = Query(sql, {});
  for (std::vector<Value> row; cursor->Next(row);) {
  }
}

std::unique_ptr<Cursor> Stream(Engine& engine, const Plan& plan) {
  const Plan pruned = PruneColumns(plan);
  const sql::Names names = sql::NumberedNames(plan->columns.size());
  if (engine.dialect() == nullptr) return engine.Query(sql::PrintQuery(pruned, names, {}).main, {});
  std::vector<sql::strict::Output> outputs;
  for (const std::string& name : names) outputs.push_back({name});
  return engine.Query(sql::strict::PrintQuery(pruned, outputs, *engine.dialect(), {}).main, {});
}

void ForEachRow(Engine& engine, const Plan& plan,
                const std::function<void(const std::vector<Value>&)>& visit) {
  const std::unique_ptr<Cursor> cursor = Stream(engine, plan);
  for (std::vector<Value> row; cursor->Next(row);) visit(row);
}

std::vector<std::vector<Value>> Fetch(Engine& engine, const Plan& plan) {
  std::vector<std::vector<Value>> rows;
  ForEachRow(engine, plan, [&](const std::vector<Value>& row) { rows.push_back(row); });
  return rows;
}

Value FetchOne(Engine& engine, const Plan& plan, const Expr& aggregate) {
  return Fetch(engine, Aggregate(plan, {}, {{NewColumn("value"), aggregate}})).at(0).at(0);
}

std::vector<Value> Evaluate(Engine& engine, const Exprs& constants) {
  Definitions row;
  for (const Expr& constant : constants) Define(row, "value", constant);
  return Fetch(engine, Project(SingleRow(), row)).at(0);
}

}  // namespace boundsql::core
