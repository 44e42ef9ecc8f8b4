#pragma once

#include <string_view>

#include "rewriter/algebra/expr.h"

namespace boundsql::core {

// What holds for a scalar function of the engine, whatever its arguments are.
struct FunctionFacts {
  // Of the result, where no argument is NULL.
  Classes classes = kAllClasses;
  // Whether a NULL argument makes the result NULL.
  bool strict = false;
  bool may_raise = true;
};

// The defaults are safe for a function that nothing is known about.
FunctionFacts FactsOfFunction(std::string_view name);

// Fills in `classes`, `boolean` and `traits` from the node's arguments.
void DeriveFacts(ExprNode& node);

}  // namespace boundsql::core
