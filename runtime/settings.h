#pragma once

#include <chrono>

#include "encodings/surroundings.h"
#include "grammar/syntax.h"
#include "rewriter/bounds/buckets.h"

namespace boundsql::core {

// What SET changes.
struct Settings {
  Compression compression{64};
  // For each use of a solver in a statement.
  std::chrono::milliseconds solver_timeout{5000};
  EstimateSettings estimates;

  static bool Has(const std::string& name);
  void Apply(const syntax::Setting& setting);
};

}  // namespace boundsql::core
