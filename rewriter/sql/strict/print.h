#pragma once

#include "rewriter/sql/dialect.h"
#include "rewriter/sql/print.h"

namespace boundsql::core::sql::strict {

struct Output {
  std::string name;
  // Null leaves the type to the value.
  TypeRef type;
  // Whether NULL can stand for a value that the type has no room for.
  bool is_bound = false;
};

// A column of BoundSQL's own tables that states no type holds doubles, or by its affinity integers.
TypeRef StoredType(const Column& column, const Dialect& dialect);

// The schema under which a plan scans the rows that an UPDATE or DELETE may change. It tells them
// from what a subquery reads of the same table.
inline constexpr const char* kTarget = "(target)";

// What such a scan reads.
struct TargetRows {
  std::string sql;
  // Whether that is a row of the enclosing statement. No step that reads it is then a common table:
  // PostgreSQL would keep that table's rows when it goes on to a new version of the row.
  bool is_correlated = false;
};

// As sql::PrintQuery, for an engine with strict types. Throws if `staging` forbids a temporary
// table that the engine needs.
Script PrintQuery(const Plan& plan, const std::vector<Output>& outputs, const Dialect& dialect,
                  const Staging& staging, const TargetRows& target = {});

// For the WHERE of another statement: the conditions of a plan that only filters one table, which
// that statement calls `alias`.
std::vector<std::string> PrintConditions(const Plan& plan, const std::string& alias,
                                         const Dialect& dialect);

}  // namespace boundsql::core::sql::strict
