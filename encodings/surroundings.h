#pragma once

#include <chrono>

#include "encodings/engine.h"
#include "encodings/monitor.h"

namespace boundsql::core {

enum class SubsetEstimator : std::uint8_t { kModel, kUnbiased, kConcurrent };

struct EstimateSettings {
  double confidence = 0.95;
  SubsetEstimator subset_estimator = SubsetEstimator::kModel;
};

// For a source that must look at its data, or call a solver, before it can be rewritten.
struct Surroundings {
  Engine& engine;
  Catalog& catalog;
  Monitor& monitor;
  std::chrono::milliseconds solver_timeout;
  EstimateSettings estimates;
};

}  // namespace boundsql::core
