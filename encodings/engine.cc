#include "encodings/engine.h"

#include <algorithm>

#include "grammar/scanner.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core {

const ColumnInfo* TableInfo::Find(std::string_view column) const {
  const auto found = std::ranges::find_if(
      columns, [&](const ColumnInfo& c) { return syntax::SameName(c.name, column); });
  return found == columns.end() ? nullptr : &*found;
}

void Engine::Run(std::string_view sql) {
  const std::unique_ptr<Cursor> cursor = Query(sql, {});
  for (std::vector<Value> row; cursor->Next(row);) {
  }
}

double RealOf(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? 0 : *real;
}

void ForEachRow(Engine& engine, const Plan& plan,
                const std::function<void(const std::vector<Value>&)>& visit) {
  const sql::Script script =
      sql::PrintQuery(PruneColumns(plan), sql::NumberedNames(plan->columns.size()), {});
  const std::unique_ptr<Cursor> cursor = engine.Query(script.main, {});
  for (std::vector<Value> row; cursor->Next(row);) visit(row);
}

std::vector<std::vector<Value>> Fetch(Engine& engine, const Plan& plan) {
  std::vector<std::vector<Value>> rows;
  ForEachRow(engine, plan, [&](const std::vector<Value>& row) { rows.push_back(row); });
  return rows;
}

std::vector<Value> Evaluate(Engine& engine, const Exprs& constants) {
  Definitions row;
  for (const Expr& constant : constants) Define(row, "value", constant);
  return Fetch(engine, Project(SingleRow(), row)).at(0);
}

}  // namespace boundsql::core
