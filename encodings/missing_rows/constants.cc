#include "encodings/missing_rows/constants.h"

#include <algorithm>

namespace boundsql::core::missing_rows {

Expr ConstantRows::Add(const std::string& name, const Exprs& values) {
  if (!values.empty() && std::ranges::all_of(values, [&](const Expr& value) {
        return value->value == values[0]->value && value->name == values[0]->name;
      }))
    return values[0];
  values_.push_back(values);
  return columns_.emplace_back(values.empty() ? NewColumn(name) : ColumnForAny(name, values));
}

core::Cell ConstantRows::AddCell(const Column& column, const Axis& axis,
                                 const std::vector<Range>& ranges) {
  const Domain domain = axis.domain();
  const std::string& name = column->name;
  const std::string& collation = column->order.collation;
  const Expr guess =
      Add(name, ranges, [&](const Range& range) { return axis.Constant(range.guess); });
  // Without a type, 1 may also be 1.0.
  const auto is_exact = [&](const Range& range) {
    return range.values.IsSingle() && (domain != Domain::kAnything || !NumberIn(range.guess));
  };
  if (std::ranges::all_of(ranges, is_exact)) return ExactCell(guess, collation);

  const auto add = [&](const char* suffix, const Expr& if_none, const auto& get) {
    return Add(name + suffix, ranges, [&](const Range& range) {
      return range.values.intervals.empty() ? if_none : get(range.values.intervals[0]);
    });
  };
  const auto end = [&](const Interval& range, const Value& value) {
    const bool is_ordered =
        !axis.type() || axis.known() == Axis::Known::kOrder || range.low == range.high;
    return IsUnbounded(value) || !is_ordered ? Null() : axis.Constant(value);
  };
  core::Cell cell{.guess = guess, .collation = collation};
  cell.low = add("__low", Null(), [&](const Interval& range) {
    return range.low == Value("") && IsUnbounded(range.high) ? Null() : end(range, range.low);
  });
  cell.high = add("__high", Null(), [&](const Interval& range) { return end(range, range.high); });
  cell.nullable =
      Add(name + "__nullable", ranges, [](const Range& range) { return Bool(range.values.null); });
  cell.present = add("__present", False(), [](const Interval& /*range*/) { return True(); });
  if (axis.type()) return WithKindsOf(axis.type(), cell);
  const Expr number = add("__number", False(), [](const Interval& range) {
    return Bool(NumberIn(range.low).has_value());
  });
  cell.integer = domain == Domain::kReals ? False() : number;
  cell.real = domain == Domain::kIntegers ? False() : number;
  cell.text =
      add("__text", False(), [](const Interval& range) { return Bool(!NumberIn(range.high)); });
  const core::Cell low = ExactCell(cell.low);
  const core::Cell high = ExactCell(cell.high);
  cell.undated = cell.text && (!low.text || !high.text || low.undated || high.undated);
  cell.respelled = Bool(!collation.empty());
  return cell;
}

Plan ConstantRows::plan() const {
  if (count_ == 0)
    return Filter(Values(Concat(columns_, {NewColumn("none")}), Exprs(columns_.size() + 1, Null())),
                  False());
  if (columns_.empty()) return Values({NewColumn("one")}, Exprs(count_, One()));
  Exprs cells;
  for (std::size_t row = 0; row < count_; ++row) {
    for (const Exprs& values : values_) cells.push_back(values[row]);
  }
  return Values(columns_, cells);
}

}  // namespace boundsql::core::missing_rows
