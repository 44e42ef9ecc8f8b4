#pragma once

#include <optional>
#include <vector>

#include "rewriter/algebra/plan.h"
#include "rewriter/bounds/cell.h"

namespace boundsql::core {

// Rows with bounds. The cells and counts are expressions over the columns of `plan`, which is
// plain. No row has a high count of 0.
struct Rows {
  Plan plan;
  ExprMap<Cell> cells;
  Counts counts;

  const Cell& operator[](const Column& column) const { return cells.at(column); }
  std::vector<Cell> CellsOf(const Columns& columns) const;
};

// An uncertain relation is the union of an exact part, which runs the user's own SQL, and an
// uncertain part, which runs the rules. Most rows are exact, so they cost no more than in the plain
// query. At least one of the parts is there.
struct Relation {
  Columns columns;
  Plan exact;
  std::optional<Rows> uncertain;

  bool IsExact(const Column& column) const { return !uncertain || (*uncertain)[column].exact; }
};

// Exact rows as rows with bounds.
Rows Lift(const Plan& exact);
// The union of the parts' rows, in new plain columns. What all parts agree on stays constant.
Rows Stack(const Columns& columns, const std::vector<Rows>& parts);
// The plans whose union is that of stacked rows. Each has all its columns.
std::vector<Plan> ArmsOf(const Rows& stacked);
// Both parts together.
Rows Whole(const Relation& relation);
// The rows in new plain columns, computed once for all their readers.
Rows Shared(const Columns& columns, const Rows& rows);
// The same rows in new plain columns that an outer join may pad.
Rows Padded(const Rows& rows);
Rows Where(Rows rows, const Expr& condition);
// Shared, with `id` as one more column that tells the rows apart.
Rows Numbered(const Columns& columns, Rows rows, const Column& id,
              const Expr& number = RowNumber());
// The cells of both, over a plan that joins their plans. The counts multiply.
Rows Paired(const Plan& joined, const Rows& left, const Rows& right);

// Makes the uncertain part exact if nothing uncertain is left of it.
Relation MakeRelation(Columns columns, std::vector<Plan> exact, const std::vector<Rows>& uncertain);
Relation ExactRelation(const Plan& plan);

}  // namespace boundsql::core
