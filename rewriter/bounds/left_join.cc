// A left row is in the result at least once in every world: with its partners, or padded.
//
// If some partner is certain, its pairs are those of the inner join. Otherwise one of its pairs
// takes the lead. That pair is certain, and its right side is the hull of all the partners, or
// NULL. A separate padded row that is merely possible would lose the certainty, and count twice.

#include <utility>

#include "rewriter/bounds/rules.h"

namespace boundsql::core {
namespace {

// The left rows, each once and with a number. Their own counts ride along as the cell of `times`.
Relation NumberLeftRows(const Relation& left, const Column& id, const Column& times) {
  const Columns columns = Concat(left.columns, {times});
  Relation numbered{.columns = Concat(columns, {id})};
  if (left.exact) {
    const Plan rows = Share(Extend(left.exact, {{id, RowNumber()}}));
    numbered.exact = Keep(Extend(rows, {{times, One()}}), numbered.columns);
  }
  if (left.uncertain) {
    Rows rows = *left.uncertain;
    const Counts counts = std::exchange(rows.counts, {});
    Cell& cell = rows.cells.emplace(times, ExactCell(counts.guess)).first->second;
    cell.low = counts.low;
    cell.high = counts.high;
    cell.exact = false;
    numbered.uncertain = Numbered(columns, rows, id, -RowNumber());
  }
  return numbered;
}

}  // namespace

Relation BoundLeftJoin(const JoinInput& left, const JoinInput& right, const Expr& condition,
                       const RuleContext& context) {
  const Column id = NewIdentity();
  const Column times = NewColumn("times", {}, kIntegerClass);
  const Relation numbered = NumberLeftRows(left.relation, id, times);
  const Columns& right_columns = right.relation.columns;
  Relation pairs = BoundJoin({numbered, left.unique_keys}, right, condition, context);
  if (pairs.exact) pairs.exact = Share(pairs.exact);

  // Pairs of exact rows are final, and only need to say that their left row has a certain partner.
  const Column pair_id = NewColumn("pair", {}, kIntegerClass);
  const Columns pair_columns = Concat(right_columns, {id});
  const Rows doubtful =
      Numbered(pair_columns, pairs.uncertain ? *pairs.uncertain : Where(Lift(pairs.exact), False()),
               pair_id);
  Measures measures;
  const Expr settled = measures.Any("settled", measures.Certain());
  const Expr leader =
      Coalesce({measures.Min("first_guessed", If(Positive(measures.counts().guess), pair_id)),
                measures.Min("first_pair", pair_id)});
  ExprMap<Cell> hulls;
  for (const Column& column : right_columns) {
    hulls.emplace(column, measures.Hull(column->name, doubtful[column], True()));
  }
  const Column summary_id = NullableCopy(id);
  std::vector<Plan> contributions = {
      Contributions(doubtful.plan, {{summary_id, doubtful[id].guess}}, measures, doubtful.counts)};
  if (pairs.exact) {
    Definitions marker = {{summary_id, id}};
    for (const Column& column : measures.columns()) {
      marker.push_back({column, column == measures.columns().front() ? True() : Null()});
    }
    contributions.push_back(Project(pairs.exact, marker));
  }
  const Plan summary =
      measures.Merge(Union(contributions.front()->columns, contributions), {summary_id});

  const Rows rows = Whole(numbered);
  const Rows pair = Padded(doubtful);
  const Expr unpaired = IsNull(pair[pair_id].guess);
  const Expr leads = !settled && (unpaired || IsTrue(Eq(pair[pair_id].guess, leader)));
  const Plan summarized =
      OuterJoin(PlanKind::kLeftJoin, rows.plan, summary, Eq(rows[id].guess, summary_id));
  const Plan joined =
      OuterJoin(PlanKind::kLeftJoin, summarized, pair.plan, Eq(rows[id].guess, pair[id].guess));
  const auto at_least_once = [&](const Expr& count) {
    return If(leads, Greatest({OrZero(count), One()}), OrZero(count));
  };
  const Counts per_left_row{at_least_once(pair.counts.low), at_least_once(pair.counts.guess),
                            at_least_once(pair.counts.high)};
  const Cell& own = rows[times];
  Rows result{Filter(joined, !settled || !unpaired), rows.cells,
              per_left_row * Counts{own.low, own.guess, own.high}};
  for (const Column& column : right_columns) {
    Cell padded = hulls.at(column);
    padded.nullable = True();
    padded.guess = If(!unpaired && Positive(pair.counts.guess), pair[column].guess);
    result.cells.emplace(column, Select(leads, padded, pair[column]));
  }
  return MakeRelation(Concat(left.relation.columns, right_columns), {pairs.exact}, {result});
}

}  // namespace boundsql::core
