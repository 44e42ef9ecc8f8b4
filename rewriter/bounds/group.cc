// Each key of the guess world, and each key that a row is pinned to, gives an anchor: one row with
// that exact key. Its aggregates range over the rows pinned there and the floating rows that may
// land there. Groups at any other key consist of floating rows alone. Each bucket of those gives a
// remainder row, which the guess world lacks.
//
// One row per guess key with a widened key would be wrong. From (1, 10) and (1 to 2, 5) it makes
// key [1, 2] with sum [10, 15], and misses the world with the two groups (1, 10) and (2, 5).

#include <algorithm>

#include "rewriter/bounds/average_search.h"
#include "rewriter/bounds/floating_groups.h"
#include "rewriter/bounds/rules.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core {
namespace {

// An aggregate call, with its argument as a column.
struct GroupCall {
  Column result;
  std::string function;
  Column value;
  Column weight;
};

std::vector<GroupCall> CallsOf(const PlanNode& node, Definitions& arguments) {
  std::vector<GroupCall> calls;
  for (std::size_t i = node.key_count; i < node.columns.size(); ++i) {
    const Expr& call = node.values[i];
    const std::string& name = call->name;
    if (!HasAggregateRule(name)) {
      throw Failure(Failure::Kind::kUnsupported, name + "() is not supported over uncertain data",
                    call->span);
    }
    const Expr argument = call->args.empty() ? One() : call->args[0];
    arguments.push_back(
        {NewColumn(name, {.collation = call->order.collation}, argument->classes), argument});
    calls.push_back(
        {node.columns[i], name, arguments.back().column, NewColumn("weight", {}, kIntegerClass)});
  }
  return calls;
}

// The exact part is reduced by the user's own aggregates, to one certain row for each group.
Rows ReduceExact(const Plan& exact, const Columns& keys, const std::vector<GroupCall>& calls) {
  Definitions partials;
  Rows rows;
  for (const GroupCall& call : calls) {
    const Expr count =
        call.value->May(kNullClass) ? AggregateCall("count", {call.value}) : CountRows();
    const std::string& collation = call.value->order.collation;
    const bool averages = call.function == "avg";
    const Expr weight = averages ? Define(partials, "rows", count) : One();
    const Column partial =
        Define(partials, call.function,
               call.function == "count"
                   ? count
                   : AggregateCall(averages ? "total" : call.function, {call.value}, collation));
    const Expr value = If(Positive(weight), partial);
    rows.cells.emplace(call.value, ExactCell(value, collation));
    rows.cells.emplace(call.weight, ExactCell(weight));
    rows.cells.emplace(call.result, ExactCell(averages ? value / weight : value));
  }
  for (const Column& key : keys) rows.cells.emplace(key, ExactCell(key, key->order.collation));
  rows.plan = Aggregate(exact, Unchanged(keys), partials);
  return rows;
}

Rows AsMembers(Rows rows, const std::vector<GroupCall>& calls) {
  for (const GroupCall& call : calls) {
    Cell& value = rows.cells.at(call.value);
    if (call.function == "count") value = Counted(value);
    if (call.function == "sum" || call.function == "avg") value = Summand(value);
    rows.cells.emplace(call.weight, ExactCell(One()));
  }
  return rows;
}

class Grouping {
 public:
  Grouping(const Relation& input, Columns keys, std::vector<GroupCall> calls)
      : keys_(std::move(keys)), calls_(std::move(calls)) {
    std::vector<Rows> parts;
    if (input.exact) parts.push_back(partials_.emplace(ReduceExact(input.exact, keys_, calls_)));
    if (input.uncertain) parts.push_back(AsMembers(*input.uncertain, calls_));
    Columns columns = keys_;
    for (const GroupCall& call : calls_) columns.insert(columns.end(), {call.value, call.weight});
    members_ = Stack(columns, parts);
    arms_ = ArmsOf(members_);

    for (const GroupCall& call : calls_) result_.cells.emplace(call.result, BoundCall(call));
    for (const Column& key : keys_) result_.cells.emplace(key, AnchorKey(key));
    if (!keys_.empty()) {
      result_.counts.low = measures_.Any("row__low", measures_.Certain());
      result_.counts.guess = measures_.Any("row__guess", Positive(measures_.counts().guess));
    }
    if (!searches_.empty() && !IsScan(arms_.back())) arms_.back() = Share(arms_.back());
  }

  Relation Finish(Compression compression) {
    Columns columns = keys_;
    for (const GroupCall& call : calls_) columns.push_back(call.result);
    Plan exact;
    if (std::ranges::all_of(members_.CellsOf(keys_), &Cell::exact)) {
      exact = GroupPinned(columns);
    } else {
      const Rows groups = GroupFloating(keys_, members_, arms_, measures_, result_, compression);
      result_.plan = groups.plan;
      result_.counts.high = groups.counts.high;
      for (const Column& key : keys_) result_.cells.at(key) = groups[key];
    }
    if (!searches_.empty()) {
      const Rows doubtful{arms_.back(), members_.cells, members_.counts};
      result_.plan = SearchAverages(searches_, keys_, doubtful, result_, compression);
    }
    return MakeRelation(columns, {exact}, {result_});
  }

 private:
  Cell BoundCall(const GroupCall& call) {
    const AggregateInput input{call.result->name, members_[call.value], members_[call.weight].guess,
                               !keys_.empty()};
    if (call.function == "count") return BoundCount(input, measures_);
    if (call.function == "sum") return BoundSum(input, measures_);
    if (call.function != "avg")
      return InCollation(BoundMinOrMax(call.function == "min", input, measures_),
                         call.result->order.collation);
    const Average average = BoundAverage(input, measures_);
    searches_.push_back(average.search);
    return average.cell;
  }

  // Equal keys can differ, as 1 and 1.0 or 'a' and 'A' do. The guess must be one that the guess
  // world has, and the kinds those of all rows that may be in the group.
  Cell AnchorKey(const Column& key) {
    const Cell& cell = members_[key];

    const Expr guessed = If(Positive(measures_.counts().guess), cell.guess);
    Cell anchor = ExactCell(
        HasSpellings(key) ? Coalesce({measures_.Min(key->name + "__guessed", guessed), key}) : key,
        cell.collation);
    if (cell.exact) return anchor;
    const Cell all = measures_.Hull(key->name, cell, measures_.Possible());
    const Expr number = HasNumber(anchor);
    anchor.exact = false;
    anchor.integer = number && all.integer;
    anchor.real = number && all.real;
    anchor.respelled = anchor.text && all.respelled;
    return WithKindsOfOne(anchor, cell, measures_);
  }

  // With exact keys, a group that has no uncertain row is done once the exact part is reduced.
  // Returns those groups, and leaves the others in `result_`.
  Plan GroupPinned(const Columns& columns) {
    Definitions keys;
    for (const Column& key : keys_) keys.push_back({key, members_[key].guess});
    result_.plan = measures_.Reduce(arms_.back(), keys, members_.counts);
    if (arms_.size() == 1 || !partials_) return nullptr;

    Plan partials = arms_.front();
    Plan untouched;
    if (!keys_.empty()) {
      result_.plan = Share(result_.plan);
      Definitions touched_key;
      Exprs same;
      for (const Column& key : keys_) {
        touched_key.push_back({NullableCopy(key), key});
        same.push_back(Is(key, touched_key.back().column, key->order));
      }
      const Column mark = NewColumn("touched");
      touched_key.push_back({mark, One()});
      const Plan marked = Share(OuterJoin(PlanKind::kLeftJoin, partials_->plan,
                                          Project(result_.plan, touched_key), AllOf(same)));
      partials = Rebuild(*partials, {Filter(marked, !IsNull(mark))});
      Definitions finished;
      for (const Column& column : columns) finished.push_back({column, (*partials_)[column].guess});
      untouched = Project(Filter(marked, IsNull(mark)), finished);
    }
    const Plan both =
        Union(result_.plan->columns,
              {Contributions(partials, keys, measures_, members_.counts), result_.plan});
    result_.plan = measures_.Merge(both, keys_);
    return untouched;
  }

  Columns keys_;
  std::vector<GroupCall> calls_;
  std::optional<Rows> partials_;
  // The reduced exact part and the uncertain part, stacked, and the plan of each.
  Rows members_;
  std::vector<Plan> arms_;
  Measures measures_;
  std::vector<AverageSearch> searches_;
  Rows result_;
};

}  // namespace

Relation BoundAggregate(const Relation& input, const PlanNode& aggregate,
                        const RuleContext& context) {
  Definitions definitions = KeysOf(aggregate);
  // Remainder rows have no key of their own, so these columns must allow NULL.
  Columns keys;
  Definitions results = Unchanged(aggregate.columns);
  for (Definition& key : definitions) {
    results[keys.size()].value = key.column = NullableCopy(key.column);
    keys.push_back(key.column);
  }
  const std::vector<GroupCall> calls = CallsOf(aggregate, definitions);
  const Relation groups =
      Grouping(BoundProject(input, definitions, context), keys, calls).Finish(context.compression);
  return BoundProject(groups, results, context);
}

}  // namespace boundsql::core
