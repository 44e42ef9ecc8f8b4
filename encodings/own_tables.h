#pragma once

#include "encodings/engine.h"

// Statements for the tables that BoundSQL keeps on a strict engine. A plan's columns give their
// names and their types.
namespace boundsql::core {

using Statements = std::vector<std::string>;

Statements CreateFrom(const Engine& engine, const TableName& table, const Plan& rows,
                      bool if_missing = false);
Statements InsertFrom(const Engine& engine, const TableName& table, const Plan& rows);
// Deletes the rows of a small table whose `key` is one of `doomed`, which are integers.
Statements DeleteAmong(Engine& engine, const Plan& scan, const Column& key,
                       const std::vector<Row>& doomed);
// Rows that have been fetched, or worked out, for these columns.
Plan ConstantsFor(const Engine& engine, const Columns& columns, const std::vector<Row>& rows);

// This is for SQLite too. `kind` is TABLE, VIEW or TRIGGER.
std::string DropIfExists(const Engine& engine, const char* kind, const TableName& object);

}  // namespace boundsql::core
