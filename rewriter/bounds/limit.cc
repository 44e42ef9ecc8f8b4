// The rows before a row are at least the low counts of those certainly before it, and at most the
// high counts of those possibly before it. Its counts are clipped to the places that leaves it
// between OFFSET and LIMIT.

#include <limits>

#include "rewriter/bounds/rules.h"
#include "rewriter/bounds/sweep.h"

namespace boundsql::core {
namespace {

// Drops the rows whose first key comes after that of `places` certain rows, before they are swept.
// They are in no world's result, and come before no row that is.
Rows WithoutHopeless(const Rows& rows, const SortKey& first, std::int64_t places) {
  if (!rows.cells.contains(first.expr)) return rows;
  const Cell key = InCollation(rows[first.expr], first.style.collation);
  const bool descending = first.style.descending;
  const Expr& latest = descending ? key.low : key.high;
  const Column bar = NewColumn("bar");
  const Plan certain =
      Project(Filter(rows.plan, Positive(rows.counts.low) && !key.nullable && !IsNull(latest)),
              {{bar, latest}});
  const Expr last =
      SubqueryOver(Op::kScalar, Sort(certain, {{bar, first.style}}, 1, places - 1), {}, {});
  const Order order{.collation = key.collation};
  const Expr is_after = descending ? Lt(key.high, last, order) : Gt(key.low, last, order);
  return Where(rows, key.nullable || !IsTrue(is_after));
}

}  // namespace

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
  Rows rows = Whole(candidates);
  if (ends && sort.partition.empty() && last_place > 0)
    rows = WithoutHopeless(Shared(input.columns, rows), order.front(), last_place);
  rows = Numbered(input.columns, rows, id);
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
  const Expr guess_before = OrZero(Define(windows, "before", Windowed(Sum(own.guess), in_guess)));
  rows.plan = LookUpJoin(Extend(rows.plan, windows), ranks, Eq(id, swept_id));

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
