#include "encodings/lenses/terms.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "rewriter/algebra/scalar.h"

namespace boundsql::core::lenses {
namespace {

using Type = Term::Type;

// Every double is a decimal fraction of at most this many places.
constexpr int kDecimalPlaces = 1074;

z3::expr ExactReal(z3::context& z3, double value) {
  int exponent = 0;
  std::frexp(value, &exponent);
  const int places = std::clamp(std::numeric_limits<double>::digits - exponent, 0, kDecimalPlaces);
  std::array<char, kDecimalPlaces + 16> digits{};
  std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed, places);
  return z3.real_val(digits.data());
}

z3::expr AsReal(const Term& term) {
  return term.type == Type::kInteger ? z3::to_real(term.value) : term.value;
}

double ReachOf(const Value& end) { return IsNull(end) ? HUGE_VAL : std::abs(RealOf(end)); }

z3::expr Magnitude(const z3::expr& value) { return z3::ite(value < 0, -value, value); }

std::optional<z3::expr> Compared(const std::string& op, const Term& left, const Term& right) {
  const bool is_equality = op == "=" || op == "IS" || op == "<>";
  const bool texts = left.type == Type::kText;
  if (texts != (right.type == Type::kText) || (texts && !is_equality)) return std::nullopt;
  const z3::expr a = left.type == right.type ? left.value : AsReal(left);
  const z3::expr b = left.type == right.type ? right.value : AsReal(right);
  if (is_equality) return op == "<>" ? a != b : a == b;
  return op == "<" ? a < b : op == "<=" ? a <= b : op == ">" ? a > b : a >= b;
}

std::optional<Term> Either(const z3::expr& condition, const Term& then, const Term& otherwise) {
  if (then.type == otherwise.type)
    return Term{then.type, z3::ite(condition, then.value, otherwise.value)};
  if (then.type == Type::kText || otherwise.type == Type::kText) return std::nullopt;
  return Term{Type::kNumber, z3::ite(condition, AsReal(then), AsReal(otherwise))};
}

// SQL's quotient of integers is cut towards 0, and Z3's is not.
z3::expr Quotient(const z3::expr& dividend, const z3::expr& divisor) {
  return z3::ite(dividend < 0, -(-dividend / divisor), dividend / divisor);
}

}  // namespace

Translator::Translator(z3::solver& solver, const std::vector<Variable>& variables,
                       std::map<std::string, int>& texts)
    : solver_(solver), z3_(solver.ctx()), texts_(texts) {
  for (const Variable& variable : variables) {
    std::optional<Term> term = Constant(variable.guess);
    // Numbers that stand for texts have no order.
    if (term && term->type == Type::kText && variable.values.empty()) term.reset();
    if (term) {
      term->value =
          z3_.constant(z3_.int_symbol(static_cast<int>(known_.size())), term->value.get_sort());
      term->reach = std::max(ReachOf(variable.low), ReachOf(variable.high));
    }
    known_.emplace(variable.column, term);
  }
}

std::optional<Term> Translator::Constant(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value))
    return Term{Type::kInteger, z3_.int_val(*integer), ReachOf(value)};
  if (const auto* text = std::get_if<std::string>(&value))
    return Term{Type::kText, z3_.int_val(texts_.emplace(*text, texts_.size()).first->second)};
  const auto* real = std::get_if<double>(&value);
  if (real == nullptr || !std::isfinite(*real)) return std::nullopt;
  return Term{Type::kReal, ExactReal(z3_, *real)};
}

std::optional<Term> Translator::operator()(const Expr& expr) {
  if (const auto known = known_.find(expr); known != known_.end()) return known->second;
  return known_.emplace(expr, Translate(expr)).first->second;
}

std::optional<Term> Translator::Translate(const Expr& expr) {
  if (expr->op == Op::kLiteral) return Constant(expr->value);
  if (const std::optional<z3::expr> holds = Test(expr))
    return Term{Type::kInteger, z3::ite(*holds, z3_.int_val(1), z3_.int_val(0))};
  if (expr->op == Op::kCase) {
    std::optional<Term> result = (*this)(expr->args.back());
    for (std::size_t i = expr->args.size() - 1; i > 0 && result; i -= 2) {
      const std::optional<Term> then = (*this)(expr->args[i - 1]);
      result = then ? Either(Is(expr->args[i - 2]), *then, *result) : std::nullopt;
    }
    return result;
  }
  std::vector<Term> args;
  for (const Expr& arg : expr->args) {
    const std::optional<Term> term = (*this)(arg);
    if (!term || term->type == Type::kText) return std::nullopt;
    args.push_back(*term);
  }
  return args.empty() ? std::nullopt : Compute(expr, args);
}

std::optional<Term> Translator::Compute(const Expr& expr, const std::vector<Term>& args) {
  const std::string& name = expr->name;
  const Term& a = args.front();
  const Term& b = args.back();
  if (name == "coalesce") return a;
  if (name == "abs") return Rounded(a.type, Magnitude(a.value), false);
  if (name == "-" && args.size() == 1) return Rounded(a.type, -a.value, false);
  if (name == "min" || name == "max") {
    std::optional<Term> extreme = a;
    for (const Term& next : args) {
      const std::optional<z3::expr> beats =
          extreme ? Compared(name == "min" ? "<" : ">", next, *extreme) : std::nullopt;
      if (beats && extreme) extreme = Either(*beats, next, *extreme);
    }
    return extreme;
  }
  if (expr->op != Op::kOperator || args.size() != 2) return std::nullopt;

  const bool integers = a.type == Type::kInteger && b.type == Type::kInteger;
  const Type type = integers                                         ? Type::kInteger
                    : a.type == Type::kReal || b.type == Type::kReal ? Type::kReal
                                                                     : Type::kNumber;
  // An integer is rounded on its way to a real.
  const auto operand = [&](const Term& term) {
    return integers || term.type == Type::kReal ? term.value
                                                : Rounded(Type::kReal, AsReal(term), false).value;
  };
  const z3::expr x = operand(a);
  const z3::expr y = operand(b);
  // The case of an overflow makes even a sum of small integers hard to solve.
  const double reach = name == "*" ? a.reach * b.reach : a.reach + b.reach;
  if (integers && reach < kExactInDouble && (name == "+" || name == "-" || name == "*"))
    return Term{type, name == "+" ? x + y : name == "-" ? x - y : x * y, reach};
  if (name == "+" || name == "-") return Rounded(type, name == "+" ? x + y : x - y, false);
  const auto is_whole = [](const Expr& factor) {
    return AsNumber(factor) == std::trunc(AsNumber(factor).value_or(0));
  };
  if (name == "*") return Rounded(type, x * y, std::ranges::none_of(expr->args, is_whole));
  // Any other divisor may be 0.
  if (AsNumber(expr->args[1]).value_or(0) == 0 || type == Type::kNumber) return std::nullopt;
  if (name == "/") return Rounded(type, integers ? Quotient(x, y) : x / y, true);
  if (name == "%" && integers) return Term{type, x - Quotient(x, y) * y};
  return std::nullopt;
}

// The engine's result is some function of the true one, and near to it unless integers overflow.
Term Translator::Rounded(Type type, const z3::expr& exact, bool may_underflow) {
  const z3::expr rounded = z3_.function("rounded", exact.get_sort(), exact.get_sort())(exact);
  if (type == Type::kInteger) {
    const z3::expr largest = z3_.int_val(std::numeric_limits<std::int64_t>::max());
    return {type, z3::ite(exact <= largest && exact >= -largest, exact, rounded)};
  }
  const z3::expr error =
      Magnitude(exact) * ExactReal(z3_, std::numeric_limits<double>::epsilon() / 2);
  const z3::expr slack =
      may_underflow ? error + ExactReal(z3_, std::numeric_limits<double>::denorm_min()) : error;
  solver_.add(rounded - exact <= slack && exact - rounded <= slack);
  solver_.add(z3::implies(exact >= 0, rounded >= 0) && z3::implies(exact <= 0, rounded <= 0));
  return {type, rounded};
}

// For a comparison, or for logic over terms.
std::optional<z3::expr> Translator::Test(const Expr& expr) {
  if (expr->op == Op::kAnd || expr->op == Op::kOr || expr->op == Op::kNot) {
    const bool total =
        std::ranges::all_of(expr->args, [&](const Expr& arg) { return (*this)(arg).has_value(); });
    return total ? std::optional(Is(expr)) : std::nullopt;
  }
  if ((expr->op != Op::kCompare && expr->op != Op::kInList) || !expr->order.collation.empty())
    return std::nullopt;
  const std::optional<Term> subject = (*this)(expr->args.front());
  z3::expr_vector any(z3_);
  for (std::size_t i = 1; i < expr->args.size(); ++i) {
    const std::optional<Term> other = (*this)(expr->args[i]);
    const std::optional<z3::expr> holds =
        subject && other ? Compared(expr->op == Op::kInList ? "=" : expr->name, *subject, *other)
                         : std::nullopt;
    if (!holds) return std::nullopt;
    any.push_back(*holds);
  }
  return z3::mk_or(any);
}

z3::expr Translator::Is(const Expr& condition, bool wanted) {
  const Exprs& args = condition->args;
  if (condition->op == Op::kNot) return Is(args[0], !wanted);
  if (condition->op == Op::kAnd || condition->op == Op::kOr) {
    const bool needs_both = (condition->op == Op::kAnd) == wanted;
    return needs_both ? Is(args[0], wanted) && Is(args[1], wanted)
                      : Is(args[0], wanted) || Is(args[1], wanted);
  }
  const std::optional<Term> term = (*this)(condition);
  if (!term || term->type == Type::kText)
    return {z3_, Z3_mk_fresh_const(z3_, "unknown", z3_.bool_sort())};
  return wanted ? term->value != 0 : term->value == 0;
}

}  // namespace boundsql::core::lenses
