#include "encodings/summary/selection.h"

#include "rewriter/bounds/arithmetic.h"

namespace boundsql::core::summary {
namespace {

using estimators::KeyLike;

// The same over the rows that an aggregate merges, which gets these definitions.
Selection Merged(Selection parts, Definitions& aggregates) {
  const auto merge = [&](const char* function, std::initializer_list<Expr*> fields) {
    for (Expr* field : fields)
      *field = Define(aggregates, function, AggregateCall(function, {*field}));
  };
  merge("total", {&parts.guess, &parts.sure, &parts.most, &parts.concentration});
  for (auto& [call, a] : parts.arguments) {
    merge("total", {&a.values, &a.sum, &a.squares, &a.most_values, &a.most_nulls, &a.least_sum,
                    &a.greatest_sum, &a.negative, &a.positive, &a.fractions});
    merge("min", {&a.least});
    merge("max", {&a.greatest});
  }
  return parts;
}

Cell CellOf(const Stored::Bins& bins, bool has_ranges) {
  if (!has_ranges) return ExactCell(bins.value);
  Cell cell = estimators::RangeCell(bins.value, Coalesce({bins.greatest, bins.value}),
                                    bins.part["kinds"], IsNull(bins.value), !IsNull(bins.value));
  cell.low = Coalesce({bins.least, bins.value});
  return cell;
}

// `total` is the sum of the bin, if that is known.
Argument ArgumentOf(const Cell& cell, const Expr& rows, const Expr& guessed, const Expr& total) {
  // A sum reads text as a real, where arithmetic may read an integer.
  const Cell number = cell.exact ? ExactCell(Cast(cell.guess, Affinity::kReal)) : ToNumber(cell);
  // A NULL adds as much as 0.
  const auto end = [&](const Expr& own, auto* further) {
    return cell.exact ? own : If(cell.present, If(cell.nullable, further({own, Zero()}, ""), own));
  };
  const Expr least = AsDouble(end(LowOrInfinity(number), Least));
  const Expr greatest = AsDouble(end(HighOrInfinity(number), Greatest));
  const Expr value = Cast(cell.guess, Affinity::kReal);
  return {.values = If(!IsNull(cell.guess), guessed),
          .sum = total.empty() ? guessed * value : If(Positive(guessed), total),
          .squares = guessed * value * value,
          .most_values = If(cell.present, rows),
          .most_nulls = If(cell.nullable, rows),
          .least = least,
          .greatest = greatest,
          .least_sum = total.empty() ? rows * least : total,
          .greatest_sum = total.empty() ? rows * greatest : total,
          .negative = rows * Least({least, Zero()}),
          .positive = rows * Greatest({greatest, Zero()}),
          .fractions = cell.present && (cell.real || cell.text)};
}

}  // namespace

Keyed Grouped(const Keyed& rows, const Definitions& also, const Definitions& aggregates) {
  Keyed grouped;
  Definitions keys = also;
  for (const auto& [position, key] : rows.keys)
    keys.push_back({grouped.keys[position] = KeyLike(key), key});
  grouped.plan = Aggregate(rows.plan, keys, aggregates);
  return grouped;
}

Keyed Joined(const Keyed& left, const Keyed& right, const Expr& condition) {
  Keyed joined = left;
  Exprs same = {condition};
  for (const auto& [position, key] : right.keys) {
    const auto [known, is_new] = joined.keys.emplace(position, key);
    if (!is_new) same.push_back(Is(known->second, key, {.collation = key->order.collation}));
  }
  joined.plan = LookUpJoin(left.plan, right.plan, AllOf(same));
  return joined;
}

Selections Select(const Stored& stored, const estimators::Question& question, std::size_t column,
                  const Request& request) {
  const Stored::Bins bins = stored.BinsOf(column);
  const Column& rows = bins.part["rows"];
  const Column& own = question.columns[column];
  Exprs read = request.conditions;
  for (const auto& [position, key] : request.keys) read.push_back(key);
  const ExprMap<Cell> values = {{own, CellOf(bins, stored.has_ranges[column])}};
  Evaluator bound =
      stored.has_ranges[column] ? estimators::OverRanges(values, read) : Evaluator(values);
  const Truth meets = bound.Test(AllOf(request.conditions));
  Keyed selected{Filter(bins.rows, meets.possible)};
  Definitions guessed_keys;
  Expr in_guess = stored.has_ranges[column] ? IsTrue(meets.guess) : True();
  Expr is_sure = stored.has_ranges[column] ? meets.certain : True();
  std::vector<Cell> cells;
  for (const auto& [position, key] : request.keys) {
    const Column& result = question.keys[position].column;
    cells.push_back(InCollation(bound(key), result->order.collation));
    guessed_keys.push_back({selected.keys[position] = KeyLike(result), cells.back().guess});
  }

  Selections selections;
  if (cells.empty() || !stored.has_ranges[column]) {
    selected.plan = Extend(selected.plan, guessed_keys);
  } else {
    // The groups are those of the ranges' examples. A range may have rows of several.
    Exprs may_have;
    Exprs pinned;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const Column& key = guessed_keys[i].column;
      const Truth same = Compare("IS", ExactCell(key, key->order.collation), cells[i], key->order);
      may_have.push_back(same.possible);
      pinned.push_back(IsPinned(cells[i]));
      in_guess = in_guess && same.guess;
    }
    is_sure = is_sure && AllOf(pinned);
    selections.unlisted = Enclose(Op::kScalar, Aggregate(Filter(selected.plan, !AllOf(pinned)), {},
                                                         {{NewColumn("rows"), RealSum(rows)}}));
    selected.plan =
        LookUpJoin(selected.plan, Aggregate(selected.plan, guessed_keys, {}), AllOf(may_have));
  }

  const Expr guessed = If(in_guess, rows, Zero());
  Selection each{.guess = guessed,
                 .sure = If(is_sure, rows),
                 .most = rows,
                 .concentration = guessed * guessed};
  for (const auto& [call, argument] : request.arguments) {
    const bool has_total =
        question.ColumnIn(question.calls[call]) == column && stored.has_ranges[column];
    each.arguments[call] =
        ArgumentOf(bound(argument), rows, guessed, has_total ? bins.part["total"] : Expr());
  }
  Definitions aggregates;
  Selection& by_bucket = selections.by_bucket = Merged(each, aggregates);
  by_bucket.bucket = estimators::IntegerColumn("bucket");
  by_bucket.is_whole_bucket =
      Eq(by_bucket.sure, Define(aggregates, "all", Max(bins.part["bucket_rows"])));
  static_cast<Keyed&>(by_bucket) =
      Grouped(selected, {{by_bucket.bucket, bins.part["bucket"]}}, aggregates);
  aggregates.clear();
  selections.in_all = Merged(by_bucket, aggregates);
  static_cast<Keyed&>(selections.in_all) = Grouped(by_bucket, {}, aggregates);
  return selections;
}

}  // namespace boundsql::core::summary
