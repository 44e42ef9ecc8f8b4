// The known rows and the missing ones are independent. So each gives a partial result for a group,
// and the ordinary rule for aggregates merges the two without loss. The solver's partial results
// enter as constants that depend on the declarations alone: the SQL holds for any known rows.
//
// An average does not merge so. Its range is that of (known sum + s) / (known count + n) over the
// vertices (n, s) of the missing rows' frontier.

#include <algorithm>
#include <cmath>

#include "encodings/missing_rows/solution.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::missing_rows {
namespace {

using Solutions = std::vector<const Solution*>;

// The columns from which one average is made.
struct Average {
  Column result;
  Column sum;
  Column count;
  Column known_sum;
  Column known_count;
};

class Rewrite {
 public:
  Rewrite(const PlanNode& known, const Question& question, const Space& space)
      : known_(known), space_(space), question_{question.key} {
    keys_ = KeysOf(known);
    for (std::size_t i = 0; i < question.calls.size(); ++i) {
      const Question::Call& call = question.calls[i];
      const Definition definition{known.columns[known.key_count + i],
                                  known.values[known.key_count + i]};
      if (call.function == "avg" && call.argument) {
        AddAverage(definition, *call.argument);
      } else {
        solved_.push_back(definition);
        question_.calls.push_back(call);
      }
    }
    if (!averages_.empty()) group_number_ = Define(unsolved_, "class", Max(Zero()));
    steps_ = InTwoSteps(*Aggregate(known.input(), keys_, Concat(solved_, unsolved_)));
  }

  std::optional<Relation> Bound(const Selection& selection, Optimizer& optimizer,
                                const RuleContext& context) {
    Relation known =
        context.bound(PruneColumns(Aggregate(known_.input(), steps_.keys, steps_.partials)));
    const Columns key = DefinedColumns(steps_.keys);
    const bool has_exact_keys =
        std::ranges::all_of(key, [&](const Column& column) { return known.IsExact(column); }) &&
        std::ranges::none_of(question_.key,
                             [&](std::size_t column) { return space_.axis(column).is_opaque(); });
    const std::optional<std::vector<KeyClass>> classes =
        has_exact_keys ? ClassesOf(selection, question_.key, space_) : std::nullopt;
    if (!classes) return std::nullopt;
    for (const KeyClass& group : *classes) {
      if (std::optional<Solution> solution = Solve(group, question_, averaged_, space_, optimizer))
        solutions_.push_back(std::move(*solution));
    }
    if (solutions_.empty()) return context.bound(PruneColumns(MakePlan(known_)));
    Solutions singles;
    Solutions spans;
    for (const Solution& solution : solutions_)
      (solution.group->IsSingle() ? singles : spans).push_back(&solution);

    if (known.exact && !spans.empty()) known.exact = Share(known.exact);
    if (known.uncertain && !spans.empty())
      known.uncertain = Shared(known.columns, *known.uncertain);
    std::vector<Plan> partials = {AsSource(known)};
    if (!singles.empty()) partials.push_back(AtOwnKeys(singles, known.columns));
    if (!spans.empty()) partials.push_back(AtKnownKeys(spans, known));
    std::vector<Plan> groups = {Project(
        Aggregate(Union(known.columns, partials), Unchanged(key), steps_.totals), steps_.results)};
    if (!spans.empty()) groups.push_back(AtOwnKeys(spans, groups[0]->columns));
    return WithKindsOfKeys(WithAverages(context.bound(Union(groups[0]->columns, groups))));
  }

 private:
  void AddAverage(const Definition& average, std::size_t column) {
    const Expr sum = core::Sum(Cast(average.value->args[0], Affinity::kReal));
    const Expr count = AggregateCall("count", average.value->args);
    averages_.push_back({average.column, Define(solved_, "sum", sum),
                         Define(solved_, "count", count), Define(unsolved_, "known_sum", sum),
                         Define(unsolved_, "known_count", count)});
    question_.calls.insert(question_.calls.end(), {{"sum", column}, {"count", column}});
    averaged_.push_back(column);
  }

  // From 1. A group that no missing row can join has 0.
  Expr NumberOf(const Solution* solution) const { return Int(solution - solutions_.data() + 1); }

  // `columns` are the keys and then the calls.
  void AddResults(const Solutions& solutions, const Columns& columns, ConstantRows& constants,
                  Rows& rows) const {
    for (std::size_t i = 0; i < solved_.size(); ++i) {
      std::vector<Range> ranges;
      for (const Solution* solution : solutions) ranges.push_back(solution->results[i]);
      const Column& column = columns[keys_.size() + i];
      rows.cells.emplace(column,
                         constants.AddCell(column, AxisOf(question_.calls[i], space_), ranges));
    }
    for (std::size_t i = 0; i < unsolved_.size(); ++i) {
      const Expr value = unsolved_[i].column == group_number_
                             ? constants.Add("class", solutions,
                                             [&](const Solution* one) { return NumberOf(one); })
                             : Zero();
      rows.cells.emplace(columns[keys_.size() + solved_.size() + i], ExactCell(value));
    }
  }

  // A row for each class. That of a span of keys stands for the groups that no known row is in.
  Plan AtOwnKeys(const Solutions& solutions, const Columns& columns) const {
    ConstantRows constants(solutions.size());
    Rows rows;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const Axis& axis = space_.axis(question_.key[i]);
      std::vector<Range> ranges;
      for (const Solution* one : solutions)
        ranges.push_back({one->group->key[i], Representative(one->group->key[i], axis.domain())});
      const core::Cell cell = constants.AddCell(columns[i], axis, ranges);
      rows.cells.emplace(columns[i],
                         solutions.front()->group->IsSingle() ? ExactCell(cell.guess) : cell);
    }
    AddResults(solutions, columns, constants, rows);
    rows.counts = {
        constants.Add("row__low", solutions,
                      [](const Solution* one) { return Bool(one->is_certain); }),
        constants.Add("row__guess", solutions,
                      [](const Solution* one) { return Bool(!one->group->guess.empty()); }),
        constants.Add("row__high", solutions,
                      [](const Solution* one) { return Int(one->most_groups); })};
    rows.plan = constants.plan();
    return AsSource({columns, nullptr, rows});
  }

  // What a span of keys may add to each known group within it.
  Plan AtKnownKeys(const Solutions& spans, const Relation& known) const {
    const Rows groups = Whole(known);
    ConstantRows constants(spans.size());
    Rows rows{.counts = {Zero(), Zero(), One()}};
    Exprs within;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const auto part = [&](const char* name, const auto& get) {
        return constants.Add(name, spans, [&](const Solution* one) {
          return one->group->key[i].null ? Null() : get(one->group->key[i].intervals[0]);
        });
      };
      const Axis& axis = space_.axis(question_.key[i]);
      const Expr low = part("low", [&](const Interval& range) { return axis.Constant(range.low); });
      const Expr high =
          part("high", [&](const Interval& range) { return axis.Constant(range.high); });
      const Expr low_open =
          part("low_open", [](const Interval& range) { return Bool(range.low_open); });
      const Expr high_open =
          part("high_open", [](const Interval& range) { return Bool(range.high_open); });
      const Expr key = axis.InOrder(
          rows.cells.emplace(known.columns[i], groups[known.columns[i]]).first->second.guess);
      within.push_back(If(IsNull(low_open), IsNull(key),
                          !IsNull(key) && NotFalse(If(low_open, Gt(key, low), Ge(key, low)) &&
                                                   If(high_open, Lt(key, high), Le(key, high)))));
    }
    AddResults(spans, known.columns, constants, rows);
    rows.plan = Join(groups.plan, constants.plan(), AllOf(within));
    return AsSource({known.columns, nullptr, rows});
  }

  // The greatest average of the values times `sign`. The known sum and count may be ranges too.
  Expr ExtremeAverage(std::size_t average, int sign, const Rows& rows) const {
    std::vector<std::pair<Expr, Vertex>> vertices = {{Zero(), {0, 0}}};
    for (const Solution& solution : solutions_) {
      const std::vector<Vertex>& frontier = solution.frontiers[average][sign > 0 ? 1 : 0];
      for (const Vertex& vertex : frontier) vertices.emplace_back(NumberOf(&solution), vertex);
      if (frontier.empty()) vertices.emplace_back(NumberOf(&solution), Vertex{1, HUGE_VAL});
    }
    const Column number = NewColumn("class", {}, kIntegerClass);
    const Column count = NewColumn("count", {}, kRealClass);
    const Column sum = NewColumn("sum", {}, kRealClass);
    Exprs values;
    for (const auto& [own, vertex] : vertices)
      values.insert(values.end(), {own, Double(vertex.count),
                                   Double(vertex.sum / space_.axis(averaged_[average]).unit())});

    const core::Cell& known_sum = rows[averages_[average].known_sum];
    const core::Cell& known_count = rows[averages_[average].known_count];
    const Expr end = sign > 0 ? HighOrInfinity(known_sum) : -LowOrInfinity(known_sum);
    const Expr total =
        sum + Case({!known_sum.present, Zero(), known_sum.nullable, Greatest({end, Zero()}), end});
    const Expr most = count + HighOrInfinity(known_count);
    const Expr fewest = Greatest({count + known_count.low, One()});
    const Expr own_class =
        Eq(number, OrZero(If(rows[group_number_].present, rows[group_number_].high)));
    return LookUp(Indexed(Values({number, count, sum}, values), {number}),
                  own_class && Positive(most), Max(total / If(Lt(total, Zero()), most, fewest)));
  }

  Relation WithAverages(const Relation& merged) const {
    if (averages_.empty()) return merged;
    Plan exact;
    if (merged.exact) {
      Definitions results;
      for (const Average& one : averages_) results.push_back({one.result, one.sum / one.count});
      exact = Extend(merged.exact, results);
    }
    if (!merged.uncertain) return MakeRelation(known_.columns, {exact}, {});
    Rows rows = Shared(merged.columns, *merged.uncertain);
    Definitions ends;
    for (std::size_t i = 0; i < averages_.size(); ++i) {
      const core::Cell& sum = rows[averages_[i].sum];
      core::Cell cell = ExactCell(Real(0));
      cell.exact = false;
      cell.low =
          -NullIf(Define(ends, "negated_low", ExtremeAverage(i, -1, rows)), Infinity()) + Real(0);
      cell.high = NullIf(Define(ends, "high", ExtremeAverage(i, 1, rows)), Infinity());
      cell.nullable = sum.nullable;
      cell.present = sum.present;
      const Expr guess = Cast(sum.guess, Affinity::kReal) / rows[averages_[i].count].guess;
      const Expr is_guessed = Positive(rows.counts.guess) && (!IsNull(guess) || cell.nullable);
      rows.cells.emplace(averages_[i].result, WithGuess(cell, is_guessed, guess));
    }
    rows.plan = Share(Extend(rows.plan, ends));
    return MakeRelation(known_.columns, {exact}, {rows});
  }

  // In a column of no type, a missing row may spell the key 3 as 3.0.
  Relation WithKindsOfKeys(Relation groups) const {
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const auto is_number = [&](const Solution& one) {
        return one.group->IsSingle() &&
               NumberIn(Representative(one.group->key[i], Domain::kAnything));
      };
      if (keys_[i].value->order.affinity > Affinity::kBlob ||
          std::ranges::none_of(solutions_, is_number))
        continue;
      Rows rows = Whole(groups);
      core::Cell& key = rows.cells.at(keys_[i].column);
      key.integer = key.real = key.integer || key.real;
      key.exact = false;
      groups = {groups.columns, nullptr, rows};
    }
    return groups;
  }

  const PlanNode& known_;
  const Space& space_;
  Definitions keys_;
  // The calls that the solver has a part in, and those over the known rows alone.
  Definitions solved_;
  Definitions unsolved_;
  Question question_;
  std::vector<Average> averages_;
  std::vector<std::size_t> averaged_;
  Column group_number_;
  TwoSteps steps_;
  std::vector<Solution> solutions_;
};

}  // namespace

std::optional<Relation> BoundOptimally(const PlanNode& known, const Question& question,
                                       const Selection& selection, const Space& space,
                                       Optimizer& optimizer, const RuleContext& context) {
  // What a text adds to a sum is for the engine to say, and so may its order be.
  const auto needs_engine = [&](const Question::Call& call) {
    if (!call.argument || call.function == "count") return false;
    const std::size_t column = *call.argument;
    if (call.function == "min" || call.function == "max")
      return space.axis(column).known() != Axis::Known::kOrder;
    return space.domain(column) == Domain::kTexts ||
           std::ranges::any_of(selection.guess, [&](const GuessedRows* rows) {
             return std::holds_alternative<std::string>(rows->point[column]);
           });
  };
  if (std::ranges::any_of(question.calls, needs_engine)) return std::nullopt;
  return Rewrite(known, question, space).Bound(selection, optimizer, context);
}

}  // namespace boundsql::core::missing_rows
