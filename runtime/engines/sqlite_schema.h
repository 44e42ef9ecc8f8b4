#pragma once

#include "encodings/engine.h"

struct sqlite3;

// What SQLite's own catalog says of tables and queries.
namespace boundsql::core::sqlite_schema {

std::vector<RelationName> ListRelations(sqlite3* handle, bool likely_uncertain);
std::optional<TableInfo> Describe(sqlite3* handle, const TableName& name);
std::vector<std::string> TriggersNaming(sqlite3* handle, const std::string& table);
std::optional<TriggerInfo> FindTrigger(sqlite3* handle, const TableName& name);
std::int64_t Version(sqlite3* handle, const std::string& schema);
std::vector<ColumnInfo> DescribeQuery(sqlite3* handle, const std::string& select);

}  // namespace boundsql::core::sqlite_schema
