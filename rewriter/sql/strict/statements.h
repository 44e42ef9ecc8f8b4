#pragma once

#include "rewriter/sql/statements.h"
#include "rewriter/sql/strict/print.h"

// The statements that change tables on a strict engine. A `select` has `columns`.
namespace boundsql::core::sql::strict {

struct NewColumn {
  std::string name;
  TypeRef type;
  // The column whose values it starts with, if any.
  std::string copied;
  // It is 1 in every row, and by default.
  bool is_count = false;
};
std::vector<std::string> AddColumn(const Dialect& dialect, const TableName& table,
                                   const NewColumn& column);
std::string RenameColumn(const Dialect& dialect, const TableName& table, const std::string& name,
                         const std::string& new_name);
std::string DropColumn(const Dialect& dialect, const TableName& table, const std::string& name);

std::string CreateConstantView(const Dialect& dialect, const TableName& view,
                               const std::string& column, const std::string& text);

std::string DropIfExists(const Dialect& dialect, const char* kind, const TableName& object);

std::string SelectAll(const Dialect& dialect, const TableName& table);
// One text, which changes if the bag of the rows' values in these columns does.
std::string SelectChecksum(const Dialect& dialect, const TableName& table, const Columns& columns);
std::string Insert(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select);

// An UPDATE, or a DELETE if it sets no columns.
struct Target {
  TableName table;
  // The column that tells the table's rows apart.
  std::string address;
  Names columns;
};
// The select has the new values of each row to change, and then its address.
std::string ChangeByAddress(const Dialect& dialect, const Target& target,
                            const std::string& select);

// The rest is for an engine that rechecks rows. If another transaction has changed a row, such an
// engine works the statement's own SET and WHERE out again for the row's new version.

// What the statements call the row that they change. Their `conditions` are over that.
inline constexpr const char* kOldRow = "old_row";
// That row alone, as a table for a subquery.
TargetRows OldRowAsTable(const Dialect& dialect, const Target& target);

// Both selects read OldRowAsTable. `test` has a row if the row is to change, and is empty where
// `conditions` say all. `values` has one row of new values.
std::string ChangeRowByRow(const Dialect& dialect, const Target& target, Names conditions,
                           const std::string& test, const std::string& values);

// The new versions of the rows that others have changed.
inline constexpr const char* kNewVersions = "boundsql_versions";
// Both selects are as for ChangeByAddress, and `again` reads kNewVersions in place of the table. If
// it is empty, a row with a new version is an error.
std::string ChangeInTwoPasses(const Dialect& dialect, const Target& target, const Names& conditions,
                              const std::string& select, const std::string& again);

}  // namespace boundsql::core::sql::strict
