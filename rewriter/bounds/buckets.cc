#include "rewriter/bounds/buckets.h"

#include "rewriter/bounds/spans.h"
#include "rewriter/bounds/truth.h"

namespace boundsql::core {
namespace {

Column DefineLike(Definitions& definitions, const Column& name, const char* suffix,
                  const Expr& value) {
  ExprNode column = *ColumnFor(name->name + suffix, value);
  column.order = name->order;
  // An outer join may pad it.
  column.classes |= kNullClass;
  definitions.push_back({Expr(column), value});
  return definitions.back().column;
}

}  // namespace

Definitions KeyColumns::all() const { return Concat(exact, ranges); }

KeyColumns ColumnsOfKey(const Columns& names, const std::vector<Cell>& cells,
                        const std::vector<bool>& compared) {
  KeyColumns key;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Cell& cell = cells[i];
    if (cell.exact) {
      const Column value =
          DefineLike(compared[i] ? key.ranges : key.exact, names[i], "", cell.guess);
      key.cells.push_back(ExactCell(value, cell.collation));
      continue;
    }
    const auto flag = [&](const char* suffix, const Expr& value) {
      return value->op == Op::kLiteral ? value
                                       : IsTrue(DefineLike(key.ranges, names[i], suffix, value));
    };
    Cell& range = key.cells.emplace_back(ExactCell(Null(), cell.collation));
    range.exact = false;
    range.low = DefineLike(key.ranges, names[i], "__low", If(cell.present, cell.low));
    range.high = DefineLike(key.ranges, names[i], "__high", If(cell.present, cell.high));
    range.nullable = flag("__nullable", cell.nullable);
    range.present = flag("__present", cell.present);
  }
  return key;
}

Expr HasOneKey(const std::vector<Cell>& key) {
  Exprs pinned;
  for (const Cell& cell : key) pinned.push_back(IsPinned(cell));
  return AllOf(pinned);
}

Expr MayMatch(const std::string& op, const Columns& names, const std::vector<Cell>& a,
              const std::vector<Cell>& b) {
  Exprs matches;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const Truth match = Compare(op, a[i], b[i], names[i]->order);
    matches.push_back(match.exact ? match.guess : match.possible);
  }
  return AllOf(matches);
}

Plan IntoBuckets(const Plan& groups, const Columns& partition, const Columns& order,
                 const Columns& grain, const Definitions& merged, Compression compression) {
  const Over by_key{SortKeysOf(partition), SortKeysOf(order)};
  if (!compression) return groups;
  if (partition.empty() && grain.empty()) {
    // Numbering is far cheaper than ranking.
    const Column place = NewColumn("place", {}, kIntegerClass);
    const Plan numbered = Share(Extend(groups, {{place, RowNumber(by_key)}}));
    const Expr bucket = (place - One()) * Int(*compression) / LookUp(numbered, True(), Max(place));
    return Aggregate(numbered, {{ColumnFor("bucket", bucket), bucket}}, merged);
  }
  // Equal keys have equal ranks, and so never part.
  const Expr share = Windowed(AggregateCall("percent_rank", {}), by_key);
  Definitions numbers;
  Define(numbers, "bucket", Cast(share * Int(*compression - 1) + Real(0.5), Affinity::kInteger));
  if (!grain.empty()) {
    const Over by_grain{by_key.partition, SortKeysOf(Concat(order, grain))};
    Define(numbers, "slice", Windowed(AggregateCall("ntile", {Int(*compression)}), by_grain));
  }
  return Aggregate(Extend(groups, numbers), Unchanged(Concat(partition, DefinedColumns(numbers))),
                   merged);
}

Overlap::Overlap(std::string op, Rows rows, Columns key, Rows other, Columns other_key)
    : op_(std::move(op)),
      rows_(std::move(rows)),
      key_(std::move(key)),
      other_(std::move(other)),
      other_key_(std::move(other_key)),
      other_cells_(other_.CellsOf(other_key_)) {}

Column Overlap::PerKey(const std::string& name, const std::string& merge, const Expr& value) {
  const Column column = ColumnFor(name, AggregateCall(merge, {value}));
  per_key_.push_back({column, AggregateCall(merge, {value})});
  return column;
}

Plan Overlap::Attach(PlanKind join, Compression compression) {
  const std::vector<Cell> cells = rows_.CellsOf(key_);
  std::vector<bool> compared;
  for (std::size_t i = 0; i < cells.size(); ++i)
    compared.push_back(!cells[i].exact || !other_cells_[i].exact);

  KeyColumns theirs = ColumnsOfKey(other_key_, other_cells_, compared);
  std::vector<Cell> bucket_key = theirs.cells;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (compared[i])
      bucket_key[i] = measures_.Hull(other_key_[i]->name, other_cells_[i], measures_.Possible());
  }
  // Wide ranges have buckets of their own, or they would widen those of the many exact keys.
  if (const Expr pinned = other_is_pinned(); !IsAlways(pinned))
    Define(theirs.exact, "pinned", pinned);
  Definitions merged = Concat(measures_.Merged(), per_key_);
  Plan buckets = measures_.Reduce(other_.plan, theirs.all(), other_.counts);
  const bool compresses = compression && !theirs.ranges.empty();
  if (compresses) {
    buckets = IntoBuckets(buckets, DefinedColumns(theirs.exact), DefinedColumns(theirs.ranges), {},
                          merged, compression);
    for (auto& [column, merge] : merged) merge = WithArgs(merge, {column});
  }

  const KeyColumns ours = ColumnsOfKey(key_, cells, compared);
  if (compresses && ours.exact.empty() && (op_ == "=" || key_.size() == 1)) {
    return AttachSpans(join,
                       {rows_.plan, cells.front(), buckets, bucket_key.front(),
                        MayMatch(op_, key_, cells, bucket_key), merged, compression.can_seek});
  }
  const Plan pairs = Join(Aggregate(rows_.plan, ours.all(), {}), Share(buckets),
                          MayMatch(op_, key_, ours.cells, bucket_key));
  const Plan gathered = Share(Aggregate(pairs, Unchanged(DefinedColumns(ours.all())), merged));
  Exprs same_range;
  for (const auto& [column, value] : ours.all())
    same_range.push_back(Is(value, column, column->order));
  return MakePlan({.kind = join, .inputs = {rows_.plan, gathered}, .condition = AllOf(same_range)});
}

}  // namespace boundsql::core
