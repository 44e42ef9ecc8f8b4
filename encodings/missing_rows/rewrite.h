#pragma once

#include "encodings/missing_rows/groups.h"
#include "rewriter/bounds/rules.h"

// The two ways in which missing rows enter a query.
namespace boundsql::core::missing_rows {

// rows.cc: as uncertain rows, which any rule can take. `table` has the columns of the space, and
// `wanted` are some of them. Nothing if there are no such rows.
std::optional<Rows> AsRows(const Selection& selection, const Model& model, const Columns& table,
                           const Columns& wanted);

// An aggregate whose keys and arguments are columns of the table, by their positions.
struct Question {
  struct Call {
    std::string function;
    // None for count(*).
    std::optional<std::size_t> argument;
  };
  std::vector<std::size_t> key;
  std::vector<Call> calls;
};

// aggregate.cc: as the optimal range of each call for each group. `known` is the same aggregate
// over the known rows. Nothing if their keys are uncertain, if text is summed, or if there are too
// many classes of key.
std::optional<Relation> BoundOptimally(const PlanNode& known, const Question& question,
                                       const Selection& selection, const Space& space,
                                       Optimizer& optimizer, const RuleContext& context);

}  // namespace boundsql::core::missing_rows
