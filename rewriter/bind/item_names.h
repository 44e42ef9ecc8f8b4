#pragma once

#include "rewriter/bind/scope.h"

// What a typed engine calls the columns of a query. A query around it, and its own ORDER BY, may
// use those names, and then must not find another column by them.
namespace boundsql::core {

// Of a select item without an alias. Empty for SQLite.
std::string ImplicitName(const syntax::Expr& item, const std::string& spelling,
                         const syntax::Rules& rules);

// Gives each of a subquery's columns its `engine_name`, from `names`, which may repeat.
void NameAsEngine(const std::vector<std::string>& names, const syntax::Rules& rules,
                  std::vector<Entry>& entries);

}  // namespace boundsql::core
