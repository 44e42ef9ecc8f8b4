// The buckets that overlap a range are those from some place on in the order of their high ends,
// and up to some place in the order of their low ends. So a row needs only to find these two
// places, its span, and one running window gives the measures for all spans.

#include "rewriter/bounds/spans.h"

#include "rewriter/bounds/look_up.h"

namespace boundsql::core {
namespace {

// More than there can be buckets.
constexpr std::int64_t kPlaces = std::int64_t{1} << 24;

Expr SpanOf(const SpanSearch& search, const Plan& placed, const Column& by_low,
            const Column& by_high) {
  // The search runs for every row, so it gets just what it needs of the buckets, worked out.
  Definitions needed = Unchanged({by_low, by_high});
  Rewriter precompute([&](const Expr& part) {
    const Columns read = ColumnsOf({part});
    return !read.empty() && ContainsAll(placed->columns, read) ? Define(needed, "key", part)
                                                               : Expr();
  });
  const Expr match = precompute(search.match);
  const Cell& range = search.range;
  const Cell& theirs = search.bucket_range;
  const Column start = Define(needed, "start", Coalesce({theirs.low, -Infinity()}));
  const Column end = Define(needed, "end", theirs.high);
  const Plan keys = Project(placed, needed);
  const Expr scanned = LookUp(Share(keys), match, Min(by_high) * Int(kPlaces) + Max(by_low));
  if (!search.can_seek || !range.collation.empty() || !theirs.collation.empty()) return scanned;

  // An index has no place for NULL, nor for an open high end: nothing is above all text.
  const Expr has_open_end = LookUp(placed, theirs.present && IsNull(theirs.high), CountRows());
  const Expr first = Seek(keys, Ge(end, LowOrInfinity(range)) && match, {end, by_high}, false);
  const Expr last = Seek(keys, Le(start, range.high) && match, {start, by_low}, true);
  return If(range.nullable || IsNull(range.high) || Positive(has_open_end), scanned,
            first * Int(kPlaces) + last);
}

}  // namespace

Plan AttachSpans(PlanKind join, const SpanSearch& search) {
  const Cell& range = search.bucket_range;
  Definitions places;
  const Column by_low =
      Define(places, "by_low", RowNumber({.order = {{range.low, {.collation = range.collation}}}}));
  const Column by_high = Define(
      places, "by_high", RowNumber({.order = {{range.high, {false, false, range.collation}}}}));
  const Plan placed = Share(Extend(search.buckets, places));
  Definitions lookup;
  const Column span = Define(lookup, "span", SpanOf(search, placed, by_low, by_high));
  const Plan located = Share(Extend(search.rows, lookup));

  const Column first = NewColumn("first", {}, kIntegerClass | kNullClass);
  const Plan firsts = Aggregate(located, {{first, span / Int(kPlaces)}}, {});
  const Column spanned = NewColumn("span", {}, kNumberClasses | kNullClass);
  Definitions spans = {{spanned, first * Int(kPlaces) + by_low}};
  const Over so_far{SortKeysOf({first}), SortKeysOf({by_low}), {.rows = true}};
  for (const auto& [column, merge] : search.merged)
    spans.push_back({column, Windowed(merge, so_far)});
  const Plan measured = Share(Project(Join(firsts, placed, Ge(by_high, first)), spans));
  return MakePlan({.kind = join, .inputs = {located, measured}, .condition = Eq(span, spanned)});
}

}  // namespace boundsql::core
