// Which tables have rows declared missing. A schema keeps the declarations on its own tables.

#include <algorithm>

#include "rewriter/sql/quote.h"
#include "runtime/database_catalog.h"

namespace boundsql::core {

void DatabaseCatalog::FindTablesThatLackRows(const std::string& schema) {
  declaring_schemas_.push_back(schema);
  const std::vector<RelationName> all = engine_.ListRelations(false);
  for (const std::string& name : missing_rows::Library::TablesIn(engine_, schema)) {
    const auto table = std::ranges::find_if(all, [&](const RelationName& one) {
      return one.name.schema == schema && !one.is_view && syntax::SameName(one.name.name, name);
    });
    if (table != all.end()) {
      lacking_rows_.push_back(table->name);
    } else {
      monitor_.Warn("another program has dropped or renamed the table " + name +
                    ", from which rows are declared missing; DROP TABLE IF EXISTS " +
                    sql::QuoteName(name) + " forgets them");
    }
  }
}

const std::optional<std::vector<std::string>>& DatabaseCatalog::DeclaringIn(
    const std::string& schema) {
  const auto [entry, is_new] = declaring_.try_emplace(schema);
  if (is_new && schema != sql::kAsWritten &&
      engine_.Describe({schema, missing_rows::kDeclarationsTable}))
    entry->second = missing_rows::Library::TablesIn(engine_, schema);
  return entry->second;
}

const TableName& DatabaseCatalog::WholeName(const TableName& table) {
  const auto [entry, is_new] = whole_names_.try_emplace({table.schema, table.name}, table);
  if (is_new && dialect() != nullptr) entry->second = InItsSchema(engine_, table);
  return entry->second;
}

std::vector<std::string> DatabaseCatalog::SchemasWithMissingRows() {
  Suspects();
  if (dialect() == nullptr) return declaring_schemas_;
  std::vector<std::string> schemas;
  for (const RelationName& relation : engine_.ListRelations(false)) {
    if (relation.name.name == missing_rows::kDeclarationsTable)
      schemas.push_back(WholeName(relation.name).schema);
  }
  return schemas;
}

std::vector<TableName> DatabaseCatalog::TablesWithMissingRows() {
  Suspects();
  if (dialect() == nullptr) return lacking_rows_;
  std::vector<TableName> tables;
  for (const std::string& schema : SchemasWithMissingRows()) {
    for (const std::string& name : DeclaringIn(schema).value_or(std::vector<std::string>()))
      tables.push_back({schema, name});
  }
  return tables;
}

bool DatabaseCatalog::LacksRows(const TableName& table) {
  if (dialect() == nullptr) {
    return std::ranges::any_of(TablesWithMissingRows(), [&](const TableName& one) {
      return one.schema == table.schema && one.name == table.name;
    });
  }
  // Most databases have no declarations, and then one look is enough.
  if (!DeclaringIn(table.schema)) return false;
  const auto& names = DeclaringIn(WholeName(table).schema);
  return names && std::ranges::any_of(*names, [&](const std::string& name) {
           return dialect()->folds_names ? name == table.name : syntax::SameName(name, table.name);
         });
}

std::shared_ptr<missing_rows::Declared> DatabaseCatalog::DeclaredOn(const triple::Table& table) {
  const Columns columns = triple::ReadTable(table).plan->columns;
  TableInfo info = table.info;
  info.name = WholeName(info.name);
  if (LacksRows(table.info.name)) return library_.Read(engine_, info, columns);
  return std::make_shared<missing_rows::Declared>(engine_, info.name, columns);
}

}  // namespace boundsql::core
