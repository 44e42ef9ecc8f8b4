#pragma once

#include "encodings/triple/table.h"
#include "rewriter/sql/statements.h"

// The format of stored tables, which docs/storage.md describes. Databases written in it must open
// in every later release.
namespace boundsql::core::triple {

inline constexpr std::int64_t kFormat = 1;
// Lists each stored table of a database with its format.
inline constexpr const char* kRegister = "boundsql_tables";

// The column of the user's table that is 0 in an exact row. In any other it is the key of the
// row's bounds in the side table: a serial number, above a mask of what is uncertain.
inline constexpr const char* kLink = "row__doubt";
inline constexpr std::int64_t kMaskBits = 24;
inline constexpr std::int64_t kCountsBit = 1;
// The kinds of value between a cell's ends: one bit for each of kKindParts.
inline constexpr const char* kKinds = "__kinds";

inline constexpr std::string_view kSideSuffix = "__bounds";

TableName SideTable(const TableName& table);
// Columns share a bit once there are more of them than bits, which only costs time.
std::int64_t BitOf(const Table& table, const std::string& column);
Expr EncodeKinds(const Cell& cell);
// Whether BoundSQL keeps the table for itself.
bool IsOwnTable(Engine& engine, const TableName& table);

// Fills in `table`, whose info has the link column.
void OpenStored(Engine& engine, Table& table);
// For a table without that column. Throws if it holds guesses whose bounds were left behind.
void RefuseCopyWithoutBounds(Engine& engine, const TableInfo& table);

// The statements that let a plain or stored table hold bounds for these columns, and for its row
// counts. Brings `table` up to date.
std::vector<std::string> MakeRoomForBounds(Engine& engine, Table& table,
                                           const std::vector<std::string>& columns, bool counts);

// What must go with a DROP or ALTER of a table with bounds. Each gives the statements to run after
// it.
std::vector<std::string> AfterDrop(Engine& engine, const TableName& table);
std::vector<std::string> AfterRename(const Table& table, const std::string& name);
std::vector<std::string> AfterRenameColumn(const Table& table, const std::string& from,
                                           const std::string& to);

}  // namespace boundsql::core::triple
