#include "runtime/catalog/schema.h"

#include "encodings/registry.h"
#include "encodings/triple/storage.h"
#include "grammar/strict_tokens.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/engines/sqlite_schema.h"

namespace boundsql::core {

bool IsOwnTable(Engine& engine, const TableName& table) {
  return table.name == missing_rows::kDeclarationsTable ||
         table.name == missing_rows::kRangesTable || triple::IsOwnTable(engine, table);
}

Schema::Schema(Backend& engine, csv::FileTables& files, missing_rows::Library& library,
               Monitor& monitor)
    : engine_(engine),
      files_(files),
      monitor_(monitor),
      missing_rows_(engine, library, monitor),
      routes_(engine.dialect() == nullptr ? SqliteRoutes(*this) : TypedRoutes(*this)) {}

TableName Schema::Resolved(const syntax::TableName& name) const {
  const sql::Dialect* const dialect = engine_.dialect();
  const std::string& text = name.name.text;
  if (dialect == nullptr) return {name.schema, text};
  if (name.name.quote == '\'' && dialect->reads_files) {
    const bool is_call = text.ends_with(')') && syntax::IsReader(text.substr(0, text.find('(')));
    // DuckDB takes a text for the name of a table, if there is one.
    if (is_call || (text.find('.') != std::string::npos &&
                    AskCatalog(engine_, dialect->schema, {"", text}).empty()))
      return {std::string(sql::kAsWritten), is_call ? text : dialect->QuoteValue(text)};
  }
  if (!dialect->folds_names) return {name.schema, text};
  return {name.schema, name.name.quote == 0 ? syntax::FoldName(text) : text};
}

std::optional<TableInfo> Schema::Describe(const syntax::TableName& name) const {
  return engine_.Describe(Resolved(name));
}

std::optional<TableInfo> Schema::DescribeIfWhole(const syntax::TableName& name) const try {
  return Describe(name);
} catch (const Failure& failure) {
  if (failure.is_transient()) throw;
  return std::nullopt;
}

const Named& Schema::Lookup(const syntax::TableName& name) {
  const std::string key = name.name.quote == '\'' ? "'" + name.name.text
                          : name.name.quote != 0 && engine_.dialect() != nullptr
                              ? name.name.text
                              : syntax::FoldName(name.name.text);
  // Entered before it is opened, so that a view that names itself ends the search.
  const auto [entry, is_new] = named_.try_emplace(
      {engine_.dialect() == nullptr ? syntax::FoldName(name.schema) : name.schema, key});
  if (!is_new) return entry->second;
  try {
    return entry->second = Open(name);
  } catch (const Failure& failure) {
    named_.erase(entry);
    throw Failure(failure.kind(), failure.what(), name.name.span, failure.suggestions());
  }
}

// SQLite takes a text for the name of a table, if there is one.
Named Schema::Open(const syntax::TableName& name) {
  const sql::Dialect* const dialect = engine_.dialect();
  const bool is_file =
      name.name.quote == '\'' && (dialect == nullptr ? name.schema.empty() : !dialect->reads_files);
  std::optional<TableInfo> info = is_file && dialect != nullptr ? std::nullopt : Describe(name);
  if (!info && is_file) return triple::OpenTable(engine_, files_.TableOf(name.name.text));
  if (!info) return {};
  if (const estimators::Kind* kind = KindOfView(*info)) return Estimator{kind, info->name};
  return routes_->Open(std::move(*info));
}

std::optional<triple::Table> Schema::FindTable(const syntax::TableName& name) {
  const auto* table = std::get_if<triple::Table>(&Lookup(name));
  return table == nullptr ? std::nullopt : std::optional(*table);
}

bool Schema::IsUncertain(const Named& named) {
  const auto* table = std::get_if<triple::Table>(&named);
  if (table == nullptr) return named.index() != 0;
  return table->form != triple::Table::Form::kPlain || missing_rows_.LacksRows(table->info.name);
}

std::vector<std::string> Schema::TableNames() const {
  std::vector<std::string> names;
  for (const RelationName& relation : engine_.ListRelations()) names.push_back(relation.name.name);
  return names;
}

const std::vector<RelationName>& Schema::Suspects() {
  if (suspects_) return *suspects_;
  std::vector<RelationName> suspects;
  sqlite3* const handle = HandleOf(engine_);
  if (handle == nullptr) return suspects_.emplace();
  for (RelationName& relation : sqlite_schema::ListRelations(handle, true)) {
    const auto& [schema, name] = relation.name;
    // Another program may have rebuilt the table without its mark.
    if (!relation.is_view && name.ends_with(triple::kSideSuffix))
      suspects.push_back({{schema, name.substr(0, name.size() - triple::kSideSuffix.size())}});
    suspects.push_back(std::move(relation));
  }
  for (const TableName& table : missing_rows_.Tables()) suspects.push_back({table});
  return suspects_.emplace(std::move(suspects));
}

const std::vector<Row>& Schema::RequiredColumns(const TableName& table) {
  const auto [required, is_new] = required_columns_.try_emplace({table.schema, table.name});
  if (is_new) required->second = AskCatalog(engine_, engine_.dialect()->required_columns, table);
  return required->second;
}

}  // namespace boundsql::core
