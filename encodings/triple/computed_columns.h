#pragma once

#include "encodings/engine.h"

namespace boundsql::core::triple {

// A column that the engine fills in by itself, and so from the guess world alone.
struct ComputedColumn {
  enum class Kind : std::uint8_t {
    kConstant,   // A default that is the same for all rows of a statement.
    kRandom,     // A default that is drawn anew for each row.
    kNumbered,   // A default that depends on the rows before it, as a sequence's does.
    kGenerated,  // An expression over the row's other columns.
  };

  std::string name;
  Kind kind = Kind::kConstant;
  // The columns that a generated one reads.
  std::vector<std::string> inputs;
};

// SQLite's INTEGER PRIMARY KEY is among them.
std::vector<ComputedColumn> ComputedColumns(Engine& engine, const TableInfo& table);

}  // namespace boundsql::core::triple
