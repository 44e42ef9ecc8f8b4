#include "rewriter/algebra/typed.h"

#include <cmath>

#include "absl/strings/numbers.h"
#include "rewriter/algebra/numerals.h"

namespace boundsql::core {

using Strength = Typed::Strength;

namespace {

Expr AsConstantOf(const TypeRef& type, const std::string& text) {
  if (type->kind == Type::Kind::kText) return Text(text);
  if (type->kind == Type::Kind::kBoolean &&
      (text == "true" || text == "false" || text == "t" || text == "f"))
    return Bool(text.starts_with('t'));
  if (!type->is_number() && type->kind != Type::Kind::kBoolean)
    return Expr({.order = {.type = type}, .value = text});
  if (float single = 0; type->is_single && absl::SimpleAtof(text, &single) && std::isfinite(single))
    return Double(single);
  if (std::int64_t integer = 0; type->is_number() && absl::SimpleAtoi(text, &integer))
    return Int(integer);
  if (double real = 0; type->kind > Type::Kind::kInteger &&
                       text.find_first_not_of("0123456789-.") == std::string::npos &&
                       absl::SimpleAtod(text, &real))
    return Expr({.name = text, .value = real});
  throw Failure(Failure::Kind::kInvalid, "'" + text + "' is no constant of type " + type->name);
}

bool IsRoundedTo(const Type& type, const Typed& value) {
  return type.rounds_operands && TypeOf(value).is_number() && TypeOf(value).kind != type.kind;
}

// SQLite reads a long decimal as the nearest double, which may lie within the range.
Exprs WithConstantEndsOutwards(Exprs args) {
  Value low = args.front()->value;
  Value high = args.back()->value;
  RoundOutwards(args.front()->name, low, args.back()->name, high);
  if (low != args.front()->value) args.front() = Literal(low);
  if (high != args.back()->value) args.back() = Literal(high);
  return args;
}

}  // namespace

Order OrderOf(const TypeRef& type) {
  const Classes classes = ClassesOf(*type);
  return {classes == kIntegerClass ? Affinity::kInteger
          : classes == kRealClass  ? Affinity::kReal
                                   : Affinity::kText,
          "", type};
}

const Type& TypeOf(const Typed& value) {
  static const Type kNull{Type::Kind::kNull, "NULL"};
  return value.order.type ? *value.order.type : kNull;
}

bool AreComparable(const Type& a, const Type& b) {
  return a.kind == b.kind || a.kind == Type::Kind::kNull || b.kind == Type::Kind::kNull ||
         (a.is_number() && b.is_number()) || (a.is_time() && b.is_time());
}

void RefuseEnumBesideText(const Type& a, const Type& b) {
  if ((a.name.starts_with("ENUM(") && b.kind == Type::Kind::kText) ||
      (b.name.starts_with("ENUM(") && a.kind == Type::Kind::kText))
    throw Failure(Failure::Kind::kInvalid,
                  "an ENUM and a text have different orders; CAST one of them");
}

bool IsQuoted(const Typed& value) {
  return value.expr->op == Op::kLiteral && TypeOf(value).kind == Type::Kind::kText &&
         value.expr->May(kTextClass);
}

bool GainsTimeZone(const Type& from, const Type& to) {
  return from.kind == Type::Kind::kTimestamp && !from.is_zoned && to.is_zoned;
}

Typed AcrossClockChanges(const Typed& time) {
  const Type& type = TypeOf(time);
  if (type.kind != Type::Kind::kTimestamp || time.expr->op == Op::kLiteral) return time;
  return {Native("CAST($0 AS " + type.name + ")", {time.expr}, time.order.type, "~"), time.order};
}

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
  if (left.order.type) {
    const bool adapts =
        (IsQuoted(left) || TypeOf(left).kind == Type::Kind::kNull ||
         IsRoundedTo(TypeOf(right), left) || GainsTimeZone(TypeOf(left), TypeOf(right))) &&
        TypeOf(right).kind != Type::Kind::kNull;
    return {.type = (adapts ? right : left).order.type};
  }
  return {ComparisonAffinity(left.order.affinity, right.order.affinity),
          (left.strength >= right.strength ? left : right).order.collation};
}

Expr Coerced(const Typed& value, const Order& order) {
  if (order.type) {
    if (IsQuoted(value) && order.type->kind != Type::Kind::kNull)
      return AsConstantOf(order.type, std::get<std::string>(value.expr->value));
    if (IsRoundedTo(*order.type, value))
      return Native("CAST($0 AS REAL)", {value.expr}, order.type, "+");
    if (GainsTimeZone(TypeOf(value), *order.type) && value.expr->op != Op::kLiteral)
      return Native("CAST($0 AS " + order.type->name + ")", {AcrossClockChanges(value).expr},
                    order.type, "+");
    if (AreComparable(*order.type, TypeOf(value))) return value.expr;
    throw Failure(Failure::Kind::kInvalid, "cannot compare " + order.type->name + " with " +
                                               TypeOf(value).name + "; CAST one of them");
  }
  const bool already = ComparisonAffinity(value.order.affinity, Affinity::kNone) == order.affinity;
  return already ? value.expr : Convert(value.expr, order.affinity);
}

Expr Comparison(const std::string& op, const Typed& left, const Typed& right) {
  if (op != "<>" && (op.starts_with('<') || op.starts_with('>')))
    RefuseEnumBesideText(TypeOf(left), TypeOf(right));
  const Order order = ComparisonOrder(left, right);
  return Compare(op, Coerced(left, order), Coerced(right, order), order);
}

Expr Stored(const Expr& value, Affinity affinity) {
  if (value->op == Op::kColumn && value->order.affinity == affinity) return value;
  return Convert(value, affinity == Affinity::kNumeric ? Affinity::kInteger : affinity);
}

Expr BoundsIn(const Order& order, const Exprs& args) {
  ExprNode bounds{.op = Op::kBounds, .name = "bounds", .order = order};
  for (const Expr& arg : order.type ? args : WithConstantEndsOutwards(args))
    bounds.args.push_back(Stored(arg, order.affinity));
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
