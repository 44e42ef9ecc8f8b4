#pragma once

#include "runtime/engines/backend.h"

struct sqlite3;

// What SQLite's own catalog says of tables and queries.
namespace boundsql::core::sqlite_schema {

// The databases, in the order in which SQLite searches them.
std::vector<std::string> Schemas(sqlite3* handle);
// Those that have a table of that name.
std::vector<std::string> SchemasWith(sqlite3* handle, const std::string& table);
// With `likely_uncertain`, only views, virtual tables, BoundSQL's own tables, and those with two
// underscores in a name.
std::vector<RelationName> ListRelations(sqlite3* handle, bool likely_uncertain);
std::optional<TableInfo> Describe(sqlite3* handle, const TableName& name);
std::vector<std::string> TriggersNaming(sqlite3* handle, const std::string& table);
std::optional<TriggerInfo> FindTrigger(sqlite3* handle, const TableName& name);
std::int64_t Version(sqlite3* handle, const std::string& schema);
std::vector<ColumnInfo> DescribeQuery(sqlite3* handle, const std::string& select);

}  // namespace boundsql::core::sqlite_schema
