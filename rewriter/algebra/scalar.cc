#include "rewriter/algebra/scalar.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "rewriter/algebra/numerals.h"

namespace boundsql::core {
namespace {

// SQLite takes at most 127 arguments.
constexpr std::size_t kMostArguments = 100;

bool IsNullLiteral(const Expr& expr) { return expr->op == Op::kLiteral && expr->May(kNullClass); }

std::optional<std::int64_t> FoldIntegers(const std::string& op, std::int64_t a, std::int64_t b) {
  std::int64_t result = 0;
  const bool overflows = op == "+"   ? __builtin_add_overflow(a, b, &result)
                         : op == "-" ? __builtin_sub_overflow(a, b, &result)
                         : op == "*" ? __builtin_mul_overflow(a, b, &result)
                                     : true;
  return overflows ? std::nullopt : std::optional(result);
}

Expr FoldArithmetic(const std::string& op, const Expr& a, const Expr& b) {
  const std::optional<std::int64_t> left = AsInteger(a);
  const std::optional<std::int64_t> right = AsInteger(b);
  if (left && right) {
    if (const auto folded = FoldIntegers(op, *left, *right)) return Int(*folded);
  }
  // Adding 0 turns text into a number, so only numbers are left as they are.
  const std::int64_t neutral = op == "*" || op == "/" ? 1 : 0;
  const bool commutes = op == "+" || op == "*";
  if ((commutes || op == "-" || op == "/") && right == neutral && !a->May(kTextClass)) return a;
  if (commutes && left == neutral && !b->May(kTextClass)) return b;
  if (op == "*" &&
      ((left == 0 && !b->May(~kIntegerClass)) || (right == 0 && !a->May(~kIntegerClass))))
    return Zero();
  return {};
}

std::optional<bool> FoldComparison(const std::string& op, const Expr& a, const Expr& b) {
  const std::optional<double> left = AsNumber(a);
  const std::optional<double> right = AsNumber(b);
  const bool same = a == b && !a->Has(kVolatile) && (op == "IS" || !a->May(kNullClass));
  if (!same && !(left && right && std::min(std::abs(*left), std::abs(*right)) < kExactInDouble)) {
    return std::nullopt;
  }
  // A typed engine tells apart decimals that round to one double.
  if (!same && left == right && !(FitsDouble(a->name, *left) && FitsDouble(b->name, *right)))
    return std::nullopt;
  if (same || left == right) return op == "=" || op == "IS" || op == "<=" || op == ">=";
  return op == "<>" || op.starts_with(left < right ? '<' : '>');
}

Expr Connect(Op op, const Expr& a, const Expr& b) {
  const std::int64_t decisive = op == Op::kOr ? 1 : 0;
  if (AsInteger(a) == decisive || AsInteger(b) == decisive) return Int(decisive);
  if (b->boolean && (AsInteger(a) == 1 - decisive || a == b)) return b;
  if (a->boolean && AsInteger(b) == 1 - decisive) return a;
  return Expr({.op = op, .args = {a, b}});
}

// Balanced, to stay within the engine's limit on the height of an expression.
Expr ConnectAll(Op op, std::span<const Expr> terms) {
  if (terms.empty()) return Bool(op == Op::kAnd);
  if (terms.size() == 1) return terms.front();
  const std::size_t half = (terms.size() + 1) / 2;
  return Connect(op, ConnectAll(op, terms.first(half)), ConnectAll(op, terms.subspan(half)));
}

// A call of a function for which f(a, b, c) is f(f(a, b), c), and f(a) is a.
Expr Associative(const std::string& name, Exprs args, const std::string& collation) {
  if (args.size() == 1) return args.front();
  if (args.size() > kMostArguments) {
    const Expr rest = Associative(name, {args.begin() + kMostArguments - 1, args.end()}, collation);
    args.resize(kMostArguments);
    args.back() = rest;
  }
  return Expr(
      {.op = Op::kCall, .name = name, .args = std::move(args), .order = {.collation = collation}});
}

Expr Extreme(const std::string& name, const Exprs& args, const std::string& collation) {
  Exprs kept;
  for (const Expr& arg : args) {
    if (IsNullLiteral(arg)) return Null();
    if (!Contains(kept, arg)) kept.push_back(arg);
  }
  if (std::ranges::all_of(kept, [](const Expr& arg) { return AsInteger(arg).has_value(); })) {
    return name == "min" ? std::ranges::min(kept, {}, AsInteger)
                         : std::ranges::max(kept, {}, AsInteger);
  }
  return Associative(name, std::move(kept), collation);
}

// `value` where `condition` holds: a count of 0 or 1 that is its factor is then 1.
Expr WhereTrue(const Expr& condition, const Expr& value) {
  const bool scales = condition->boolean && !condition->Has(kVolatile) &&
                      value->op == Op::kOperator && value->name == "*" &&
                      value->args[0] == condition;
  return scales ? One() * value->args[1] : value;
}

bool CouldBeNumber(const std::string& text) {
  if (text.find_first_not_of("0123456789+-.eE \t\n\v\f\r") != std::string::npos) return false;
  // A sign after a digit, as in a date, makes no number.
  for (std::size_t i = 1; i < text.size(); ++i) {
    if ((text[i] == '-' || text[i] == '+') && text[i - 1] >= '0' && text[i - 1] <= '9')
      return false;
  }
  return true;
}

}  // namespace

Expr Literal(Value value) {
  const auto* integer = std::get_if<std::int64_t>(&value);
  const auto* real = std::get_if<double>(&value);
  if (integer != nullptr && (*integer == 0 || *integer == 1)) return Bool(*integer == 1);
  if (value.index() == 0 || (real != nullptr && std::isnan(*real))) return Null();
  return Expr({.value = std::move(value)});
}

const Expr& Null() {
  static const Expr kNull(ExprNode{});
  return kNull;
}

const Expr& Zero() {
  static const Expr kZero({.value = std::int64_t{0}});
  return kZero;
}

const Expr& One() {
  static const Expr kOne({.value = std::int64_t{1}});
  return kOne;
}

const Expr& Infinity() {
  static const Expr kInfinity = Real(std::numeric_limits<double>::infinity());
  return kInfinity;
}

const Expr& True() { return One(); }
const Expr& False() { return Zero(); }
Expr Int(std::int64_t value) { return Literal(value); }
Expr Real(double value) { return Literal(value); }
Expr Double(double value) {
  return std::isnan(value) ? Null() : Expr({.order = {Affinity::kReal}, .value = value});
}
Expr Text(std::string value) { return Literal(std::move(value)); }

std::optional<std::int64_t> AsInteger(const Expr& expr) {
  const auto* integer = std::get_if<std::int64_t>(&expr->value);
  return integer != nullptr ? std::optional(*integer) : std::nullopt;
}

std::optional<double> AsNumber(const Expr& expr) {
  if (const auto* real = std::get_if<double>(&expr->value)) return *real;
  if (const auto integer = AsInteger(expr)) return static_cast<double>(*integer);
  return std::nullopt;
}

Expr Operator(std::string op, Exprs args) {
  if (std::ranges::any_of(args, IsNullLiteral)) return Null();
  if (args.size() == 2) {
    if (Expr folded = FoldArithmetic(op, args[0], args[1]); !folded.empty()) return folded;
  } else if (op == "-" && args[0]->op == Op::kLiteral) {
    if (const auto* real = std::get_if<double>(&args[0]->value)) {
      const std::string& spelling = args[0]->name;
      return Expr({.name = spelling.empty()            ? ""
                           : spelling.starts_with('-') ? spelling.substr(1)
                                                       : "-" + spelling,
                   .value = -*real});
    }
    if (Expr folded = FoldArithmetic(op, Zero(), args[0]); !folded.empty()) return folded;
  }
  return Expr({.op = Op::kOperator, .name = std::move(op), .args = std::move(args)});
}

Expr operator+(const Expr& a, const Expr& b) { return Operator("+", {a, b}); }
Expr operator-(const Expr& a, const Expr& b) { return Operator("-", {a, b}); }
Expr operator*(const Expr& a, const Expr& b) { return Operator("*", {a, b}); }
Expr operator/(const Expr& a, const Expr& b) { return Operator("/", {a, b}); }
Expr operator-(const Expr& a) { return Operator("-", {a}); }

Expr Compare(std::string op, const Expr& a, const Expr& b, const Order& order) {
  if (const std::optional<bool> folded = FoldComparison(op, a, b)) return Bool(*folded);
  if (op == ">" && a->boolean && IsNever(b)) return a;
  if (IsNullLiteral(a) || IsNullLiteral(b)) {
    if (op != "IS") return Null();
    const Expr& other = IsNullLiteral(a) ? b : a;
    if (!other->May(kNullClass) && !other->Has(kMayRaise)) return False();
    return Expr({.op = Op::kCompare, .name = "IS", .args = {other, Null()}});
  }
  return Expr({.op = Op::kCompare, .name = std::move(op), .args = {a, b}, .order = order});
}

Expr Eq(const Expr& a, const Expr& b, const Order& order) { return Compare("=", a, b, order); }
Expr Lt(const Expr& a, const Expr& b, const Order& order) { return Compare("<", a, b, order); }
Expr Le(const Expr& a, const Expr& b, const Order& order) { return Compare("<=", a, b, order); }
Expr Gt(const Expr& a, const Expr& b, const Order& order) { return Compare(">", a, b, order); }
Expr Ge(const Expr& a, const Expr& b, const Order& order) { return Compare(">=", a, b, order); }
Expr Is(const Expr& a, const Expr& b, const Order& order) { return Compare("IS", a, b, order); }
Expr IsNull(const Expr& a) { return Is(a, Null()); }
Expr Positive(const Expr& a) { return a->boolean ? a : Gt(a, Zero()); }

Expr operator&&(const Expr& a, const Expr& b) { return Connect(Op::kAnd, a, b); }
Expr operator||(const Expr& a, const Expr& b) { return Connect(Op::kOr, a, b); }

Expr operator!(const Expr& a) {
  if (IsNullLiteral(a)) return a;
  if (const std::optional<double> number = AsNumber(a)) return Bool(*number == 0);
  if (a->op == Op::kNot && a->args[0]->boolean) return a->args[0];
  return Expr({.op = Op::kNot, .args = {a}});
}

Expr AllOf(const Exprs& conditions) { return ConnectAll(Op::kAnd, conditions); }
Expr AnyOf(const Exprs& conditions) { return ConnectAll(Op::kOr, conditions); }

Expr IsTrue(const Expr& condition) {
  return condition->boolean ? Coalesce({condition, False()}) : If(condition, True(), False());
}

Expr NotFalse(const Expr& condition) {
  return Coalesce({condition->boolean ? condition : !!condition, True()});
}

Expr Case(const Exprs& arms) {
  Exprs kept;
  Expr otherwise = arms.back();
  for (std::size_t i = 0; i + 1 < arms.size(); i += 2) {
    if (IsNever(arms[i]) || IsNullLiteral(arms[i])) continue;
    if (IsAlways(arms[i])) {
      otherwise = arms[i + 1];
      break;
    }
    kept.insert(kept.end(), {arms[i], WhereTrue(arms[i], arms[i + 1])});
  }
  while (!kept.empty() && kept.back() == otherwise && !kept[kept.size() - 2]->Has(kMayRaise)) {
    kept.resize(kept.size() - 2);
  }
  if (kept.empty()) return otherwise;
  if (kept.size() == 2 && kept[0]->boolean && kept[1]->boolean && otherwise->boolean &&
      !kept[1]->Has(kMayRaise) && !otherwise->Has(kMayRaise)) {
    if (IsNever(otherwise)) return IsTrue(kept[0]) && kept[1];
    if (IsAlways(kept[1])) return IsTrue(kept[0]) || otherwise;
    if (IsNever(kept[1])) return !IsTrue(kept[0]) && otherwise;
  }
  kept.push_back(otherwise);
  return Expr({.op = Op::kCase, .args = std::move(kept)});
}

Expr If(const Expr& condition, const Expr& then, const Expr& otherwise) {
  return Case({condition, then, otherwise});
}

Expr Coalesce(const Exprs& args) {
  Exprs kept;
  for (const Expr& arg : args) {
    if (IsNullLiteral(arg) || Contains(kept, arg)) continue;
    kept.push_back(arg);
    if (!arg->May(kNullClass)) break;
  }
  return kept.empty() ? Null() : Associative("coalesce", std::move(kept), "");
}

Expr NullIf(const Expr& a, const Expr& b) {
  const Expr equal = Eq(a, b);
  if (equal->op == Op::kLiteral) return If(equal, Null(), a);
  return Expr({.op = Op::kCall, .name = "nullif", .args = {a, b}});
}

Expr Least(const Exprs& args, const std::string& collation) {
  return Extreme("min", args, collation);
}

Expr Greatest(const Exprs& args, const std::string& collation) {
  return Extreme("max", args, collation);
}

Expr Call(std::string name, Exprs args) {
  return Expr({.op = Op::kCall, .name = std::move(name), .args = std::move(args)});
}

Expr Native(std::string form, Exprs args, TypeRef type, const char* trend) {
  return Expr({.op = Op::kNative,
               .name = std::move(form),
               .args = std::move(args),
               .order = {.type = std::move(type)},
               .trend = trend});
}

Expr Cast(const Expr& a, Affinity type) {
  const Classes unchanged = type == Affinity::kInteger   ? kIntegerClass
                            : type == Affinity::kReal    ? kRealClass
                            : type == Affinity::kNumeric ? kNumberClasses
                                                         : 0;
  if (!a->May(~(unchanged | kNullClass))) return a;
  return Expr({.op = Op::kCast, .args = {a}, .order = {type}});
}

Expr Convert(const Expr& a, Affinity affinity) {
  // kNumeric only reads text as numbers, as a comparison does. kInteger and kReal also give each
  // number the class that it would have in a column.
  const Classes changed = affinity == Affinity::kText      ? kNumberClasses
                          : affinity == Affinity::kNumeric ? kTextClass
                          : affinity == Affinity::kInteger ? kTextClass | kRealClass
                          : affinity == Affinity::kReal    ? kTextClass | kIntegerClass
                                                           : 0;
  const auto* text = std::get_if<std::string>(&a->value);
  if (!a->May(changed) || (text != nullptr && !CouldBeNumber(*text))) return a;
  if (const auto integer = AsInteger(a); integer && affinity == Affinity::kText) {
    return Text(std::to_string(*integer));
  }
  return Expr({.op = Op::kConvert, .args = {a}, .order = {affinity}});
}

Expr HasClass(const Expr& a, Classes one) {
  if (!a->May(one)) return False();
  if (!a->May(~(one | kNullClass))) return !IsNull(a);
  // Text and blobs are exactly the values from '' upwards.
  if (one == kTextClass) return IsTrue(Ge(a, Text(""), a->op == Op::kColumn ? a->order : Order{}));
  return Eq(Call("typeof", {a}), Text(one == kIntegerClass ? "integer" : "real"));
}

Expr Fail(const Exprs& parts) {
  Expr message;
  for (const Expr& part : parts) {
    const bool is_wording = part->op == Op::kLiteral && part->May(kTextClass);
    const Expr text = is_wording ? part : Call("quote", {part});
    message = message.empty() ? text : Operator("||", {message, text});
  }
  return Expr({.op = Op::kFail, .args = {message}});
}

Expr WithArgs(const Expr& expr, Exprs args) {
  if (args == expr->args) return expr;
  switch (expr->op) {
    case Op::kOperator:
      return Operator(expr->name, std::move(args));
    case Op::kCompare:
      return Compare(expr->name, args[0], args[1], expr->order);
    case Op::kAnd:
    case Op::kOr:
      return Connect(expr->op, args[0], args[1]);
    case Op::kNot:
      return !args[0];
    case Op::kCase:
      return Case(args);
    case Op::kCast:
      return Cast(args[0], expr->order.affinity);
    case Op::kConvert:
      return Convert(args[0], expr->order.affinity);
    default:
      if (expr->op == Op::kCall && expr->name == "coalesce") return Coalesce(args);
      ExprNode node = *expr;
      node.args = std::move(args);
      return Expr(std::move(node));
  }
}

}  // namespace boundsql::core
