#include "rewriter/bounds/window_frames.h"

#include <algorithm>
#include <utility>

namespace boundsql::core {
namespace {

std::vector<SortKey> Reversed(std::vector<SortKey> order) {
  for (SortKey& key : order) {
    key.style.descending = !key.style.descending;
    key.style.nulls_first = !key.style.nulls_first;
  }
  return order;
}

// What the rows of `others` whose partition may be that of a row of `rows` may add to its frame.
Plan FromOverlapping(const WindowRows& window, const Rows& rows, const Rows& others,
                     const Measures& measures, Compression compression) {
  const Columns key = KeyColumnsOf(window.partition);
  Rows possible = others;
  possible.counts = PossiblePart(others.counts);
  Overlap overlap("IS", rows, key, possible, key);
  overlap.measures() = measures;
  Definitions kept = Unchanged(measures.columns());
  kept.insert(kept.begin(), {window.frame_id, rows[window.id].guess});
  return Project(overlap.Attach(PlanKind::kLookUp, compression), kept);
}

// A row is isolated if it is certain and no other row can change sides with it. Then as many rows
// are certainly before it as are possibly.
std::pair<Plan, Expr> FindIsolated(WindowRows window, Compression compression) {
  const Counts counts = std::exchange(window.rows.counts, {});
  Measures measures;
  const Expr certainly_before = measures.Total("certainly_before", measures.counts().low);
  const Expr possibly_before = measures.Total("possibly_before", measures.counts().high);
  const Plan ranks = MeasureFrames(window, measures, false, compression);
  return {LookUpJoin(window.rows.plan, ranks, Eq(window.id, window.frame_id)),
          Positive(counts.low) && window.HasOnePartition() &&
              Eq(certainly_before, possibly_before - !window.IsPinned())};
}

// Among isolated rows a frame of so many rows is the same in every world, and the engine's window
// can measure it. Elsewhere it may hold any rows of the partition, but no more than its size.
FrameBounds BoundSlidingFrame(const WindowRows& window, const Frame& frame, Compression compression,
                              const std::function<Cell(Measures&)>& function) {
  const Rows& rows = window.rows;
  Measures measures;
  const Cell cell = function(measures);
  const auto [ranked, isolated] = FindIsolated(window, compression);

  Over over{ByGuess(rows, window.partition), ByGuess(rows, window.order), frame};
  // A huge end that is added and taken away again would swallow the others.
  Over for_sums = over;
  for_sums.frame.afresh = frame.start && frame.end;
  if (!frame.end)
    for_sums = {
        over.partition, Reversed(over.order), {true, std::nullopt, -frame.start.value_or(0)}};
  Over reach = over;
  if (frame.start) reach.frame.start = std::min<std::int64_t>(*frame.start, 0);
  if (frame.end) reach.frame.end = std::max<std::int64_t>(*frame.end, 0);
  const Column settled_id = ColumnFor("row__id", window.id);
  Definitions windows = {{settled_id, window.id}};
  const Column settled = Define(windows, "settled", Windowed(Min(IsTrue(isolated)), reach));

  // Any one row, as often as the frame has places, reaches at least as far as any choice of rows.
  const bool has_size = frame.start && frame.end;
  const Expr places =
      has_size ? Int(std::max<std::int64_t>(frame.end.value_or(0) - frame.start.value_or(0) + 1, 0))
               : Null();
  const bool holds_self = frame.start.value_or(0) <= 0 && frame.end.value_or(0) >= 0;
  const Definitions as_certain = measures.Of({One(), Zero(), One()});
  const Definitions as_self = measures.Of({Bool(holds_self), Zero(), Zero()});
  const Definitions as_possible = measures.Of({Zero(), Zero(), One()});
  const Definitions merged = measures.Merged();

  Measures partition;
  Definitions chosen = {{window.frame_id, settled_id}};
  const Expr partition_rows = partition.Total("rows", partition.counts().high);
  const Expr size = Coalesce({Least({places, partition_rows}), partition_rows});
  for (std::size_t i = 0; i < merged.size(); ++i) {
    const auto& [column, merge] = merged[i];
    const std::string& collation = column->order.collation;
    const Expr exact = Define(windows, column->name,
                              Windowed(WithArgs(merge, {as_certain[i].value}),
                                       merge->name.ends_with("sum") ? for_sums : over));
    const Expr self = Define(windows, column->name, as_self[i].value);
    const Expr other = If(partition.Possible(), as_possible[i].value);
    const Expr least = partition.Min(column->name, other, collation);
    const Expr most = partition.Max(column->name, other, collation);
    Expr loose;
    if (merge->name == "min" || merge->name == "max") {
      loose = MergeTwo(merge, self, merge->name == "min" ? least : most);
    } else {
      // What possible rows add to one sum has one sign.
      loose = self + OrZero(size * If(Lt(least, Zero()), least, most));
    }
    chosen.push_back({column, If(settled, exact, loose)});
  }
  WindowRows whole = window;
  whole.order.clear();
  whole.frame_id = ColumnFor("row__id", window.id);
  const Plan partitions = MeasureFrames(whole, partition, true, compression);
  return {Project(LookUpJoin(Project(ranked, windows), partitions, Eq(settled_id, whole.frame_id)),
                  chosen),
          cell};
}

}  // namespace

// Rows whose partition floats are left out of the sweep. Each may be anywhere in any partition
// that it overlaps.
Plan MeasureFrames(const WindowRows& window, const Measures& measures, bool inclusive,
                   Compression compression) {
  const Rows& rows = window.rows;
  const Expr stays = window.HasOnePartition();
  const Sweep sweep{Where(rows, stays), window.id, ByGuess(rows, window.partition), window.order,
                    inclusive};
  std::vector<Plan> parts = {MeasureEarlierRows(sweep, measures, window.frame_id)};
  if (!IsAlways(stays)) {
    const Rows floating = Where(rows, !stays);
    parts.push_back(FromOverlapping(window, sweep.rows, floating, measures, compression));
    parts.push_back(FromOverlapping(window, floating, rows, measures, compression));
  }
  const Expr missed_itself = !(window.IsPinned() && Positive(rows.counts.low));
  if (inclusive && !IsNever(missed_itself)) {
    parts.push_back(Contributions(Filter(rows.plan, missed_itself), {{window.frame_id, window.id}},
                                  measures, CertainPart({})));
  }
  return measures.Merge(Union(parts.front()->columns, parts), {window.frame_id});
}

FrameBounds BoundFrame(WindowRows window, const Frame& frame, Compression compression,
                       const std::function<Cell(Measures&)>& function) {
  if (!frame.start && !frame.end) {
    window.order.clear();
  } else if (frame.start == 0 && !frame.end) {
    window.order = Reversed(window.order);
  } else if (frame.start || frame.end != 0) {
    // The binder admits no RANGE or GROUPS with an offset, which leaves the current row's peers.
    if (frame.rows) return BoundSlidingFrame(window, frame, compression, function);
    window.partition = Concat(window.partition, std::exchange(window.order, {}));
  }
  Measures measures;
  const Cell cell = function(measures);
  return {MeasureFrames(window, measures, true, compression), cell};
}

}  // namespace boundsql::core
