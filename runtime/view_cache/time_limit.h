#pragma once

#include <limits>

#include "runtime/engines/backend.h"
#include "runtime/session/stopwatch.h"

namespace boundsql::core::view_cache {

inline constexpr double kForEver = std::numeric_limits<double>::infinity();

// Does the work in a transaction. If it takes longer, that is rolled back and this gives false.
// `abandon` must then close what the work has left open.
bool TransactWithin(
    double seconds, Backend& engine, const std::function<void()>& work,
    const std::function<void()>& abandon = [] {});

}  // namespace boundsql::core::view_cache
