#pragma once

#include "encodings/missing_rows/region.h"

namespace boundsql::core::missing_rows {

// Up to this, the solver's tolerances are well below one row.
inline constexpr std::int64_t kMostMissingRows = 1'000'000'000;

// From `fewest` to `most` rows in `where` are missing, and all of them are in `check`.
struct Declaration {
  std::string name;
  // Those derived by one statement share a name, and are numbered from 1. Any other is part 0.
  std::int64_t part = 0;
  Region where;
  Region check;
  std::int64_t fewest = 0;
  std::int64_t most = 0;

  std::string Label() const { return part == 0 ? name : name + "#" + std::to_string(part); }
};
using Declarations = std::vector<std::shared_ptr<const Declaration>>;

}  // namespace boundsql::core::missing_rows
