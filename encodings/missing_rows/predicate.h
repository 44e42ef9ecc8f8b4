#pragma once

#include "encodings/engine.h"
#include "encodings/missing_rows/region.h"

// From SQL's conditions to regions, and back. `columns` are those of the space.
namespace boundsql::core::missing_rows {

inline constexpr std::size_t kMostBoxes = 256;

// The rows for which the condition is true. Nothing unless it only compares columns with constants,
// in at most kMostBoxes boxes. The engine works the constants out.
std::optional<Region> RegionOf(const Expr& condition, const Columns& columns, const Space& space,
                               Engine& engine);

Expr ConditionOf(const Region& region, const Columns& columns, const Space& space);

}  // namespace boundsql::core::missing_rows
