#pragma once

#include <functional>

#include "rewriter/bounds/buckets.h"
#include "rewriter/bounds/relation.h"

// One rule for each operator: bounded relations in, a bounded relation out.
namespace boundsql::core {

// What a rule may ask of the rewrite as a whole.
struct RuleContext {
  Compression compression;
  // Bounds a plan that a rule has made.
  std::function<Relation(const Plan&)> bound;
  // Whether a filter cuts the cells that it tests down to the values that pass. That tightens an
  // aggregate above it. Rows that are shown, or read by LOW and its kin, keep their cells.
  bool narrows = false;
};

// A plan for rows that have their bounds already, to build further steps on.
Plan AsSource(const Relation& relation);

Relation BoundFilter(const Relation& input, const Expr& condition, const RuleContext& context);
Relation BoundProject(const Relation& input, const Definitions& definitions,
                      const RuleContext& context);
// The input's columns and the new ones.
Relation BoundExtend(const Relation& input, const Definitions& definitions,
                     const RuleContext& context);

struct JoinInput {
  Relation relation;
  std::vector<Columns> unique_keys;
};
Relation BoundJoin(JoinInput left, JoinInput right, const Expr& condition,
                   const RuleContext& context);
Relation BoundLeftJoin(const JoinInput& left, const JoinInput& right, const Expr& condition,
                       const RuleContext& context);

Relation BoundAggregate(const Relation& input, const PlanNode& aggregate,
                        const RuleContext& context);
// The inputs already have the operation's columns.
Relation BoundUnion(const std::vector<Relation>& inputs);
Relation BoundBagOperation(PlanKind kind, const Relation& left, const Relation& right,
                           Compression compression);
Relation BoundLimit(const Relation& input, const PlanNode& sort);
// The input's columns and the window calls' results.
Relation BoundWindows(const Relation& input, const Definitions& calls, const RuleContext& context);

// Makes columns of the subqueries in `exprs` that cannot run as they are, and rewrites `exprs` to
// read those. `as_condition` says that only their truth matters.
Relation AttachSubqueries(const Relation& input, Exprs& exprs, bool as_condition,
                          const RuleContext& context);
// An expression for rows that are exact. It must not have the trait kUncertain.
Expr ExactForm(const Expr& expr, const RuleContext& context);

}  // namespace boundsql::core
