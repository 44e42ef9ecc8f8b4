#pragma once

#include "rewriter/bounds/buckets.h"
#include "rewriter/bounds/sweep.h"

// Which rows are in a row's frame: certainly, and possibly.
namespace boundsql::core {

struct WindowRows {
  // No low count is above 1.
  Rows rows;
  Column id;
  // Columns of `rows`.
  std::vector<SortKey> partition;
  std::vector<SortKey> order;
  // The id in the plans that are made here.
  Column frame_id;

  Expr HasOnePartition() const { return HasOneKey(rows.CellsOf(KeyColumnsOf(partition))); }
  Expr IsPinned() const {
    return HasOnePartition() && HasOneKey(rows.CellsOf(KeyColumnsOf(order)));
  }
};

struct FrameBounds {
  // One row for each id.
  Plan plan;
  // Over that plan, and the plan of the window's rows.
  Cell cell;
};

// For each row, the measures over the rows of its partition before it. With `inclusive` these
// include its peers, and the row itself is certain among them.
Plan MeasureFrames(const WindowRows& window, const Measures& measures, bool inclusive,
                   Compression compression);

// `function` gives the bounds of an aggregate in terms of measures.
FrameBounds BoundFrame(WindowRows window, const Frame& frame, Compression compression,
                       const std::function<Cell(Measures&)>& function);

}  // namespace boundsql::core
