#pragma once

#include "encodings/summary/selection.h"

namespace boundsql::core::summary {

// What the model gives each group, as shares of the table's rows. A group that is not listed has no
// rows for certain, unless a range hides it.
struct Shares : Keyed {
  Expr rows = One();
  // For each call with an argument.
  ExprsByPosition values;
  ExprsByPosition sums;
};

// `selections` has the columns that the query names.
Shares Infer(const Stored& stored, const estimators::Question& question,
             const std::map<std::size_t, Selections>& selections);

}  // namespace boundsql::core::summary
