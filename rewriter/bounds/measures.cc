#include "rewriter/bounds/measures.h"

#include <algorithm>

namespace boundsql::core {

Measures::Measures()
    : counts_{NewColumn("low", {}, kNumberClasses), NewColumn("guess", {}, kNumberClasses),
              NewColumn("high", {}, kNumberClasses)} {}

Column Measures::Add(const std::string& name, const std::string& merge, const Expr& value,
                     const std::string& collation) {
  const Expr interned = intern_(value);
  for (const Measure& known : measures_) {
    if (known.value == interned && known.merge == merge &&
        known.column->order.collation == collation) {
      return known.column;
    }
  }
  ExprNode column = *ColumnFor(name, AggregateCall(merge, {value}));
  column.order.collation = collation;
  measures_.push_back({Expr(column), interned, merge});
  return measures_.back().column;
}

Column Measures::Sum(const std::string& name, const Expr& value) {
  return Add(name, WideSum(value)->name, value, "");
}

Column Measures::StrictSum(const std::string& name, const Expr& value) {
  return Add(name, "sum", value, "");
}

Column Measures::Min(const std::string& name, const Expr& value, const std::string& collation) {
  return Add(name, "min", value, collation);
}

Column Measures::Max(const std::string& name, const Expr& value, const std::string& collation) {
  return Add(name, "max", value, collation);
}

Expr Measures::Total(const std::string& name, const Expr& value) {
  if (IsNever(value)) return Zero();
  return Call(kWhole, {Add(name, "total", value, "")});
}

Expr Measures::Any(const std::string& name, const Expr& flag) {
  return IsNever(flag) ? False() : IsTrue(Max(name, flag));
}

// An aggregate skips NULL, so open ends need care. Minus infinity is below every value; nothing is
// above all text, so an open high end has a flag.
Cell Measures::Hull(const std::string& name, const Cell& cell, const Expr& member) {
  const std::string& collation = cell.collation;
  const Expr valued = member && cell.present;
  const auto end = [&](const Expr& value) {
    return cell.exact ? If(member, value) : If(valued, value);
  };
  Cell hull{.collation = collation};
  const Column least = Min(name + "__low", end(LowOrInfinity(cell)), collation);
  hull.low = cell.exact ? least : NullIf(least, -Infinity());
  if (cell.exact || IsNever(cell.text)) {
    const Column greatest = Max(name + "__high", end(HighOrInfinity(cell)), collation);
    hull.high = cell.exact ? greatest : NullIf(greatest, Infinity());
  } else {
    hull.high = If(Any(name + "__open", valued && IsNull(cell.high)), Null(),
                   Max(name + "__high", end(cell.high), collation));
  }
  hull.nullable = Any(name + "__nullable", member && cell.nullable);
  hull.present = !IsNull(least);
  for (const CellPart& part : kKindParts) {
    const Expr& kind = cell.*part.member;
    hull.*part.member = kind->op == Op::kLiteral ? kind : Any(name + part.suffix, valued && kind);
  }
  if (!collation.empty()) {
    const Expr one_spelling =
        Eq(Min(name + "__first", end(cell.low)), Max(name + "__last", end(cell.high)));
    hull.respelled = hull.respelled || !IsTrue(one_spelling);
  }
  hull.guess = AnyValue(hull);
  return hull;
}

Columns Measures::columns() const {
  Columns columns;
  for (const Measure& measure : measures_) columns.push_back(measure.column);
  return columns;
}

Definitions Measures::Of(const Counts& counts) const {
  Rewriter with_counts = Substitution({counts_.low, counts_.guess, counts_.high},
                                      {counts.low, counts.guess, counts.high});
  Definitions definitions;
  for (const Measure& measure : measures_)
    definitions.push_back({measure.column, with_counts(measure.value)});
  return definitions;
}

Definitions Measures::Merged() const {
  Definitions definitions;
  for (const auto& [column, value, merge] : measures_) {
    definitions.push_back({column, AggregateCall(merge, {column}, column->order.collation)});
  }
  return definitions;
}

Plan Measures::Merge(const Plan& contributions, const Columns& keys) const {
  return Aggregate(contributions, Unchanged(keys), Merged());
}

Plan Measures::Reduce(const Plan& rows, const Definitions& keys, const Counts& counts) const {
  Definitions reduced = Of(counts);
  for (std::size_t i = 0; i < reduced.size(); ++i) {
    Expr& value = reduced[i].value;
    const bool is_neutral = value == Null() || (IsNever(value) && !keys.empty());
    if (!is_neutral)
      value = AggregateCall(measures_[i].merge, {value}, reduced[i].column->order.collation);
  }
  return Aggregate(rows, keys, reduced);
}

bool Measures::IsOfGuess(const Column& column) const {
  return Contains(ColumnsOf({std::ranges::find(measures_, column, &Measure::column)->value}),
                  counts_.guess);
}

bool HasSpellings(const Column& column) {
  return !column->order.collation.empty() ||
         (column->order.affinity <= Affinity::kBlob && column->May(kRealClass));
}

Column DefineAsSpelled(Definitions& keys, const Column& column) {
  const Column spelled = NewColumn(column->name, {column->order.affinity}, column->classes);
  keys.push_back({spelled, column});
  if (HasSpellings(spelled)) Define(keys, "is_real", HasClass(column, kRealClass));
  return spelled;
}

Expr MergeTwo(const Expr& merge, const Expr& a, const Expr& b) {
  const std::string& collation = merge->order.collation;
  const Expr both = merge->name == "min"   ? Least({a, b}, collation)
                    : merge->name == "max" ? Greatest({a, b}, collation)
                                           : a + b;
  return Coalesce({both, a, b});
}

Plan Contributions(const Plan& plan, Definitions keys, const Measures& measures,
                   const Counts& counts) {
  for (const Definition& measure : measures.Of(counts)) keys.push_back(measure);
  return Project(plan, keys);
}

}  // namespace boundsql::core
