#pragma once

#include "encodings/missing_rows/storage.h"

// Declarations and data of the past: to test the one against the other, and to derive it.
namespace boundsql::core::missing_rows {

// Exact rows of the kind that are missing.
struct History {
  Plan rows;
  // For each column of the space, its value in those rows. Empty where they have none.
  Exprs values;
};

struct Violation {
  // Empty where no one declaration is violated.
  std::string label;
  std::int64_t rows;
  std::string fault;
};
// audit.cc: what would be wrong if just these rows were missing.
std::vector<Violation> Audit(const Declared& declared, const History& history, Engine& engine,
                             Monitor& monitor);

struct Derivation {
  std::string name;
  // Columns of the space. Without `by`, the two that say most about the first measure are taken.
  std::vector<std::size_t> measures;
  std::vector<std::size_t> by;
  std::int64_t parts = 100;
  // The share by which a part's count may differ from that of the past.
  double slack = 0;
};
// derive.cc: disjoint declarations that the rows keep.
Declarations Derive(Derivation derivation, const Declared& declared, const History& history,
                    Engine& engine);

}  // namespace boundsql::core::missing_rows
