// All searches share one narrow table of optional values, and one window over it.

#include "rewriter/bounds/average_search.h"

namespace boundsql::core {
namespace {

// More optional values than this for each bucket are merged into slices of equal width.
constexpr std::int64_t kExactValuesPerBucket = 16;

// Each side of each search has a number. This gives the sides' parts by that number.
template <typename Part>
Expr BySide(const std::vector<AverageSearch>& searches, const Column& number, const Part& part) {
  Exprs arms;
  for (const AverageSearch& search : searches) {
    for (const AverageSearch::Side& side : search.sides) {
      arms.insert(arms.end(), {Eq(number, Int(static_cast<std::int64_t>(arms.size() / 2))),
                               part(search, side)});
    }
  }
  return Case(Concat(arms, {Null()}));
}

// The values that rows may or may not add, with how many copies.
struct Optionals {
  Column side = NewColumn("side", {}, kIntegerClass);
  Column value = NewColumn("value", {}, kRealClass | kNullClass);
  Column copies = NewColumn("copies", {}, kNumberClasses | kNullClass);

  // Merging values into the least of them can only lower the least average.
  Plan Of(const std::vector<AverageSearch>& searches, const Plan& rows, const Counts& counts,
          const Definitions& key, Compression slices) const {
    std::vector<Plan> arms;
    for (const AverageSearch& search : searches) {
      const Expr optional = counts.high - If(search.argument.nullable, Zero(), counts.low);
      Definitions grain = key;
      Definitions merged = {{copies, RealSum(optional)}};
      for (const AverageSearch::Side& one : search.sides) {
        Define(grain, "slice", slices ? Slice(rows, one.least_value, *slices) : one.least_value);
        Define(merged, "value", Min(one.least_value));
      }
      const Plan items = Share(
          Aggregate(Filter(rows, search.argument.present && Positive(optional)), grain, merged));
      for (std::size_t i = 0; i < search.sides.size(); ++i) {
        const Plan arm = Extend(items, {{side, Int(static_cast<std::int64_t>(arms.size()))},
                                        {value, merged[i + 1].column}});
        arms.push_back(Keep(arm, Concat(DefinedColumns(key), {side, value, copies})));
      }
    }
    return Union(arms.front()->columns, arms);
  }

  static Expr Slice(const Plan& rows, const Expr& value, std::int64_t slices) {
    const Expr width = If(Gt(CountRows(), Int(slices * kExactValuesPerBucket)),
                          (Max(value) - Min(value)) / Int(slices));
    return Coalesce({Cast(value / LookUp(rows, True(), width), Affinity::kInteger), value});
  }
};

}  // namespace

Plan SearchAverages(const std::vector<AverageSearch>& searches, const Columns& keys,
                    const Rows& members, const Rows& groups, Compression compression) {
  const Column id = NewColumn("row__id", {}, kIntegerClass);
  const Plan numbered = Share(Extend(groups.plan, {{id, RowNumber()}}));
  const std::vector<Cell> member_key = members.CellsOf(keys);
  const Expr pinned = HasOneKey(member_key);
  Exprs optional = {!pinned, Gt(members.counts.high, members.counts.low)};
  for (const AverageSearch& one : searches) optional.push_back(one.argument.nullable);
  const Plan optional_rows = Share(Filter(members.plan, AnyOf(optional)));
  const Optionals optionals;
  Definitions pair = Unchanged({id, optionals.side, optionals.value, optionals.copies});
  const Column required_total =
      Define(pair, "required_total",
             BySide(searches, optionals.side,
                    [](const auto& /*search*/, const auto& side) { return side.required_total; }));
  const Column required_rows =
      Define(pair, "required_rows",
             BySide(searches, optionals.side,
                    [](const auto& search, const auto& /*side*/) { return search.required_rows; }));

  Definitions at_key;
  Exprs same_key = {HasOneKey(groups.CellsOf(keys))};
  for (const Column& key : keys) {
    at_key.push_back({NullableCopy(key), members[key].guess});
    same_key.push_back(Is(groups[key].guess, at_key.back().column, key->order));
  }
  std::vector<Plan> pairs = {Project(
      LookUpJoin(numbered,
                 optionals.Of(searches, Filter(optional_rows, pinned), members.counts, at_key, {}),
                 AllOf(same_key)),
      pair)};
  if (!IsAlways(pinned)) {
    const KeyColumns key = ColumnsOfKey(keys, member_key, std::vector<bool>(keys.size()));
    Measures measures;
    std::vector<Cell> hull = key.cells;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (!hull[i].exact) hull[i] = measures.Hull(keys[i]->name, hull[i], True());
    }
    const Definitions merged = Concat(
        measures.Merged(),
        {{optionals.value, Min(optionals.value)}, {optionals.copies, Sum(optionals.copies)}});
    const Plan items = optionals.Of(searches, Filter(optional_rows, !pinned),
                                    PossiblePart(members.counts), key.all(), compression);
    const Plan buckets = IntoBuckets(
        Extend(items, measures.Of({})), Concat(DefinedColumns(key.exact), {optionals.side}),
        DefinedColumns(key.ranges), {optionals.value}, merged, compression);
    pairs.push_back(
        Project(Join(numbered, buckets, MayMatch("IS", keys, groups.CellsOf(keys), hull)), pair));
  }

  const Over rising{SortKeysOf({id, optionals.side}), SortKeysOf({optionals.value})};
  const Expr added = Windowed(RealSum(optionals.copies), rising);
  const Expr total =
      OrZero(required_total) + Windowed(RealSum(optionals.copies * optionals.value), rising);
  Definitions windows = Unchanged({id, optionals.side});
  // Endless copies of a value pull the average as near to it as one likes.
  const Column average =
      Define(windows, "average",
             If(Eq(added, Infinity()), optionals.value, total / (required_rows + added)));
  Definitions bests;
  for (const AverageSearch& search : searches) {
    for (const AverageSearch::Side& side : search.sides) {
      bests.push_back(
          {side.best,
           Min(If(Eq(optionals.side, Int(static_cast<std::int64_t>(bests.size()))), average))});
    }
  }
  const Column searched_id = NullableCopy(id);
  const Plan found =
      Aggregate(Project(Union(DefinedColumns(pair), pairs), windows), {{searched_id, id}}, bests);
  return OuterJoin(PlanKind::kLeftJoin, numbered, found, Eq(id, searched_id));
}

}  // namespace boundsql::core
