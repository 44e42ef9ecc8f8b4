#include "rewriter/bounds/buckets.h"

#include "rewriter/bounds/truth.h"

namespace boundsql::core {
namespace {

// More than there can be buckets.
constexpr std::int64_t kPlaces = std::int64_t{1} << 24;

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

Expr LookUp(const Plan& table, const Expr& condition, const Expr& call) {
  Columns outer = ColumnsOf({condition});
  std::erase_if(outer, [&](const Column& column) { return Contains(table->columns, column); });
  Columns parameters;
  for (const Column& column : outer) parameters.push_back(ParameterFor(column));
  const Plan matches = Filter(table, Substitution(outer, parameters)(condition));
  return SubqueryOver(Op::kScalar, Aggregate(matches, {}, {{ColumnFor("found", call), call}}),
                      parameters, outer);
}

// The buckets that overlap a range are those from some place on in the order of their high ends,
// and up to some place in the order of their low ends. So a probe needs only to find these two
// places, and one running window gives the measures for all pairs of them.
Plan Gather(const Gathering& gathering) {
  const auto& [probes, id, buckets, match, merged, range] = gathering;
  if (!range) return Aggregate(Join(probes, Share(buckets), match), Unchanged(id), merged);

  Definitions places;
  const Column by_low = Define(
      places, "by_low", RowNumber({.order = {{range->low, {.collation = range->collation}}}}));
  const Column by_high = Define(
      places, "by_high", RowNumber({.order = {{range->high, {false, false, range->collation}}}}));
  const Plan placed = Share(Extend(buckets, places));
  // The search reads every bucket for every probe, so it gets just what it needs, worked out.
  Definitions needed = Unchanged({by_low, by_high});
  Rewriter precompute([&](const Expr& part) {
    const Columns read = ColumnsOf({part});
    return !read.empty() && ContainsAll(placed->columns, read) ? Define(needed, "key", part)
                                                               : Expr();
  });
  const Expr overlaps = precompute(match);
  Definitions lookup = Unchanged(id);
  const Column span = Define(
      lookup, "span",
      LookUp(Share(Project(placed, needed)), overlaps, Min(by_high) * Int(kPlaces) + Max(by_low)));
  const Plan located = Share(Project(probes, lookup));

  const Column first = NewColumn("first", {}, kIntegerClass | kNullClass);
  const Plan firsts = Aggregate(located, {{first, span / Int(kPlaces)}}, {});
  Definitions spans;
  const Column spanned = Define(spans, "span", first * Int(kPlaces) + by_low);
  const Over so_far{SortKeysOf({first}), SortKeysOf({by_low}), {.rows = true}};
  for (const auto& [column, merge] : merged) spans.push_back({column, Windowed(merge, so_far)});
  const Plan measured = Project(Join(firsts, placed, Ge(by_high, first)), spans);
  return Keep(LookUpJoin(located, measured, Eq(span, spanned)), Concat(id, DefinedColumns(merged)));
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
  per_key_.push_back({column, value});
  per_key_merges_.push_back({column, AggregateCall(merge, {column})});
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
  const Definitions merged = Concat(measures_.Merged(), per_key_merges_);
  Plan buckets = Extend(measures_.Reduce(other_.plan, theirs.all(), other_.counts), per_key_);
  const bool compresses = compression && !theirs.ranges.empty();
  if (compresses) {
    buckets = IntoBuckets(buckets, DefinedColumns(theirs.exact), DefinedColumns(theirs.ranges), {},
                          merged, compression);
  }

  const KeyColumns ours = ColumnsOfKey(key_, cells, compared);
  Exprs same_range;
  for (const auto& [column, value] : ours.all())
    same_range.push_back(Is(value, column, column->order));
  const bool sweeps = compresses && ours.exact.empty() && (op_ == "=" || key_.size() == 1);
  const Plan gathered = Gather({Aggregate(rows_.plan, ours.all(), {}), DefinedColumns(ours.all()),
                                buckets, MayMatch(op_, key_, ours.cells, bucket_key), merged,
                                sweeps ? std::optional(bucket_key.front()) : std::nullopt});
  return MakePlan(
      {.kind = join, .inputs = {rows_.plan, Share(gathered)}, .condition = AllOf(same_range)});
}

}  // namespace boundsql::core
