#pragma once

#include <chrono>

#include "encodings/engine.h"
#include "encodings/monitor.h"

namespace boundsql::core {

// For a source that must look at its data, or call a solver, before it can be rewritten.
struct Surroundings {
  Engine& engine;
  Catalog& catalog;
  Monitor& monitor;
  std::chrono::milliseconds solver_timeout;
};

}  // namespace boundsql::core
