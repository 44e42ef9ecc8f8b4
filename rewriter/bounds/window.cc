// A window call's guess is the engine's own call over the guess world. Its bounds are measures over
// the rows that are certainly in the frame, and those that possibly are.
//
// Rows that tie in a window's order are told apart by their other columns.

#include <algorithm>

#include "rewriter/bounds/aggregates.h"
#include "rewriter/bounds/arithmetic.h"
#include "rewriter/bounds/rules.h"
#include "rewriter/bounds/window_frames.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core {
namespace {

// Each copy of a row has a frame of its own, so each copy in the guess world becomes a row. One
// more row stands for the copies that only other worlds have.
Rows OneRowPerCopy(const Columns& columns, const Rows& input) {
  if (input.counts.high->boolean) return input;
  Rows rows = Stack(columns, {input});
  const Counts counts = rows.counts;
  const Column copy = NewColumn("copy", {}, kIntegerClass);
  rows.plan = Repeat(rows.plan, counts.guess + Gt(counts.high, counts.guess), copy);
  const Expr guessed = IsTrue(Le(copy, counts.guess));
  rows.counts = {IsTrue(Le(copy, counts.low)), guessed,
                 If(guessed, One(), counts.high - counts.guess)};
  return rows;
}

bool IsRanking(const std::string& name) {
  return name == "row_number" || name == "rank" || name == "dense_rank";
}

bool IsShift(const std::string& name) { return name == "lag" || name == "lead"; }

// For DENSE_RANK a key counts once. Of the rows pinned to one, only the most certain keeps a count.
Rows OneRowPerKey(const WindowRows& window) {
  Rows rows = window.rows;
  const Expr pinned = window.IsPinned();
  Over peers{Concat(ByGuess(rows, window.partition), ByGuess(rows, window.order)),
             {{rows.counts.low, {.descending = true}}}};
  peers.partition.push_back({pinned, {}});
  Definitions windows;
  const Expr first = Eq(Define(windows, "peer", RowNumber(peers)), One());
  rows.plan = Share(Extend(rows.plan, windows));
  rows.counts = {pinned && first && rows.counts.low, Zero(), If(pinned, first, rows.counts.high)};
  return rows;
}

FrameBounds BoundRanking(const std::string& name, WindowRows window, Compression compression) {
  const Counts own = window.rows.counts;
  if (name == "dense_rank") window.rows = OneRowPerKey(window);
  Measures measures;
  const Expr fewest = measures.Total("fewest_before", measures.counts().low);
  const Expr most = measures.Total("most_before", measures.counts().high);
  // A row that is not pinned has been counted as possibly before itself.
  const Expr uncounted = If(window.IsPinned(), name == "row_number" ? own.high : One(), Zero());
  return {MeasureFrames(window, measures, false, compression),
          CountCell(fewest + One(), Null(), most + uncounted)};
}

// Without the order of the values, an average is bounded as a quotient, and by the values
// themselves.
Cell BoundWindowAverage(const AggregateInput& input, Measures& measures) {
  const Cell values = measures.Hull(input.name, input.value, measures.Possible());
  Cell sum = BoundSum(input, measures);
  sum.integer = False();
  sum.real = True();
  Cell count = BoundCount({input.name + "__count", Counted(input.value)}, measures);
  count.low = Greatest({count.low, One()});
  Cell average = Divide(sum, count);
  average.low = Coalesce({Greatest({average.low, values.low}), average.low, values.low});
  average.high = Coalesce({Least({average.high, values.high}), average.high, values.high});
  average.nullable = sum.nullable;
  return average;
}

Cell BoundFunctionOfFrame(const Expr& call, const Rows& rows, Measures& measures) {
  const std::string& name = call->name;
  const Cell argument = call->args.empty() ? ExactCell(One()) : rows[call->args[0]];
  if (name == "count") return BoundCount({name, Counted(argument)}, measures);
  if (name == "sum") return BoundSum({name, Summand(argument)}, measures);
  if (name == "avg") return BoundWindowAverage({name, Summand(argument)}, measures);
  if (name == "min" || name == "max") {
    return BoundMinOrMax(name == "min", {name, InCollation(argument, call->order.collation)},
                         measures);
  }
  if (!IsShift(name)) {
    throw Failure(Failure::Kind::kUnsupported,
                  "the window function " + name + "() is not supported over uncertain data",
                  call->span);
  }
  const Cell otherwise = call->args.size() == 3 ? rows[call->args[2]] : ExactCell(Null());
  const Cell found = measures.Hull(name, argument, measures.Possible());
  return Hull({{True(), found}, {!measures.Any("found", measures.Certain()), otherwise}},
              found.guess);
}

// The one row that LAG or LEAD reads, as a frame.
Frame FrameOfShift(const Expr& call, const Expr& distance) {
  const std::optional<std::int64_t> rows = AsInteger(distance);
  if (!rows || *rows < 0) {
    throw Failure(Failure::Kind::kUnsupported,
                  "over uncertain data the offset of " + call->name +
                      "() must be a constant that is not negative",
                  call->span);
  }
  const std::int64_t offset = call->name == "lag" ? -*rows : *rows;
  return {true, offset, offset};
}

class WindowRule {
 public:
  WindowRule(const Relation& input, Columns tie_breakers, Compression compression)
      : tie_breakers_(std::move(tie_breakers)),
        compression_(compression),
        rows_(Numbered(input.columns, OneRowPerCopy(input.columns, Whole(input)), id_)),
        result_(rows_) {}

  // `windowed` has columns for its arguments and keys. `written` is the call as the user wrote it.
  void Add(const Column& column, const Expr& windowed, const Expr& written) {
    auto [call, over] = SplitWindow(windowed);
    if (call->name == kCentre) return AddCentre(column, call, over);
    const bool rows_are_certain = IsAlways(rows_.counts.low) && IsAlways(rows_.counts.high);
    if (rows_are_certain && std::ranges::all_of(rows_.CellsOf(windowed->args), &Cell::exact)) {
      Exprs values;
      for (const Column& operand : windowed->args) values.push_back(rows_[operand].guess);
      result_.cells.emplace(column,
                            ExactCell(Define(guesses_, column->name, WithArgs(windowed, values))));
      return;
    }
    if (IsShift(call->name))
      over.frame = FrameOfShift(call, call->args.size() > 1 ? written->args[1] : One());
    const bool numbers_rows = IsRanking(call->name) ? call->name == "row_number" : over.frame.rows;
    if (numbers_rows) over.order = TotalOrder(over.order, tie_breakers_, id_);

    const WindowRows window{rows_, id_, over.partition, over.order,
                            NewColumn("row__id", {}, kIntegerClass)};
    const FrameBounds bounds =
        IsRanking(call->name)
            ? BoundRanking(call->name, window, compression_)
            : BoundFrame(window, over.frame, compression_, [&, &call = call](Measures& measures) {
                return BoundFunctionOfFrame(call, rows_, measures);
              });
    result_.plan = LookUpJoin(result_.plan, bounds.plan, Eq(id_, window.frame_id));

    const Expr guessed = Positive(rows_.counts.guess);
    Over in_guess{ByGuess(rows_, over.partition), ByGuess(rows_, over.order), over.frame};
    if (!IsAlways(guessed)) in_guess.partition.push_back({guessed, {}});
    Exprs guesses;
    for (const Column& argument : call->args) guesses.push_back(rows_[argument].guess);
    const Column guess =
        Define(guesses_, column->name, Windowed(WithArgs(call, guesses), in_guess));
    Cell cell = WithGuess(bounds.cell, guessed, guess);
    if (call->name == "sum" && over.frame.start) KeepRealOnceSeen(windowed, cell);
    result_.cells.emplace(column, InCollation(cell, column->order.collation));
  }

  Rows Finish() {
    result_.plan = Extend(result_.plan, guesses_);
    return result_;
  }

 private:
  // SQLite's sum over a moving frame stays real after a real has left the frame.
  void KeepRealOnceSeen(const Expr& windowed, Cell& sum) {
    const Expr is_real = Summand(rows_[windowed->args[0]]).real;
    if (IsNever(is_real) || IsNever(sum.integer)) return;
    Exprs settled = {Eq(rows_.counts.low, rows_.counts.high)};
    for (const Column& column : Concat(windowed->args, tie_breakers_))
      settled.push_back(IsPoint(rows_[column]));
    const auto in_any_row = [&](const Expr& flag) {
      return IsTrue(Define(guesses_, "any", Windowed(Max(flag), {.frame = {.end = std::nullopt}})));
    };
    const Expr doubt = in_any_row(!AllOf(settled));
    sum.real = If(doubt, sum.real || in_any_row(is_real), HasClass(sum.guess, kRealClass));
    sum.integer = If(doubt, sum.integer, HasClass(sum.guess, kIntegerClass));
  }

  void AddCentre(const Column& column, const Expr& call, Over over) {
    std::erase_if(over.partition, [&](const SortKey& key) { return !rows_[key.expr].exact; });
    over.partition = ByGuess(rows_, over.partition);
    const Expr mean = Windowed(AggregateCall("avg", {rows_[call->args[0]].guess}), over);
    result_.cells.emplace(column, ExactCell(Coalesce({Define(guesses_, kCentre, mean), Real(0)})));
  }

  Columns tie_breakers_;
  Compression compression_;
  Column id_ = NewColumn("row__id", {}, kIntegerClass);
  Rows rows_;
  Rows result_;
  Definitions guesses_;
};

}  // namespace

Relation BoundWindows(const Relation& input, const Definitions& calls, const RuleContext& context) {
  Definitions operands;
  const auto as_column = [&](const Expr& value, const std::string& collation) {
    if (Contains(input.columns, value) && value->order.collation == collation) return value;
    operands.push_back({NewColumn("operand", {.collation = collation}, value->classes), value});
    return operands.back().column;
  };
  Exprs over_columns;
  for (const Definition& definition : calls) {
    auto [call, over] = SplitWindow(definition.value);
    ExprNode node = *call;
    for (Expr& argument : node.args) argument = as_column(argument, call->order.collation);
    for (std::vector<SortKey>* keys : {&over.partition, &over.order}) {
      for (SortKey& key : *keys) key.expr = as_column(key.expr, key.style.collation);
    }
    over_columns.push_back(Windowed(Expr(node), over));
  }
  WindowRule rule(BoundExtend(input, operands, context), input.columns, context.compression);
  for (std::size_t i = 0; i < calls.size(); ++i)
    rule.Add(calls[i].column, over_columns[i], calls[i].value);
  return MakeRelation(Concat(input.columns, DefinedColumns(calls)), {}, {rule.Finish()});
}

}  // namespace boundsql::core
