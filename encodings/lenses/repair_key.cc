// Rows that share a key are alternatives, of which one is true. This file finds the distinct ones
// and the weightiest, and alternatives.cc bounds a query over them.

#include <algorithm>

#include "encodings/lenses/alternatives.h"
#include "encodings/lenses/lenses.h"

namespace boundsql::core::lenses {
namespace {

// Probabilities such as three thirds add up to 1 only nearly.
constexpr double kRounding = 1e-9;
// More than there can be alternatives.
constexpr std::int64_t kNumbers = std::int64_t{1} << 36;

Columns KeyOf(const LensCall& call) {
  Columns key;
  for (const LensItem& item : call.items) key.push_back(item.column);
  return key;
}

// Builds the alternatives of one exact input. No step needs a window once it is a temporary table.
class Repair {
 public:
  Repair(const LensCall& call, const Columns& outputs, const Plan& input)
      : call_(call), outputs_(outputs), key_(KeyOf(call)) {
    table_.may_be_absent = call.options.contains("PROBABILITY");
    Exprs null_keys;
    for (const Column& column : key_) null_keys.push_back(IsNull(column));
    const Expr is_loner = AnyOf(null_keys);
    const Plan weighed = Extend(input, {{weight_, CheckedWeight()}});
    if (!table_.may_be_absent) {
      loners_ = Project(Filter(weighed, is_loner && Ge(weight_, Zero())), Outputs(call.columns));
      Number(Filter(weighed, !is_loner));
      return;
    }
    // A row whose key has a NULL may still be absent, so it is a key of its own.
    const Plan possible = Filter(weighed, Positive(weight_));
    key_.push_back(NewColumn("loner", {}, kIntegerClass | kNullClass));
    Number(Extend(possible, {{key_.back(), If(is_loner, RowNumber())}}));
  }

  Alternatives Finish() {
    Definitions keys;
    // Either test would do. A table finds the numbers faster, and a common table the key.
    Exprs same_key = {Ge(table_.number, first_), Le(table_.number, last_)};
    for (const Column& column : key_) {
      keys.push_back({ColumnFor(column->name, column), spelled_.at(column)});
      same_key.push_back(Is(keys.back().column, keys.back().value, column->order));
    }
    const Plan summary = Share(Extend(Summarize(keys), {{table_.key, RowNumber()}}));

    Exprs values;
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      const Column& column = call_.columns[i];
      // Under a collation even the key's own spelling can be in dispute.
      const auto part = std::ranges::find(key_, column);
      const bool is_fixed = part != key_.end() && column->order.collation.empty();
      if (is_fixed) table_.fixed.push_back(outputs_[i]);
      values.push_back(is_fixed ? keys[part - key_.begin()].column : spelled_.at(column));
    }
    const Expr is_best = IsTrue(Eq(table_.number, best_));
    const Expr undisputed = Eq(table_.choices, One());
    table_.settled =
        Project(LookUpJoin(Filter(summary, undisputed), numbered_, is_best), Outputs(values));
    if (loners_) table_.settled = Union(outputs_, {table_.settled, loners_});
    Definitions marked = Unchanged(table_.marks());
    std::ranges::find(marked, table_.is_best, &Definition::column)->value = is_best;
    table_.disputed = Project(LookUpJoin(Filter(summary, !undisputed), numbered_, AllOf(same_key)),
                              Concat(Outputs(values), marked));
    return table_;
  }

 private:
  Definitions Outputs(const Exprs& values) const {
    Definitions definitions;
    for (const Column& output : outputs_)
      definitions.push_back({output, values[definitions.size()]});
    return definitions;
  }

  Expr CheckedWeight() const {
    if (call_.options.empty()) return One();
    if (table_.may_be_absent) return CheckedProbability(call_.options.at("PROBABILITY"));
    const Expr given = Convert(call_.options.at("WEIGHT"), Affinity::kNumeric);
    return If(Ge(given, Zero()) && Le(given, Infinity()), given,
              Fail({Text("a weight must be a number that is not negative, not "), given}));
  }

  // Merges identical rows, and numbers the rest so that within a key the first wins a tie.
  void Number(const Plan& rows) {
    const bool weighted = !call_.options.empty();
    Definitions identical;
    Over order;
    for (const Column& column : ColumnsOf(Concat(key_, call_.columns))) {
      const Column& spelled = spelled_[column] = DefineAsSpelled(identical, column);
      order.order.push_back({spelled, {.collation = column->order.collation}});
      if (weighted && column == key_.back()) order.order.push_back({weight_, {true, false}});
    }
    const Expr total = weighted ? RealSum(weight_) : CountRows();
    numbered_ = Share(Extend(Aggregate(rows, identical, {{weight_, total}}),
                             {{table_.number, RowNumber(order)}}));
  }

  // A row for each key. Counts, unlike weights, fit beside a number, which saves a sort.
  Plan Summarize(const Definitions& keys) const {
    Definitions sums;
    const Column count = Define(sums, "alternatives", CountRows());
    const Column first = Define(sums, "first", Min(table_.number));
    const Expr best =
        call_.options.empty()
            ? Int(kNumbers) - Operator("%", {Define(sums, "score",
                                                    Max(weight_ * Int(kNumbers) - table_.number)),
                                             Int(kNumbers)})
            : first;
    Expr may_lack = False();
    Expr in_guess = True();
    Expr valid = True();
    if (table_.may_be_absent) {
      const Column total = Define(sums, "probability", Sum(weight_));
      may_lack = IsTrue(Lt(total, Real(1 - kRounding)));
      in_guess = IsTrue(Ge(Define(sums, "likeliest", Max(weight_)) + total, Real(1 - kRounding)));
      valid = If(Le(total, Real(1 + kRounding)), True(),
                 Fail({Text("the probabilities of key "), keys.front().column,
                       Text(" add up to more than 1: "), total}));
    }
    return Project(Filter(Aggregate(numbered_, keys, sums), valid),
                   Concat(Unchanged(DefinedColumns(keys)), {{first_, first},
                                                            {last_, first + count - One()},
                                                            {best_, best},
                                                            {table_.choices, count + may_lack},
                                                            {table_.in_guess, in_guess}}));
  }

  const LensCall& call_;
  const Columns& outputs_;
  Columns key_;
  Column weight_ = NewColumn("weight", {}, kNumberClasses);
  // Among the numbers of a key's alternatives.
  Column first_ = NewColumn("first", {}, kIntegerClass);
  Column last_ = NewColumn("last", {}, kIntegerClass);
  Column best_ = NewColumn("best", {}, kIntegerClass);
  Plan loners_;
  // The distinct alternatives, and their column for each of the input's.
  Plan numbered_;
  ExprMap<Column> spelled_;
  Alternatives table_;
};

class RepairKeyLens : public Lens {
 public:
  using Lens::Lens;

  std::string Describe() const override { return Label("Repair key"); }

  std::optional<Relation> Rewrite(const Plan& fragment, const PlanNode& self,
                                  const RuleContext& context) const override {
    const auto read = [&] {
      return Repair(call(), outputs(), ExactInput(context.bound(self.input()))).Finish();
    };
    return BoundByAlternatives(fragment, read, context);
  }
};

}  // namespace

Plan RepairKey(const LensCall& call) {
  return Lens::PlanOf(std::make_shared<RepairKeyLens>(call), KeyOf(call));
}

}  // namespace boundsql::core::lenses
