#pragma once

#include "encodings/missing_rows/cells.h"

namespace boundsql::core::missing_rows {

// Some true cells of a relaxed component, each of one point, in which a world is likely to be
// found.
Component Witnesses(const Component& component, const Space& space);

}  // namespace boundsql::core::missing_rows
