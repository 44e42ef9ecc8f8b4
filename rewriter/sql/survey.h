#pragma once

#include <string>

#include "rewriter/algebra/plan.h"

namespace boundsql::core::sql {

// What the printer must know of a whole plan before it starts.
struct Survey {
  // Whether anything in it may have a collation other than BINARY.
  bool collated = false;
  int stored_steps = 0;
  // Folded, with every name that a step's name must not hide.
  std::string user_text;
};

Survey SurveyOf(const Plan& plan);

}  // namespace boundsql::core::sql
