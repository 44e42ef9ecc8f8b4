#pragma once

#include <vector>

#include "rewriter/algebra/expr.h"

namespace boundsql::core::sql {

// SQL has no `let`. An expression whose parts are used many times would grow exponentially as text,
// and a deep one overflows SQLite's parser. So such parts are computed first, by a chain of
// SELECTs, and read as columns.
struct Layer {
  // Conditions that can be tested on this layer's input.
  Exprs conditions;
  // What the layer hands on: the parts that it computes, and the earlier ones still needed.
  Exprs outputs;
};

// Plans the SELECTs for `outputs` under `conditions`, which must come from one Interner. The last
// layer gives `outputs`. `enclosing` is the number of subqueries that the SELECT stands in.
std::vector<Layer> PlanLayers(const Exprs& conditions, const Exprs& outputs, int enclosing);

}  // namespace boundsql::core::sql
