#pragma once

#include <chrono>

#include "encodings/engine.h"
#include "encodings/monitor.h"

namespace boundsql::core {

enum class SubsetEstimator : std::uint8_t { kModel, kUnbiased, kConcurrent };

struct EstimateSettings {
  double confidence = 0.95;
  SubsetEstimator subset_estimator = SubsetEstimator::kModel;
  // Whether a query may write to bring an estimator up to date.
  bool keeps_up = true;
};

// For a source that must look at its data, or call a solver, before it can be rewritten.
struct Surroundings {
  Engine& engine;
  Catalog& catalog;
  Monitor& monitor;
  std::chrono::milliseconds solver_timeout;
  EstimateSettings estimates;
  // False if the SQL is only printed.
  bool runs_now = true;
};

}  // namespace boundsql::core
