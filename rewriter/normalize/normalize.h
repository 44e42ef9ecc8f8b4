#pragma once

#include "rewriter/algebra/plan.h"

namespace boundsql::core {

// Prepares a bound plan for the bounds rewrite. The result has the same columns.
Plan Normalize(const Plan& plan);

// Drops the columns that nothing reads, also in subqueries. Shared nodes stay shared. An uncertain
// source of which only exact columns are left becomes a plain scan.
Plan PruneColumns(const Plan& plan);

// The same, where sources that have no doubt at this moment become plain scans too. Null if none
// does.
Plan PruneForNow(const Plan& plan);

// Moves each condition as near to its tables as it can go, and orders joins over uncertain data.
Plan PushFilters(const Plan& plan);

// Groups without the keys that a table's primary key decides, and joins those back afterwards.
Plan DeferDependentKeys(const Plan& aggregate);

// Filters and projections over one source, in terms of the source's own columns.
struct Flattened {
  Exprs conditions;
  Exprs values;
};
// Nothing if the plan has any other step.
std::optional<Flattened> Flatten(const Plan& plan);

// The inner join of `inputs` under `conditions`, in an order that keeps bounds tight.
Plan OrderJoins(std::vector<Plan> inputs, Exprs conditions);

// Sets of columns that are expected to be unique. A hint: no bound may rely on it.
std::vector<Columns> UniqueKeys(const Plan& plan);

// An equality with one side from each input of a join.
struct JoinKey {
  Expr left;
  Expr right;
  Expr equality;
};
std::vector<JoinKey> JoinKeys(const Exprs& conditions, const Columns& left, const Columns& right);
// The one of `keys` that the expressions cover, or null.
const Columns* CoveredKey(const std::vector<Columns>& keys, const Exprs& exprs);

}  // namespace boundsql::core
