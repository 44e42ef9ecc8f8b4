#pragma once

#include <limits>
#include <string>
#include <vector>

#include "rewriter/algebra/plan.h"

namespace boundsql::core::sql {

// What one statement of the user's becomes.
struct Script {
  std::vector<std::string> setup;
  // The statement whose rows are the result, if any.
  std::string main;
  // Which of `setup` inserts the user's rows, and so sets last_insert_rowid().
  std::optional<std::size_t> insertion;
  // Drops the temporary tables of `setup`.
  std::vector<std::string> cleanup;
};

// Stands in each printed result. A view made of one has its bounds already, and is read as it is.
inline constexpr std::string_view kResultMark = "/* bounded by BoundSQL */";

// A query is printed as one statement, a flat chain of common table expressions. But SQLite copies
// a common table for every mention, which is exponential in the depth of a plan. Where that would
// take too long, the script first stores the shared steps in temporary tables.
struct Staging {
  enum class When : std::uint8_t {
    kNever,
    kIfNeeded,
    // Also as soon as a few steps are stored: SQLite plans far better when it knows their sizes.
    kIfFaster,
  };

  When when = When::kNever;
  // Begins the names of the temporary tables.
  std::string prefix;
  // What a write does on a conflict. A stock shell goes on after an error, so for it this must be
  // ROLLBACK, which also takes away the tables that the script's other statements need.
  std::string on_conflict = "ABORT";
  // The most entries of FROM clauses that one statement may have, once its steps are copied.
  double most_sources = std::numeric_limits<double>::infinity();
};

// A SELECT for a plain plan, with its columns under `names`. A sort at the top orders its rows.
Script PrintQuery(const Plan& plan, const std::vector<std::string>& names, const Staging& staging);

// For EXPLAIN: the expression with columns under their own names.
std::string DescribeExpr(const Expr& expr);

}  // namespace boundsql::core::sql
