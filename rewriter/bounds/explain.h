#pragma once

#include <string>
#include <vector>

#include "rewriter/bounds/bound.h"

namespace boundsql::core {

struct ExplainedStep {
  // Indented by its depth in the plan.
  std::string step;
  std::string uncertain_columns;
  bool uncertain_rows = false;
};

// The steps of a normalized plan from the top down, with what is uncertain in the result of each.
std::vector<ExplainedStep> Explain(const Plan& plan, Bounder& bound);

}  // namespace boundsql::core
