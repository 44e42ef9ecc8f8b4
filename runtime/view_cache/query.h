#pragma once

#include "rewriter/sql/print.h"

namespace boundsql::core::view_cache {

// A query that gives the same rows for as long as its tables stay the same.
struct Query {
  // Plain, and ready to be printed.
  Plan plan;
  std::vector<std::string> names;
  // With the values of its parameters.
  std::string statement;
  // Whether the engine can run that text.
  bool is_plain = false;
  // Whether views may stand for parts of it. See DependsOnOrder and spelling.h.
  bool can_be_split = true;
  sql::Staging staging;

  // For the plan, or for another with the same rows.
  sql::Script Print(const Plan& rows) const {
    return is_plain && rows == plan ? sql::Script{.main = statement}
                                    : sql::PrintQuery(rows, names, staging);
  }
};

}  // namespace boundsql::core::view_cache
