#pragma once

#include <string>
#include <vector>

#include "rewriter/sql/print.h"

// The statements that keep and change tables. A `select` is the text of a printed query.
namespace boundsql::core::sql {

using Names = std::vector<std::string>;

struct ColumnSpec {
  std::string name;
  Order order;
  // If set, the column starts with this value in every row.
  std::optional<std::int64_t> initial;
  bool primary_key = false;
};

std::string CreateTable(const TableName& table, const std::vector<ColumnSpec>& columns,
                        bool if_missing = false);
std::string AddColumn(const TableName& table, const ColumnSpec& column);
// `change` is the user's own text.
std::string AlterTable(const TableName& table, const std::string& change);
std::string RenameTable(const TableName& table, const std::string& name);
std::string RenameColumn(const TableName& table, const std::string& from, const std::string& to);
// `kind` is TABLE, INDEX or TRIGGER.
std::string DropIfExists(std::string_view kind, const TableName& object);
std::string CreateConstantView(const TableName& view, const std::string& column,
                               const std::string& text);

// `on_conflict` is ABORT, ROLLBACK, IGNORE or REPLACE.
std::string Insert(const TableName& table, const Names& columns, const std::string& select,
                   std::string_view on_conflict = "ABORT");
std::string CopyRows(const TableName& from, const TableName& to);
// With a parameter for each value.
std::string InsertRows(const TableName& table, std::size_t width, std::size_t rows);
// Sets each column to an expression over the row's own columns, which are found by name.
std::string UpdateAll(const TableName& table, const Names& columns, const Exprs& values);

// The same goes for the condition.
std::string DeleteWhere(const TableName& table, const Expr& condition);
// An expression with each column under its name, behind `qualifier`.
std::string PrintByName(const Expr& expr, const std::string& qualifier = "");

// These have a parameter for each of `columns`, and then for each of `key`.
std::string InsertRow(const TableName& table, const Names& columns);
// The rows that have the key. If `row_number` names that column, only one of them.
struct ByKey {
  Names key;
  std::string row_number;
  // For each of `key`, in place of its column's own. There may be none at all.
  Names collations;
};
std::string UpdateByKey(const TableName& table, const Names& columns, const ByKey& rows);
std::string DeleteByKey(const TableName& table, const ByKey& rows);

// Picks rows of a table by the first columns of a query.
struct Match {
  Names columns;
  // The one column has an index of its values that are not 0.
  bool nonzero = false;
};
// The query has the columns of `match`, and then the new values.
std::string UpdateFrom(const TableName& table, const Match& match, const Names& columns,
                       const std::string& select, std::string_view on_conflict);
std::string DeleteMatching(const TableName& table, const Match& match, const std::string& select);
std::string CreateIndex(const std::string& name, const TableName& table, const Names& columns);
std::string CreateNonzeroIndex(const std::string& name, const TableName& table,
                               const std::string& column);

// All the columns of a table, after `also` if that names a hidden one.
std::string SelectAll(const TableName& table, const std::string& also = "");
// One SELECT of these values for each row of a plain plan.
std::string SelectValues(const Plan& plan, const Exprs& values);

// Stores the query's rows in a temporary table, with their values as they are. If the query has
// NULL at the position `number`, the table numbers the rows there from 1.
void Stage(const TableName& table, const Names& columns, const std::string& select, Script& script,
           std::optional<std::size_t> number = std::nullopt);
// Names for the columns of a query that no one reads by name.
Names NumberedNames(std::size_t count);

}  // namespace boundsql::core::sql
