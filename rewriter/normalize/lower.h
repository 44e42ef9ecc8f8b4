#pragma once

#include "rewriter/algebra/plan.h"

// Each of these says one operator in terms of simpler ones, with the same meaning in every world.
// So the bounds rules and the printer need to know only the simpler ones.
namespace boundsql::core {

Plan LowerFullJoin(const PlanNode& join);
// EXCEPT ALL and INTERSECT ALL, which SQLite lacks.
Plan LowerBagOperation(const PlanNode& operation);
// A limit within each partition.
Plan LowerPartitionedLimit(const PlanNode& sort);

// These give null if the aggregate has nothing of the kind.
Plan LowerDistinctAggregates(const PlanNode& aggregate);
Plan LowerSpreads(const PlanNode& aggregate);
// Computes the calls that fail the test apart from the others, from just the columns that they
// read.
Plan SplitAggregates(const PlanNode& aggregate, bool (*test)(const Expr&));

// An aggregate of count, sum, total, avg, min and max, as one over parts of each group and one over
// their results.
struct TwoSteps {
  Definitions keys;
  Definitions partials;
  Definitions totals;
  // The aggregate's own columns, from the keys and the totals.
  Definitions results;
};
TwoSteps InTwoSteps(const PlanNode& aggregate);

bool HasAggregateRule(const std::string& function);

// Variance and standard deviation, under all their names.
bool IsSpread(const std::string& function);

// A window function, with no name in SQL: some number near a partition's values, the same for all
// of its rows in every world.
inline constexpr const char* kCentre = "centre";

}  // namespace boundsql::core
