#include "runtime/engines/sqlite_schema.h"

#include <algorithm>
#include <map>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "runtime/engines/sqlite_statement.h"

namespace boundsql::core::sqlite_schema {
namespace {

using Texts = std::vector<std::vector<std::string>>;

std::vector<RelationName> Relations(sqlite3* handle, const std::string& schema,
                                    const char* condition, const std::vector<Value>& parameters) {
  const std::string select =
      absl::StrCat("SELECT name, type, sql, coalesce(rootpage, 0) FROM ", sql::QuoteName(schema),
                   ".sqlite_master WHERE ", condition);
  std::vector<RelationName> relations;
  for (const auto& row : SqliteStatement(handle, select, parameters).Texts()) {
    relations.push_back({{schema, row[0]}, row[1] == "view", row[2], std::stoll(row[3])});
  }
  return relations;
}

Texts Pragma(sqlite3* handle, const char* pragma, const TableName& object) {
  const std::string schema = object.schema.empty() ? "" : sql::QuoteName(object.schema) + ".";
  return SqliteStatement(handle, absl::StrCat("PRAGMA ", schema, pragma, "(",
                                              sql::QuoteValue(object.name), ")"))
      .Texts();
}

// Nothing if there is no such column.
std::optional<std::string> CollationOf(sqlite3* handle, const TableName& table,
                                       const char* column) {
  const char* collation = nullptr;
  if (sqlite3_table_column_metadata(handle, table.schema.empty() ? nullptr : table.schema.c_str(),
                                    table.name.c_str(), column, nullptr, &collation, nullptr,
                                    nullptr, nullptr) != SQLITE_OK) {
    return std::nullopt;
  }
  return CollationNamed(collation);
}

bool IsStrict(const std::string& definition) {
  const std::string options = syntax::FoldName(definition.substr(definition.rfind(')') + 1));
  return options.find("strict") != std::string::npos;
}

void AddColumns(sqlite3* handle, bool strict, TableInfo& table) {
  std::map<int, std::string> key;
  for (const auto& row : Pragma(handle, "table_xinfo", table.name)) {
    const std::string& name = row[1];
    const std::string& type = row[2];
    const std::string& hidden = row[6];
    const Affinity affinity =
        strict && syntax::SameName(type, "any") ? Affinity::kBlob : AffinityOfType(type);
    table.columns.push_back(
        {.name = name,
         .order = {affinity, CollationOf(handle, table.name, name.c_str()).value_or("")},
         .not_null = row[3] == "1",
         .generated = hidden == "2" || hidden == "3",
         .hidden = hidden == "1",
         .has_default = !row[4].empty(),
         .type = type});
    if (row[5] != "0") key[std::stoi(row[5])] = name;
  }
  for (const auto& [position, name] : key) table.primary_key.push_back(name);
}

void AddUniqueIndex(sqlite3* handle, const std::string& name, bool is_partial, TableInfo& table) {
  std::vector<std::string> key;
  Columns parts;
  bool is_odd = is_partial;
  for (const auto& part : Pragma(handle, "index_xinfo", {table.name.schema, name})) {
    if (part[5] == "0") continue;
    is_odd = is_odd || part[1].starts_with('-');
    parts.push_back(NewColumn(key.emplace_back(part[2]), {.collation = CollationNamed(part[4])}));
  }
  if (!is_partial) table.unique_keys.push_back(key);
  if (!is_odd) table.unique_indexes.push_back(parts);
  // REPLACE puts the default in place of a NULL.
  const auto is_set_late = [&](const std::string& part) {
    const ColumnInfo* const column = table.Find(part);
    return column != nullptr && (column->generated || (column->not_null && column->has_default));
  };
  table.has_odd_unique_index =
      table.has_odd_unique_index || is_odd || std::ranges::any_of(key, is_set_late);
}

void AddKeys(sqlite3* handle, TableInfo& table) {
  bool key_has_index = false;
  for (const auto& index : Pragma(handle, "index_list", table.name)) {
    key_has_index = key_has_index || index[3] == "pk";
    if (index[2] == "1") AddUniqueIndex(handle, index[1], index[4] == "1", table);
  }
  if (table.primary_key.size() == 1 && !key_has_index) {
    table.row_number_column = table.primary_key.front();
    table.unique_keys.push_back(table.primary_key);
    table.unique_indexes.push_back({NewColumn(table.row_number_column)});
  }
  for (const char* name : {"rowid", "_rowid_", "oid"}) {
    if (table.Find(name) == nullptr && CollationOf(handle, table.name, name))
      table.row_number_names.emplace_back(name);
  }
}

bool HasCompoundQuery(sqlite3* handle, const std::string& select) {
  return std::ranges::any_of(
      SqliteStatement(handle, "EXPLAIN QUERY PLAN " + select).Texts(), [](const auto& step) {
        return step.back() == "COMPOUND QUERY" || step.back().starts_with("MERGE (");
      });
}

// SQLite does not tell a computed column's affinity or collation. But IN applies those of the last
// arm of a compound query to all its rows, so a few constants show them, with no row read.
Order ProbeOrder(sqlite3* handle, const std::string& select, std::size_t width,
                 std::size_t column) {
  const sql::Names names = sql::NumberedNames(width);
  const std::string rest = absl::StrCat(" UNION ALL SELECT ", names[column],
                                        " FROM (SELECT * FROM probed_rows LIMIT 0))");
  const std::string probe = absl::Substitute(
      "WITH probed_rows($0) AS NOT MATERIALIZED ($1\n) SELECT '1.0' IN (SELECT 1$2, '1' IN (SELECT "
      "1$2,"
      " CAST(1 AS TEXT) IN (SELECT 1$2, 'a' IN (SELECT 'A'$2, 'a' IN (SELECT 'a '$2",
      sql::QuoteNames(names), select, rest);
  const std::vector<std::string> equal = SqliteStatement(handle, probe).Texts().front();
  return {equal[0] == "1"   ? Affinity::kNumeric
          : equal[1] == "1" ? Affinity::kText
          : equal[2] == "1" ? Affinity::kNone
                            : Affinity::kBlob,
          equal[3] == "1"   ? "nocase"
          : equal[4] == "1" ? "rtrim"
                            : ""};
}

}  // namespace

std::vector<std::string> Schemas(sqlite3* handle) {
  std::vector<std::string> schemas;
  while (const char* name = sqlite3_db_name(handle, static_cast<int>(schemas.size())))
    schemas.emplace_back(name);
  std::swap(schemas[0], schemas[1]);
  return schemas;
}

std::vector<std::string> SchemasWith(sqlite3* handle, const std::string& table) {
  std::vector<std::string> schemas = Schemas(handle);
  std::erase_if(schemas, [&](const std::string& schema) {
    return Relations(handle, schema, "type = 'table' AND name = ?", {table}).empty();
  });
  return schemas;
}

std::vector<RelationName> ListRelations(sqlite3* handle, bool likely_uncertain) {
  std::vector<RelationName> all;
  for (const std::string& schema : Schemas(handle)) {
    const auto own = Relations(
        handle, schema,
        likely_uncertain
            ? "type = 'view' OR (type = 'table' AND (instr(sql, '__') OR name GLOB 'boundsql_*' "
              "OR rootpage = 0))"
            : "type IN ('table', 'view')",
        {});
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

std::optional<TableInfo> Describe(sqlite3* handle, const TableName& name) {
  RelationName relation{name};
  std::vector<std::string> triggers;
  bool known_schema = name.schema.empty();
  for (const std::string& schema : Schemas(handle)) {
    if (!name.schema.empty() && !syntax::SameName(name.schema, schema)) continue;
    known_schema = true;
    const auto found =
        Relations(handle, schema, "tbl_name = ? COLLATE NOCASE AND type <> 'index'", {name.name});
    for (const RelationName& object : found) {
      if (object.definition.starts_with("CREATE TRIGGER")) {
        triggers.push_back(object.name.name);
      } else {
        relation = object;
      }
    }
    if (!relation.definition.empty()) break;
  }
  if (relation.is_view) return TableInfo{.name = relation.name, .view = relation.definition};
  // SQLite's built-in tables are in no catalog, and still have columns.
  TableInfo table{.name = relation.name,
                  .definition = relation.definition,
                  .triggers = triggers,
                  .is_virtual = relation.definition.starts_with("CREATE VIRTUAL"),
                  .place = relation.place};
  if (known_schema) AddColumns(handle, IsStrict(relation.definition), table);
  if (table.columns.empty()) return std::nullopt;
  AddKeys(handle, table);
  return table;
}

std::vector<std::string> TriggersNaming(sqlite3* handle, const std::string& table) {
  const auto names_table = [&](const syntax::Token& token) {
    return token.CanBeName() && syntax::SameName(token.Unquoted(), table);
  };
  std::vector<std::string> names;
  for (const std::string& schema : Schemas(handle)) {
    for (const RelationName& trigger : Relations(handle, schema, "type = 'trigger'", {})) {
      if (std::ranges::any_of(syntax::Scan(trigger.definition), names_table))
        names.push_back(trigger.name.name);
    }
  }
  return names;
}

std::optional<TriggerInfo> FindTrigger(sqlite3* handle, const TableName& name) {
  const std::string select =
      absl::StrCat("SELECT tbl_name, sql FROM ", sql::QuoteName(name.schema),
                   ".sqlite_master WHERE type = 'trigger' AND name = ? COLLATE NOCASE");
  const Texts found = SqliteStatement(handle, select, {name.name}).Texts();
  if (found.empty()) return std::nullopt;
  return TriggerInfo{found[0][0], found[0][1]};
}

std::int64_t Version(sqlite3* handle, const std::string& schema) {
  const std::string pragma = absl::StrCat("PRAGMA ", sql::QuoteName(schema), ".schema_version");
  return std::stoll(SqliteStatement(handle, pragma).Texts().at(0).at(0));
}

std::vector<ColumnInfo> DescribeQuery(sqlite3* handle, const std::string& select) {
  // An unknown "name" must not pass for a string here: it may be a column of an outer query.
  int allowed = 0;
  sqlite3_db_config(handle, SQLITE_DBCONFIG_DQS_DML, -1, &allowed);
  const bool toggles = allowed != 0 && select.find('"') != std::string::npos &&
                       !select.starts_with("SELECT * FROM \"");
  if (toggles) sqlite3_db_config(handle, SQLITE_DBCONFIG_DQS_DML, 0, nullptr);
  const absl::Cleanup restore = [&] {
    if (toggles) sqlite3_db_config(handle, SQLITE_DBCONFIG_DQS_DML, 1, nullptr);
  };

  const SqliteStatement statement(handle, select);
  const std::vector<std::string> names = statement.Names();
  const bool is_compound = HasCompoundQuery(handle, select);
  std::vector<ColumnInfo> columns;
  for (const std::string& name : names) {
    const int i = static_cast<int>(columns.size());
    const char* const origin = sqlite3_column_origin_name(statement.get(), i);
    const char* const type = sqlite3_column_decltype(statement.get(), i);
    if (origin == nullptr) {
      columns.push_back({name, ProbeOrder(handle, select, names.size(), columns.size())});
      continue;
    }
    const TableName table{sqlite3_column_database_name(statement.get(), i),
                          sqlite3_column_table_name(statement.get(), i)};
    columns.push_back({name,
                       {AffinityOfType(type == nullptr ? "" : type),
                        CollationOf(handle, table, origin).value_or("")}});
    if (!is_compound) continue;
    // The origin is that of the last arm, which need not decide. A probe cannot tell numbers apart.
    const Order probed = ProbeOrder(handle, select, names.size(), columns.size() - 1);
    Order& order = columns.back().order;
    if (!IsNumeric(order.affinity) || !IsNumeric(probed.affinity)) order.affinity = probed.affinity;
    // It knows only the built-in collations.
    if (!probed.collation.empty() || order.collation == "nocase" || order.collation == "rtrim")
      order.collation = probed.collation;
  }
  return columns;
}

}  // namespace boundsql::core::sqlite_schema
