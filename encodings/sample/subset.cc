// One pass in SQL gives the sums by group and number of matches. Their estimates enter the query as
// constants.

#include <algorithm>
#include <cmath>

#include "encodings/sample/classes.h"
#include "rewriter/normalize/decorrelate.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::sample {
namespace {

using estimators::Measured;
using estimators::WeightedRows;

// What is fetched for each class: these two, and then the sums for each call.
enum Lead : std::uint8_t { kMatches, kUnits, kLeads };
enum Sum : std::uint8_t {
  kValue,
  kCount,
  kSeen,
  kPositive,
  kUnitSquares,
  kRowSquares = kUnitSquares + 3,
  kSums = kRowSquares + 3
};

Columns ColumnsOf(const estimators::Squares& squares) {
  return {squares.values, squares.mixed, squares.counts};
}

// Counts by a join, for which the engine builds an index. A unit that matches its own row has -1.
Plan WithMatches(const Plan& units, const Subset& subset, const Column& matches) {
  const Column number = NewColumn("unit", {}, kIntegerClass);
  const Plan numbered = Share(Extend(units, {{number, RowNumber()}}));
  const auto read_units = [&] {
    Definitions copies;
    const Column id = Define(copies, "unit", number);
    Columns values;
    for (std::size_t i = 0; i < subset.matches.parameters.size(); ++i)
      values.push_back(Define(copies, "argument", subset.arguments[i]));
    return Decorrelated{Project(numbered, copies), id, values};
  };
  const Decorrelated pairs = Decorrelate(subset.matches, read_units);
  Plan once = Distinct(PushFilters(Keep(pairs.plan, {pairs.id, subset.id})));
  const Column count = NewColumn("count");
  Definitions counts = {{count, CountRows()}};
  Expr is_itself = False();
  if (subset.is_own) {
    const Column own = NewColumn("own");
    const Column unit = NewColumn("unit");
    once = Join(once, Project(numbered, {{unit, number}, {own, subset.arguments.back()}}),
                Eq(unit, pairs.id));
    is_itself =
        counts.emplace_back(Definition{NewColumn("is_itself"), Max(Eq(own, subset.id))}).column;
  }
  const Plan counted =
      estimators::JoinByKey(numbered, Aggregate(once, {{number, pairs.id}}, counts), {number});
  return Extend(counted, {{matches, If(is_itself, Int(-1), OrZero(count))}});
}

// A row for each group and number of matches. `columns` gets what is to be fetched.
Plan ClassesOf(WeightedRows rows, const Sampled& input, const Subset& subset, Columns& columns) {
  if (input.joins && !input.mentions.all().empty())
    rows = estimators::Merged(rows, Concat(subset.arguments, input.mentions.Ids()));
  Definitions by_row;
  std::vector<Columns> row_squares;
  for (const Measured& call : rows.calls)
    row_squares.push_back(ColumnsOf(estimators::SquaresOf(call, by_row)));
  WeightedRows units = estimators::Merged(rows, subset.arguments, by_row);
  const Column matches = NewColumn("matches");
  // Without arguments or keys, there is a unit even for no rows.
  units.plan = WithMatches(Filter(units.plan, Positive(units.all.seen)), subset, matches);

  Definitions sums;
  const auto total = [&](const Expr& value) { return Define(sums, "sum", RealSum(value)); };
  columns = {matches, Define(sums, "units", CountRows())};
  for (std::size_t i = 0; i < units.calls.size(); ++i) {
    const Measured& call = units.calls[i];
    columns = Concat(columns, {total(call.value), total(call.count), total(call.seen),
                               total(Greatest({call.value, Zero()}))});
    columns = Concat(columns, ColumnsOf(estimators::SquaresOf(call, sums)));
    for (const Column& squares : row_squares[i]) columns.push_back(total(squares));
  }
  return Aggregate(units.plan, Unchanged(Concat(units.keys, {matches})), sums);
}

// The classes of one call in one group.
class CallSums {
 public:
  CallSums(const std::vector<Row>& rows, std::size_t position)
      : rows_(rows), first_(kLeads + position * kSums) {}

  // For a × value + b × count.
  Histogram Of(double a, double b) const {
    Histogram classes;
    for (const Row& row : rows_) {
      const auto at = [&](std::size_t sum) { return RealOf(row[first_ + sum]); };
      const auto squares = [&](std::size_t from) {
        return a * a * at(from) + 2 * a * b * at(from + 1) + b * b * at(from + 2);
      };
      classes[std::get<std::int64_t>(row[kMatches])] = {
          RealOf(row[kUnits]), a * at(kValue) + b * at(kCount),
          a * at(kPositive) + std::max(b, 0.0) * at(kCount), squares(kUnitSquares),
          squares(kRowSquares)};
    }
    return classes;
  }

  double Add(Sum sum, bool unmatched, bool matched) const {
    double total = 0;
    for (const Row& row : rows_)
      total += (RealOf(row[kMatches]) == 0 ? unmatched : matched) ? RealOf(row[first_ + sum]) : 0;
    return total;
  }

 private:
  const std::vector<Row>& rows_;
  std::size_t first_;
};

class SubsetEstimate {
 public:
  SubsetEstimate(const Sampled& input, const Subset& subset, const Surroundings& surroundings)
      : wants_match_(subset.wants_match),
        unseen_(input.Unseen()),
        monitor_(surroundings.monitor),
        design_{surroundings.estimates.subset_estimator,
                surroundings.estimates.confidence,
                {},
                subset.inner->draw()} {
    if (!input.mentions.all().empty()) design_.outer = input.mentions.all()[0].sample->draw();
    if (subset.is_own && design_.inner.rows > 1)
      design_.inner = {design_.inner.rows - 1, design_.inner.population - 1};
  }

  // The rows that are sure to pass the condition.
  double Sure(const CallSums& sums) const {
    return sums.Add(kSeen, !wants_match_ && IsWhole(), wants_match_);
  }
  bool IsInGuess(const CallSums& sums) const {
    const bool is_unbiased = design_.estimator == SubsetEstimator::kUnbiased;
    const bool may_be_hidden = design_.estimator == SubsetEstimator::kModel && !IsWhole();
    return sums.Add(kSeen, !wants_match_ || may_be_hidden,
                    wants_match_ || (is_unbiased && !IsWhole())) > 0;
  }

  // Its guess, variance, low, high and has_value.
  Exprs FigureOf(const std::string& function, const CallSums& sums) const {
    monitor_.StopIfInterrupted();
    Total total = Estimate(sums, 1, 0);
    WarnIfUseless(total, 2 * sums.Add(kPositive, true, true) - sums.Add(kValue, true, true),
                  design_, monitor_);
    bool has_guess = function == "count" || function == "total" || IsInGuess(sums);
    if (function == "avg" && has_guess) {
      const double count = Estimate(sums, 0, 1).value;
      has_guess = count != 0 || Sure(sums) > 0;
      total = {total.value / count,
               Estimate(sums, 1, -total.value / count).variance / (count * count)};
    }
    // The other two have no interval that holds: one is biased, and the other has rare huge values.
    const bool has_interval = design_.estimator == SubsetEstimator::kModel &&
                              std::isfinite(total.variance) &&
                              (function == "count" || sums.Add(kSeen, true, true) > 1);
    Exprs figure = {has_guess && std::isfinite(total.value) ? Double(total.value) : Null(),
                    has_interval ? Double(total.variance) : Null(), Null(), Null()};
    figure.push_back(Bool(Sure(sums) > 0 && figure[0] != Null()));
    if (function != "count") return figure;
    figure[1] = figure[1] +
                estimators::VarianceOfFewRows(Double(design_.outer.weight()), design_.confidence);
    figure[2] = Int(std::llround(Sure(sums)));
    if (unseen_ != Infinity())
      figure[3] =
          Int(std::llround(sums.Add(kSeen, !wants_match_ || !IsWhole(), wants_match_))) + unseen_;
    return figure;
  }

 private:
  bool IsWhole() const { return design_.inner.rows == design_.inner.population; }
  Total Estimate(const CallSums& sums, double a, double b) const {
    return SubsetTotal(sums.Of(a, b), wants_match_, design_);
  }

  bool wants_match_;
  Expr unseen_;
  Monitor& monitor_;
  SubsetDesign design_;
};

}  // namespace

Groups EstimateSubset(const PlanNode& aggregate, const Sampled& input, const Subset& subset,
                      const Surroundings& surroundings, const RuleContext& context) {
  WeightedRows rows = estimators::Weigh(aggregate, input.rows, input.mentions.Weight(),
                                        Concat(subset.arguments, input.mentions.Ids()), context);
  if (input.mentions.Ids().size() > 1)
    estimators::ThrowCannotEstimate("EXISTS or IN with a join of samples on one side");
  Groups groups{.is_certain = NewColumn("is_certain"),
                .in_guess = NewColumn("in_guess"),
                .unlisted = input.Unseen(),
                .clamps = surroundings.estimates.subset_estimator != SubsetEstimator::kUnbiased};
  Columns results = Concat(rows.keys, {groups.is_certain, groups.in_guess});
  for (const Measured& call : rows.calls) {
    if (call.IsExtreme() || aggregate.values[aggregate.key_count + groups.figures.size()]->distinct)
      estimators::ThrowCannotEstimate("MIN, MAX or DISTINCT under EXISTS or IN over a sample");
    const estimators::Figure& figure = groups.figures.emplace_back(
        estimators::Figure{NewColumn("guess"), NewColumn("variance"), Infinity(), NewColumn("low"),
                           NewColumn("high"), NewColumn("has_value")});
    results =
        Concat(results, {figure.guess, figure.variance, figure.low, figure.high, figure.has_value});
  }
  rows.calls.push_back(rows.all);

  Columns fetched;
  const Plan classes = ClassesOf(rows, input, subset, fetched);
  const SubsetEstimate estimate(input, subset, surroundings);
  Exprs cells;
  estimators::ForEachGroup(
      surroundings.engine, classes, rows.keys, fetched, context,
      [&](const Exprs& key, const std::vector<Row>& own) {
        const CallSums all(own, groups.figures.size());
        cells = Concat(std::move(cells),
                       Concat(key, {Bool(estimate.Sure(all) > 0), Bool(estimate.IsInGuess(all))}));
        for (std::size_t i = 0; i < groups.figures.size(); ++i)
          cells =
              Concat(std::move(cells), estimate.FigureOf(rows.calls[i].function, CallSums(own, i)));
      });
  groups.plan = Constants(results, cells);
  return groups;
}

}  // namespace boundsql::core::sample
