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
std::string Insert(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select);
// In these two the first column is the address of a row.
std::string Update(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select);
std::string Delete(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select);

}  // namespace boundsql::core::sql::strict
