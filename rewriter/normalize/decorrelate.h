#pragma once

#include <functional>

#include "rewriter/algebra/plan.h"

namespace boundsql::core {

// A subquery's plan, run for all values of its parameters at once.
struct Decorrelated {
  Plan plan;
  // Says which values of the parameters a row belongs to.
  Column id;
  // The parameters' values, where the plan still has them.
  Columns values;
};

// Gives the domain: one row for each id, with the parameters' values. Each call has new columns.
using DomainReader = std::function<Decorrelated()>;

// Joins the domain in where the parameters are read, and carries the id up from there: into the
// keys of groups, and the partitions of windows and limits (Neumann and Kemper, BTW 2015). A
// correlated equality thus becomes an ordinary equi-join.
Decorrelated Decorrelate(const Subquery& subquery, const DomainReader& read_domain);

}  // namespace boundsql::core
