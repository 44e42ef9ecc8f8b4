// Each key of the guess world, and each key that a row is pinned to, gives an anchor: one row with
// that exact key. Its aggregates range over the rows pinned there and the floating rows that may
// land there. Groups at any other key consist of floating rows alone. Each bucket of those gives a
// remainder row, which the guess world lacks.
//
// One row per guess key with a widened key would be wrong. From (1, 10) and (1 to 2, 5) it makes
// key [1, 2] with sum [10, 15], and misses the world with the two groups (1, 10) and (2, 5).

#include <algorithm>

#include "rewriter/bounds/aggregates.h"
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
Rows Reduce(const Plan& exact, const Columns& keys, const std::vector<GroupCall>& calls) {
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
    rows.cells.emplace(call.value, ExactCell(If(Positive(weight), partial), collation));
    rows.cells.emplace(call.weight, ExactCell(weight));
  }
  for (const Column& key : keys) rows.cells.emplace(key, ExactCell(key, key->order.collation));
  rows.plan = Aggregate(exact, Unchanged(keys), partials);
  return rows;
}

Rows Members(const Relation& input, const Columns& keys, const std::vector<GroupCall>& calls) {
  Columns columns = keys;
  std::vector<Rows> parts;
  if (input.exact) parts.push_back(Reduce(input.exact, keys, calls));
  if (input.uncertain) parts.push_back(*input.uncertain);
  for (const GroupCall& call : calls) {
    columns.insert(columns.end(), {call.value, call.weight});
    if (!input.uncertain) continue;
    Cell& value = parts.back().cells.at(call.value);
    if (call.function == "count") value = Counted(value);
    if (call.function == "sum" || call.function == "avg") value = Summand(value);
    parts.back().cells.emplace(call.weight, ExactCell(One()));
  }
  return Stack(columns, parts);
}

class Grouping {
 public:
  Grouping(const Relation& input, Columns keys, const std::vector<GroupCall>& calls)
      : keys_(std::move(keys)),
        members_(Members(input, keys_, calls)),
        key_cells_(members_.CellsOf(keys_)) {
    if (Floats()) members_.plan = Share(members_.plan);
    for (const GroupCall& call : calls) result_.cells.emplace(call.result, BoundCall(call));
    if (!keys_.empty()) {
      result_.counts.low = measures_.Any("row__low", measures_.Certain());
      result_.counts.guess = measures_.Any("row__guess", Positive(measures_.counts().guess));
    }
    for (std::size_t i = 0; i < keys_.size(); ++i) result_.cells.emplace(keys_[i], AnchorKey(i));
  }

  Rows Finish(Compression compression) {
    Columns group = keys_;
    Plan contributions;
    if (Floats()) {
      // First, so that the anchors tend to come before the remainders.
      group.insert(group.begin(), remainder_);
      AddRemainders();
      contributions = Dealt(compression);
    } else {
      contributions = Contributions(members_.plan, Guesses(), measures_, members_.counts);
      if (!grain_.empty()) contributions = MergeKeepingGrain(contributions, keys_);
    }
    Definitions windows;
    Definitions aggregates = measures_.Merged();
    for (const Average& average : averages_) average.search(group, windows, aggregates);
    result_.plan = Aggregate(Extend(contributions, windows), Unchanged(group), aggregates);
    return result_;
  }

 private:
  bool Floats() const { return !std::ranges::all_of(key_cells_, &Cell::exact); }

  Definitions Guesses() const {
    Definitions guesses;
    for (const Column& key : keys_) guesses.push_back({key, members_[key].guess});
    return guesses;
  }

  Cell BoundCall(const GroupCall& call) {
    const AggregateInput input{call.result->name, members_[call.value], members_[call.weight].guess,
                               !keys_.empty()};
    if (call.function == "count") return BoundCount(input, measures_);
    if (call.function == "sum") return BoundSum(input, measures_);
    if (call.function != "avg") {
      return InCollation(BoundMinOrMax(call.function == "min", input, measures_),
                         call.result->order.collation);
    }
    averages_.push_back(BoundAverage(input, measures_));
    grain_ = Concat(grain_, averages_.back().grain);
    return averages_.back().cell;
  }

  // Equal keys can differ, as 1 and 1.0 or 'a' and 'A' do. The guess must be one that the guess
  // world has, and the kinds those of all rows that may be in the group.
  Cell AnchorKey(std::size_t position) {
    const Column& key = keys_[position];
    const Cell& cell = key_cells_[position];
    const bool may_differ =
        !cell.collation.empty() || (key->order.affinity <= Affinity::kBlob && key->May(kRealClass));
    const Expr guessed = If(Positive(measures_.counts().guess), cell.guess);
    Cell anchor = ExactCell(
        may_differ ? Coalesce({measures_.Min(key->name + "__guessed", guessed), key}) : key,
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

  Plan MergeKeepingGrain(const Plan& contributions, const Columns& keys) const {
    Definitions merged = measures_.Merged();
    std::erase_if(merged,
                  [&](const Definition& measure) { return Contains(grain_, measure.column); });
    Columns all_keys = keys;
    for (const Column& column : grain_) {
      if (!Contains(all_keys, column)) all_keys.push_back(column);
    }
    return Aggregate(contributions, Unchanged(all_keys), merged);
  }

  // A remainder's key and count come from its own bucket, through measures that no other row adds
  // to.
  void AddRemainders() {
    const std::size_t shared_measures = measures_.columns().size();
    const Expr owned = measures_.Possible() && !HasOneKey(key_cells_);
    Expr keys_in_range = One();
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const Cell& cell = key_cells_[i];
      own_key_.push_back(cell.exact ? ExactCell(keys_[i], cell.collation)
                                    : measures_.Hull(keys_[i]->name + "__own", cell, owned));
      if (cell.exact) continue;
      const Cell& own = own_key_.back();
      const Expr values = Case({!own.present, Zero(), Eq(own.low, own.high, keys_[i]->order), One(),
                                own.real || own.text, Infinity(),
                                Coalesce({own.high - own.low + One(), Infinity()})});
      keys_in_range = keys_in_range * (values + own.nullable);
      Cell& result = result_.cells.at(keys_[i]);
      result = Select(IsNull(remainder_), result, own);
    }
    const Expr own_rows = measures_.Total("own_rows", If(owned, measures_.counts().high, Zero()));
    result_.counts.high = If(IsNull(remainder_), One(), Least({own_rows, keys_in_range}));
    const Columns all = measures_.columns();
    own_measures_.assign(all.begin() + static_cast<int>(shared_measures), all.end());
  }

  // What each row adds to each anchor and each remainder that it may belong to.
  Plan Dealt(Compression compression) const {
    const Expr pinned = HasOneKey(key_cells_);
    const Counts& counts = members_.counts;
    Definitions at_guess = Guesses();
    at_guess.push_back({remainder_, Null()});
    const Plan anchored = Share(MergeKeepingGrain(
        Contributions(Filter(members_.plan, pinned || Positive(counts.guess)), at_guess, measures_,
                      counts * Counts{pinned, One(), pinned}),
        DefinedColumns(at_guess)));

    std::vector<bool> compared;
    for (const Cell& cell : key_cells_) compared.push_back(!cell.exact);
    const KeyColumns key = ColumnsOfKey(keys_, key_cells_, compared);
    const Plan ranges = MergeKeepingGrain(
        Contributions(Filter(members_.plan, !pinned), key.all(), measures_, PossiblePart(counts)),
        DefinedColumns(key.all()));
    const Column bucket = NewColumn("bucket", {}, kIntegerClass);
    const Plan floating =
        Share(IntoBuckets(ranges, DefinedColumns(key.exact), DefinedColumns(key.ranges), grain_,
                          measures_.Merged(), compression, bucket));
    std::vector<Cell> floating_key = own_key_;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (!compared[i]) floating_key[i] = key.cells[i];
    }

    const Rows targets =
        Targets(anchored, measures_.Merge(floating, Concat(DefinedColumns(key.exact), {bucket})),
                floating_key, bucket);
    const Expr target_bucket = targets[remainder_].guess;
    Definitions dealt;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const Expr& guess = targets[keys_[i]].guess;
      dealt.push_back({keys_[i], compared[i] ? If(IsNull(target_bucket), guess) : guess});
    }
    dealt.push_back({remainder_, target_bucket});
    for (const Column& measure : measures_.columns()) {
      dealt.push_back({measure, Contains(own_measures_, measure)
                                    ? If(Eq(target_bucket, bucket), measure)
                                    : measure});
    }
    const Plan pairs =
        Join(targets.plan, floating, MayMatch("IS", keys_, targets.CellsOf(keys_), floating_key));
    const Columns columns = DefinedColumns(dealt);
    return Union(columns, {Keep(anchored, columns), Project(pairs, dealt)});
  }

  Rows Targets(const Plan& anchored, const Plan& buckets, const std::vector<Cell>& bucket_key,
               const Column& bucket) const {
    Rows anchors = Lift(grain_.empty() ? Keep(anchored, keys_) : Distinct(Keep(anchored, keys_)));
    anchors.cells.emplace(remainder_, ExactCell(Null()));
    Rows remainders{buckets, {{remainder_, ExactCell(bucket)}}};
    for (std::size_t i = 0; i < keys_.size(); ++i)
      remainders.cells.emplace(keys_[i], bucket_key[i]);
    return Stack(Concat(keys_, {remainder_}), {anchors, remainders});
  }

  Columns keys_;
  Rows members_;
  std::vector<Cell> key_cells_;
  Measures measures_;
  std::vector<Average> averages_;
  Columns grain_;
  Rows result_;

  // The bucket of a remainder row, and NULL for an anchor.
  Column remainder_ = NewColumn("remainder", {}, kIntegerClass | kNullClass);
  std::vector<Cell> own_key_;
  Columns own_measures_;
};

}  // namespace

Relation BoundAggregate(const Relation& input, const PlanNode& aggregate,
                        const RuleContext& context) {
  Definitions definitions = DefinitionsOf(aggregate);
  definitions.resize(aggregate.key_count);
  // Remainder rows have no key of their own to be grouped by, so these columns must allow NULL.
  Columns keys;
  for (Definition& key : definitions) keys.push_back(key.column = NullableCopy(key.column));
  const std::vector<GroupCall> calls = CallsOf(aggregate, definitions);
  Rows rows =
      Grouping(BoundProject(input, definitions, context), keys, calls).Finish(context.compression);
  for (std::size_t i = 0; i < keys.size(); ++i)
    rows.cells.emplace(aggregate.columns[i], rows[keys[i]]);
  return MakeRelation(aggregate.columns, {}, {rows});
}

}  // namespace boundsql::core
