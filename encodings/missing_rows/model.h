#pragma once

#include "encodings/missing_rows/cells.h"
#include "encodings/monitor.h"

namespace boundsql::core::missing_rows {

// Copies of one missing row of the guess world.
struct GuessedRows {
  Point point;
  std::int64_t count;
  const Declaration* owner;
};

// What all queries on a table need of its declarations.
struct Model {
  Space space;
  std::vector<Component> components;
  // The fewest rows that the declarations allow, as far as a search of fixed length finds.
  std::vector<GuessedRows> guess;
};

// Throws if the declarations conflict.
Model Fit(const Declarations& declarations, const Space& space, Monitor& monitor);

// Throws if `added` conflict with the others, naming a smallest set that does. The others are known
// to agree.
void RequireAgreement(const Declarations& others, const Declarations& added, const Space& space,
                      Monitor& monitor);

}  // namespace boundsql::core::missing_rows
