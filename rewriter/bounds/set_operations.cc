#include "rewriter/bounds/rules.h"

namespace boundsql::core {
namespace {

// Merges rows that have the same guess and the same ranges, so that each value has at most one row
// pinned to it.
Rows MergeAlike(const Columns& columns, const Rows& rows) {
  const std::vector<Cell> cells = rows.CellsOf(columns);
  const KeyColumns key = ColumnsOfKey(columns, cells, std::vector<bool>(cells.size()));
  Definitions keys = key.all();
  Measures measures;
  Rows merged;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Cell cell = key.cells[i];
    if (!cell.exact) {
      cell = measures.Hull(columns[i]->name, cells[i], True());
      cell.guess = NullableCopy(columns[i]);
      keys.push_back({cell.guess, cells[i].guess});
    }
    merged.cells.emplace(columns[i], cell);
  }
  const Counts& counts = measures.counts();
  merged.counts = {measures.Total("row__low", counts.low),
                   measures.Total("row__guess", counts.guess),
                   measures.Total("row__high", counts.high)};
  merged.plan = measures.Reduce(rows.plan, keys, rows.counts);
  return Shared(columns, merged);
}

// Adds to `rows` the counts of the right rows at each row's guess: the low and high counts of
// those pinned there, and the guess count of all.
Counts AttachEquals(const Columns& columns, Rows& rows, const Rows& right) {
  Measures measures;
  const Expr pinned = HasOneKey(right.CellsOf(columns));
  const Counts counts = measures.counts() * Counts{pinned, One(), pinned};
  Counts equal = {measures.Total("equal_low", counts.low),
                  measures.Total("equal_guess", counts.guess),
                  measures.Total("equal_high", counts.high)};
  Definitions guesses;
  Exprs same;
  for (const Column& column : columns) {
    guesses.push_back({NullableCopy(column), right[column].guess});
    same.push_back(Is(rows[column].guess, guesses.back().column, column->order));
  }
  const Plan by_guess = measures.Reduce(right.plan, guesses, right.counts);
  rows.plan = OuterJoin(PlanKind::kLeftJoin, rows.plan, by_guess, AllOf(same));
  return equal;
}

}  // namespace

Relation BoundUnion(const std::vector<Relation>& inputs) {
  std::vector<Plan> exact;
  std::vector<Rows> uncertain;
  for (const Relation& input : inputs) {
    exact.push_back(input.exact);
    if (input.uncertain) uncertain.push_back(*input.uncertain);
  }
  return MakeRelation(inputs.front().columns, exact, uncertain);
}

// In each world some copies of a left row find a right row of their own. INTERSECT ALL keeps
// those, and EXCEPT ALL the rest. They are at most as many as the right rows that it overlaps. A
// pinned row is served first, so it finds at least the right rows certainly pinned to its value.
Relation BoundBagOperation(PlanKind kind, const Relation& left, const Relation& right,
                           Compression compression) {
  const Columns& columns = left.columns;
  Rows rows = MergeAlike(columns, Whole(left));
  const Rows others = Shared(columns, Whole(right));
  const Expr pinned = HasOneKey(rows.CellsOf(columns));

  Overlap overlap("IS", rows, columns, others, columns);
  Measures& measures = overlap.measures();
  const Expr& high = measures.counts().high;
  const Expr near_pinned =
      measures.Total("near_pinned", If(overlap.other_is_pinned(), high, Zero()));
  const Expr near_floating =
      measures.Total("near_floating", If(overlap.other_is_pinned(), Zero(), high));
  rows.plan = overlap.Attach(PlanKind::kLeftJoin, compression);
  const Counts equal = AttachEquals(columns, rows, others);
  const Expr most_found = near_floating + If(pinned, equal.high, near_pinned);
  const Expr least_found = If(pinned, equal.low, Zero());

  const Counts own = rows.counts;
  Over queue{.order = {{!pinned, {}}}, .frame = {.rows = true, .end = -1}};
  for (const Column& column : columns)
    queue.partition.push_back({rows[column].guess, {.collation = column->order.collation}});
  Definitions windows;
  const Column served_before = Define(windows, "served_before", Windowed(Sum(own.guess), queue));
  rows.plan = Extend(rows.plan, windows);
  const Expr found = Least({own.guess, Greatest({equal.guess - OrZero(served_before), Zero()})});

  rows.counts = kind == PlanKind::kIntersect
                    ? Counts{Least({own.low, least_found}), found, Least({own.high, most_found})}
                    : Counts{Greatest({own.low - most_found, Zero()}), own.guess - found,
                             own.high - least_found};
  return MakeRelation(columns, {}, {Where(rows, Positive(rows.counts.high))});
}

}  // namespace boundsql::core
