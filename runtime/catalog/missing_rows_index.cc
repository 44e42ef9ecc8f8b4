#include "runtime/catalog/missing_rows_index.h"

#include <algorithm>

#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/engines/sqlite_schema.h"

namespace boundsql::core {

const std::vector<std::string>& MissingRowsIndex::Schemas() {
  if (schemas_) return *schemas_;
  std::vector<std::string> schemas;
  if (sqlite3* const handle = HandleOf(engine_)) {
    schemas = sqlite_schema::SchemasWith(handle, missing_rows::kDeclarationsTable);
  } else {
    for (const RelationName& relation : engine_.ListRelations()) {
      if (relation.name.name == missing_rows::kDeclarationsTable)
        schemas.push_back(WholeName(relation.name).schema);
    }
  }
  return schemas_.emplace(std::move(schemas));
}

const std::vector<TableName>& MissingRowsIndex::Tables() {
  if (tables_) return *tables_;
  std::vector<TableName> tables;
  const bool is_typed = engine_.dialect() != nullptr;
  const std::vector<RelationName> all =
      is_typed || Schemas().empty() ? std::vector<RelationName>() : engine_.ListRelations();
  for (const std::string& schema : Schemas()) {
    for (const std::string& name : missing_rows::Library::TablesIn(engine_, schema)) {
      const auto table = std::ranges::find_if(all, [&](const RelationName& one) {
        return one.name.schema == schema && !one.is_view && syntax::SameName(one.name.name, name);
      });
      if (is_typed || table != all.end()) {
        tables.push_back(is_typed ? TableName{schema, name} : table->name);
        continue;
      }
      monitor_.Warn("another program has dropped or renamed the table " + name +
                    ", from which rows are declared missing; DROP TABLE IF EXISTS " +
                    sql::QuoteName(name) + " forgets them");
    }
  }
  return tables_.emplace(std::move(tables));
}

bool MissingRowsIndex::LacksRows(const TableName& table) {
  const sql::Dialect* const dialect = engine_.dialect();
  if (dialect == nullptr) {
    return std::ranges::any_of(Tables(), [&](const TableName& one) {
      return one.schema == table.schema && one.name == table.name;
    });
  }
  // Most databases have no declarations, and then one look is enough.
  if (!DeclaringIn(table.schema)) return false;
  const auto& names = DeclaringIn(WholeName(table).schema);
  return names && std::ranges::any_of(*names, [&](const std::string& name) {
           return dialect->folds_names ? name == table.name : syntax::SameName(name, table.name);
         });
}

std::shared_ptr<missing_rows::Declared> MissingRowsIndex::DeclaredOn(const triple::Table& table) {
  const Columns columns = triple::ReadTable(table).plan->columns;
  TableInfo info = table.info;
  info.name = WholeName(info.name);
  if (LacksRows(table.info.name)) return library_.Read(engine_, info, columns);
  return std::make_shared<missing_rows::Declared>(engine_, info.name, columns);
}

const std::optional<std::vector<std::string>>& MissingRowsIndex::DeclaringIn(
    const std::string& schema) {
  const auto [entry, is_new] = declaring_.try_emplace(schema);
  if (is_new && schema != sql::kAsWritten &&
      engine_.Describe({schema, missing_rows::kDeclarationsTable}))
    entry->second = missing_rows::Library::TablesIn(engine_, schema);
  return entry->second;
}

const TableName& MissingRowsIndex::WholeName(const TableName& table) {
  const auto [entry, is_new] = whole_names_.try_emplace({table.schema, table.name}, table);
  if (is_new && engine_.dialect() != nullptr) entry->second = InItsSchema(engine_, table);
  return entry->second;
}

}  // namespace boundsql::core
