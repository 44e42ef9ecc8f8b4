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

// As sql::PrintQuery, for an engine with strict types. Throws if `staging` forbids a temporary
// table that the engine needs.
Script PrintQuery(const Plan& plan, const std::vector<Output>& outputs, const Dialect& dialect,
                  const Staging& staging);

}  // namespace boundsql::core::sql::strict
