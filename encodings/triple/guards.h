#pragma once

#include "encodings/triple/table.h"

// Keeps a stored table and its bounds in step, whatever other programs do. Triggers refuse what
// would part them. What no trigger can see makes the next reader check the table.
namespace boundsql::core::triple {

// Has a row for each guarded table.
inline constexpr const char* kGuardState = "boundsql_guards";

bool IsGuard(const std::string& trigger);
void AddGuards(const TableName& table, bool has_counts, std::vector<std::string>& statements);
// For after a table is renamed, and after it is dropped.
void MoveGuards(const Table& table, const TableName& to, std::vector<std::string>& statements);
void ForgetGuards(const TableName& table, std::vector<std::string>& statements);

// Throws if another program has parted a row from its bounds. Sets `table.is_guarded`.
void CheckInStep(Engine& engine, Table& table);
// Whether the side table's row is still part of the table. A REPLACE deletes without a trigger.
Expr IsAlive(const Table& table, const Expr& link, const Expr& guess_count);

// What must come before and after BoundSQL's own changes to the side table.
void BeginWrite(const Table& table, std::vector<std::string>& statements);
void BeginFirstWrite(const TableName& table, std::vector<std::string>& statements);
void EndWrite(const TableName& table, std::vector<std::string>& statements);

}  // namespace boundsql::core::triple
