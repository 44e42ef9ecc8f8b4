// All searches share one narrow table of optional values, and one window over it.

#include "rewriter/bounds/average_search.h"

namespace boundsql::core {
namespace {

// The values that rows may or may not add, with how many copies.
struct Optionals {
  Column search = NewColumn("search", {}, kIntegerClass);
  Column value = NewColumn("value", {}, kRealClass | kNullClass);
  Column copies = NewColumn("copies", {}, kNumberClasses | kNullClass);

  // One row for each key, search and value.
  Plan Of(const std::vector<AverageSearch>& searches, const Plan& rows, const Counts& counts,
          const Definitions& key) const {
    std::vector<Plan> arms;
    for (const AverageSearch& one : searches) {
      const Expr optional = counts.high - If(one.argument.nullable, Zero(), counts.low);
      Definitions item = key;
      item.insert(item.end(), {{search, Int(static_cast<std::int64_t>(arms.size()))},
                               {value, one.least_value}});
      arms.push_back(Aggregate(Filter(rows, one.argument.present && Positive(optional)), item,
                               {{copies, AggregateCall("total", {optional})}}));
    }
    return Union(arms.front()->columns, arms);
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
  const auto of_search = [&](Expr AverageSearch::*part) {
    Exprs arms;
    for (const AverageSearch& one : searches) {
      arms.insert(arms.end(), {Eq(optionals.search, Int(&one - searches.data())), one.*part});
    }
    return Case(Concat(arms, {Null()}));
  };
  Definitions pair = Unchanged({id, optionals.search, optionals.value, optionals.copies});
  const Column required_total =
      Define(pair, "required_total", of_search(&AverageSearch::required_total));
  const Column required_rows =
      Define(pair, "required_rows", of_search(&AverageSearch::required_rows));

  Definitions at_key;
  Exprs same_key = {HasOneKey(groups.CellsOf(keys))};
  for (const Column& key : keys) {
    at_key.push_back({NullableCopy(key), members[key].guess});
    same_key.push_back(Is(groups[key].guess, at_key.back().column, key->order));
  }
  std::vector<Plan> pairs = {Project(
      LookUpJoin(numbered,
                 optionals.Of(searches, Filter(optional_rows, pinned), members.counts, at_key),
                 AllOf(same_key)),
      pair)};
  if (!IsAlways(pinned)) {
    const KeyColumns key = ColumnsOfKey(keys, member_key, std::vector<bool>(keys.size()));
    Measures measures;
    std::vector<Cell> hull = key.cells;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (!hull[i].exact) hull[i] = measures.Hull(keys[i]->name, hull[i], True());
    }
    Definitions merged = measures.Merged();
    merged.insert(merged.end(), {{optionals.value, Min(optionals.value)},
                                 {optionals.copies, Sum(optionals.copies)}});
    const Plan items = optionals.Of(searches, Filter(optional_rows, !pinned),
                                    PossiblePart(members.counts), key.all());
    const Plan buckets = IntoBuckets(
        Extend(items, measures.Of({})), Concat(DefinedColumns(key.exact), {optionals.search}),
        DefinedColumns(key.ranges), {optionals.value}, merged, compression, NewColumn("bucket"));
    pairs.push_back(
        Project(Join(numbered, buckets, MayMatch("IS", keys, groups.CellsOf(keys), hull)), pair));
  }

  const Over rising{SortKeysOf({id, optionals.search}), SortKeysOf({optionals.value})};
  const Expr added = Windowed(AggregateCall("total", {optionals.copies}), rising);
  const Expr total = Coalesce({required_total, Zero()}) +
                     Windowed(AggregateCall("total", {optionals.copies * optionals.value}), rising);
  Definitions windows = Unchanged({id, optionals.search});
  // Endless copies of a value pull the average as near to it as one likes.
  const Column average =
      Define(windows, "average",
             If(Eq(added, Infinity()), optionals.value, total / (required_rows + added)));
  Definitions bests;
  for (const AverageSearch& one : searches) {
    bests.push_back(
        {one.best, Min(If(Eq(optionals.search, Int(&one - searches.data())), average))});
  }
  const Column searched_id = NullableCopy(id);
  const Plan found =
      Aggregate(Project(Union(DefinedColumns(pair), pairs), windows), {{searched_id, id}}, bests);
  return OuterJoin(PlanKind::kLeftJoin, numbered, found, Eq(id, searched_id));
}

}  // namespace boundsql::core
