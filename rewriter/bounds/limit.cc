// The rows before a row are at least the low counts of those certainly before it, and at most the
// high counts of those possibly before it. Its counts are clipped to the places that leaves it
// between OFFSET and LIMIT.

#include <limits>

#include "rewriter/bounds/rules.h"
#include "rewriter/bounds/sweep.h"

namespace boundsql::core {

Relation BoundLimit(const Relation& input, const PlanNode& sort) {
  constexpr std::int64_t kLastPlace = std::numeric_limits<std::int64_t>::max();
  const bool ends = sort.limit && *sort.limit < kLastPlace - sort.offset;
  const std::int64_t last_place = ends ? sort.limit.value_or(0) + sort.offset : kLastPlace;
  const Column id = NewColumn("row__id", {}, kIntegerClass);
  const std::vector<SortKey> order = TotalOrder(sort.order, input.columns, id);

  // An exact row that is past the end among exact rows alone is so in every world.
  Relation candidates = input;
  if (input.exact && ends && sort.partition.empty()) {
    candidates.exact = Sort(input.exact, {order.begin(), order.end() - 1}, last_place);
  }
  Rows rows = Numbered(input.columns, Whole(candidates), id);
  const Counts own = rows.counts;
  const std::vector<SortKey> partition = ByGuess(rows, SortKeysOf(sort.partition));

  Measures measures;
  const Expr fewest_before = measures.Total("fewest_before", measures.counts().low);
  const Expr possibly_before = measures.Total("most_before", measures.counts().high);
  const Column swept_id = ColumnFor("row__id", id);
  const Plan ranks = measures.Merge(
      MeasureEarlierRows({rows, id, partition, order}, measures, swept_id), {swept_id});
  // A row whose corners differ has been counted as possibly before itself.
  const Expr counted_self = If(HasOneKey(rows.CellsOf(KeyColumnsOf(order))), Zero(), own.high);
  const Expr most_before = Coalesce({possibly_before - counted_self, Infinity()});

  Definitions windows;
  const Over in_guess{partition, ByGuess(rows, order), {.rows = true, .end = -1}};
  const Expr guess_before =
      Coalesce({Define(windows, "before", Windowed(Sum(own.guess), in_guess)), Zero()});
  rows.plan = Join(Extend(rows.plan, windows), ranks, Eq(id, swept_id));

  // Of `copies` copies, how many are surely kept when this few or this many rows are before them.
  const auto kept = [&](const Expr& copies, const Expr& fewest, const Expr& most) {
    const Expr within_limit = ends ? Least({copies, Int(last_place) - most}) : copies;
    const Expr skipped = sort.offset == 0 ? Zero() : Greatest({Int(sort.offset) - fewest, Zero()});
    return Greatest({within_limit - skipped, Zero()});
  };
  Expr high =
      sort.offset == 0 ? own.high : Least({own.high, own.high + most_before - Int(sort.offset)});
  if (ends) high = Least({high, Int(last_place) - Greatest({fewest_before, Int(sort.offset)})});
  rows.counts = {kept(own.low, fewest_before, most_before),
                 kept(own.guess, guess_before, guess_before), high};
  return MakeRelation(input.columns, {}, {Where(rows, Positive(high))});
}

}  // namespace boundsql::core
