#pragma once

#include "encodings/missing_rows/declaration.h"

namespace boundsql::core::missing_rows {

// Rows that count towards the same declarations, and that keep the CHECK of each.
struct Cell {
  // Positions in the component. The first is the cell's owner, and allows the fewest rows.
  std::vector<std::size_t> inside;
  // Those towards which some of its rows may count, where the splitting has stopped early.
  std::vector<std::size_t> maybe;
  Region boxes;
};

// Declarations that share cells. Each component can be solved alone.
struct Component {
  // By their `most`.
  Declarations declarations;
  std::vector<Cell> cells;
  bool is_relaxed = false;
};

// The groups of declarations whose WHERE regions overlap, directly or through others.
std::vector<Declarations> Clusters(const Declarations& declarations, const Space& space);

// The cells of one cluster. After about `steps` splits it stops early: then each row is still in
// some cell, but a cell may have rows that no world has.
Component Decompose(Declarations cluster, const Space& space, std::size_t steps);

}  // namespace boundsql::core::missing_rows
