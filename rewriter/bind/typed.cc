#include "rewriter/bind/typed.h"

namespace boundsql::core {

using Strength = Typed::Strength;

Typed TypedColumn(const Column& column) { return {column, column->order, Strength::kColumn}; }

Typed Computed(const Expr& expr, const std::vector<Typed>& operands) {
  for (const Typed& operand : operands) {
    if (operand.strength == Strength::kExplicit) {
      return {expr, {.collation = operand.order.collation}, Strength::kExplicit};
    }
  }
  return {expr};
}

std::string FirstCollation(const std::vector<Typed>& operands) {
  for (const Typed& operand : operands) {
    if (operand.strength != Strength::kNone) return operand.order.collation;
  }
  return "";
}

Order ComparisonOrder(const Typed& left, const Typed& right) {
  return {ComparisonAffinity(left.order.affinity, right.order.affinity),
          (left.strength >= right.strength ? left : right).order.collation};
}

Expr Coerced(const Typed& value, const Order& order) {
  const bool already = ComparisonAffinity(value.order.affinity, Affinity::kNone) == order.affinity;
  return already ? value.expr : Convert(value.expr, order.affinity);
}

Expr Comparison(const std::string& op, const Typed& left, const Typed& right) {
  const Order order = ComparisonOrder(left, right);
  return Compare(op, Coerced(left, order), Coerced(right, order), order);
}

Expr Stored(const Expr& value, Affinity affinity) {
  if (value->op == Op::kColumn && value->order.affinity == affinity) return value;
  return Convert(value, affinity == Affinity::kNumeric ? Affinity::kInteger : affinity);
}

Expr BoundsIn(const Order& order, const Exprs& args) {
  ExprNode bounds{.op = Op::kBounds, .name = "bounds", .order = order};
  for (const Expr& arg : args) bounds.args.push_back(Stored(arg, order.affinity));
  return Expr(std::move(bounds));
}

Column ColumnFor(std::string name, const Typed& value) {
  ExprNode column = *ColumnFor(std::move(name), value.expr);
  column.order = value.order;
  return Expr(std::move(column));
}

Exprs ExprsOf(const std::vector<Typed>& values) {
  Exprs exprs;
  exprs.reserve(values.size());
  for (const Typed& value : values) exprs.push_back(value.expr);
  return exprs;
}

}  // namespace boundsql::core
