#pragma once

#include "rewriter/sql/strict/terms.h"

namespace boundsql::core::sql::strict {

// One SELECT over the one before it.
struct Layer {
  TermList conditions;
  TermList outputs;
  // Whether an engine that merged it into its reader would repeat much work.
  bool is_fenced = false;
};

// Gives a column to each window and subquery, and to each part that is repeated or lies too deep.
// The last layer has `outputs`.
std::vector<Layer> PlanLayers(const TermList& conditions, const TermList& outputs);

}  // namespace boundsql::core::sql::strict
