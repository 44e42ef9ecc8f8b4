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

// The settings that belong to the kinds of doubt.
struct DoubtSettings {
  // For each use of a solver in a statement.
  std::chrono::milliseconds solver_timeout{5000};
  EstimateSettings estimates;
};

// For a source that must look at its data, or call a solver, before it can be rewritten.
struct Surroundings {
  Engine& engine;
  Catalog& catalog;
  Monitor& monitor;
  std::chrono::milliseconds solver_timeout;
  EstimateSettings estimates;
  // A statement only reads while it is planned. This may give that up, have the estimator's
  // `keep_up` called, and plan the statement again.
  std::function<void(const TableName& estimator)> request_upkeep;
};

}  // namespace boundsql::core
