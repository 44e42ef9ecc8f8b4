// Operators and aggregates, in types that they cannot overflow.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "rewriter/sql/strict/lanes.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;

constexpr int kDigitsOfNarrowDecimal = 18;
constexpr int kScaleThatIsKept = 6;

Holder Grown(Holder holder, int bits) {
  holder.bits = std::min(bits, kMostBits);
  return holder;
}

// Whether Spark would round it at its sixth digit.
bool LosesDigits(const Holder& holder, const Dialect& dialect) {
  return dialect.decimals == Dialect::Decimals::kGrowing && holder.kind == Kind::kDecimal &&
         holder.scale > kScaleThatIsKept && DigitsOf(holder) + holder.scale >= kMostDigits;
}

}  // namespace

Term Emulator::Sign(const Lanes& value) {
  const auto is = [&](const char* op) { return CompareFinite(op, value, Truth(Bool(false))); };
  return Coalesce({value.infinite,
                   Case({is(">"), Integer(1), is("<"), Integer(-1), is("="), Integer(0), Null()})});
}

// +, - and *.
Lanes Emulator::Exactly(const std::string& op, const Lanes& a, const Lanes& b) {
  Holder result = Common({a, b});
  result = Grown(result, op == "*" ? a.holder.bits + b.holder.bits : result.bits + 1);
  if (op == "*" && result.scale != Type::kAnyScale) result.scale = a.holder.scale + b.holder.scale;
  if (LosesDigits(result, dialect_) || result.scale > kMostDigits) result = {Kind::kReal};
  Term left = a.value;
  Term right = b.value;
  if (left == Null() || right == Null()) return Finite(Null(), result);
  const std::int64_t neutral = op == "*" ? 1 : 0;
  if (right->integer == neutral) return Finite(left, a.holder);
  if (left->integer == neutral && op != "-") return Finite(right, b.holder);
  if (left->integer && right->integer && result.bits <= kBitsOfBigint) {
    const std::int64_t x = *left->integer;
    const std::int64_t y = *right->integer;
    return Finite(Integer(op == "*" ? x * y : op == "+" ? x + y : x - y), result);
  }
  if (result.kind == Kind::kInteger) left = Cast(left, NameOf(result));
  if (result.kind == Kind::kReal) {
    left = As(a, result).value;
    right = As(b, result).value;
  } else if (result.kind == Kind::kDecimal && dialect_.decimals == Dialect::Decimals::kFixed) {
    const bool is_narrow = DigitsOf(result) + result.scale <= kDigitsOfNarrowDecimal;
    left = Cast(left, NameOf(Grown(AsFraction(a).holder, is_narrow ? a.holder.bits : kMostBits)));
    right = AsFraction(b).value;
  }
  return Finite(Strict("($0 " + op + " $1)", {left, right}), result);
}

Lanes Emulator::Quotient(const Lanes& a, const Lanes& b) {
  Holder result = Common({a, b});
  const bool is_whole = result.kind <= Kind::kInteger;
  if (!is_whole) {
    const bool stays_exact =
        result.kind == Kind::kDecimal && dialect_.decimals == Dialect::Decimals::kUnlimited;
    result = stays_exact ? Holder{Kind::kDecimal, kMostBits, Type::kAnyScale} : Holder{Kind::kReal};
  }
  const Term divisor =
      b.value->integer.value_or(0) != 0 ? b.value : Strict("nullif($0, 0)", {b.value}, kGivesNull);
  const char* const form = !is_whole                     ? "($0 / $1)"
                           : result.bits > kBitsOfBigint ? dialect_.wide_quotient
                                                         : dialect_.whole_quotient;
  const Term vanishes =
      If(And(IsThere(a.value), IsThere(b.infinite)), As(Truth(Bool(false)), result).value);
  return {Coalesce({Strict(form, {As(a, result).value, divisor}), vanishes}),
          Strict("nullif($0 * $1, 0)", {a.infinite, Sign(Finite(b.value, b.holder))}, kGivesNull),
          result};
}

Lanes Emulator::Arithmetic(const std::string& op, const Lanes& left, const Lanes& right) {
  const Lanes a = AsNumber(left);
  const Lanes b = AsNumber(right);
  if (op == "/") return Quotient(a, b);
  // Most counts of copies are conditions, and to choose is far cheaper than to multiply.
  if (op == "*" && left.holder.kind == Kind::kBoolean && left.value->role != Role::kConstant &&
      !left.value->May(kGivesNull) && left.infinite == Null() && b.value != Null()) {
    const Term zero = As(Truth(Bool(false)), b.holder).value;
    return {Case({left.value, b.value, If(IsThere(b.value), zero)}), If(left.value, b.infinite),
            b.holder};
  }
  if (op == "%") {
    const Term divisor = Strict("nullif($0, 0)", {b.value}, kGivesNull);
    return Finite(Strict("($0 % $1)", {a.value, divisor}), Common({a, b}));
  }
  Lanes result = Exactly(op, a, b);
  if (a.infinite == Null() && b.infinite == Null()) return result;
  if (op == "*") {
    const Term sign = Strict("nullif($0 * $1, 0)", {Sign(a), Sign(b)}, kGivesNull);
    result.infinite = If(Or(IsThere(a.infinite), IsThere(b.infinite)), sign);
    return result;
  }
  const Outcomes flipped = (b.infinite->May(kGivesTrue) ? kGivesFalse : 0) |
                           (b.infinite->May(kGivesFalse) ? kGivesTrue : 0);
  const Term other =
      op == "+" || b.infinite == Null()
          ? b.infinite
          : Make("(- $0)", {b.infinite}, flipped | (b.infinite->outcomes & kGivesNull));
  // Infinities of both signs add up to NULL.
  const Term agree = Coalesce({Strict("($0 = $1)", {a.infinite, other}), Bool(true)}, true);
  result.infinite = If(And(And(IsThere(a), IsThere(b)), agree), Coalesce({a.infinite, other}));
  return result;
}

Lanes Emulator::Sum(const Lanes& value, const std::string& distinct, const Gather& gather) {
  Lanes addend = AsNumber(value);
  Holder holder = Grown(addend.holder, addend.holder.bits + kBitsOfCount - 1);
  if (LosesDigits(holder, dialect_)) addend = As(addend, holder = {Kind::kReal});
  const bool is_whole = holder.kind == Kind::kInteger;
  // Spark alone adds integers in 64 bits.
  if (is_whole && holder.bits > kBitsOfBigint && dialect_.decimals == Dialect::Decimals::kGrowing)
    addend.value = Cast(addend.value, NameOf(holder));
  Term sum = addend.value == Null() ? Null()
                                    : gather("sum(" + distinct + "$0)", {addend.value}, kGivesAny);
  if (is_whole) sum = Cast(sum, NameOf(holder));
  if (addend.infinite == Null()) return Finite(sum, holder);
  const Outcomes signs = addend.infinite->outcomes | kGivesNull;
  const Term greatest = gather("max($0)", {addend.infinite}, signs);
  const Term agree =
      signs == kGivesAny
          ? Strict("($0 = $1)", {greatest, gather("min($0)", {addend.infinite}, signs)})
          : Bool(true);
  return {If(IsNull(greatest), sum), If(agree, greatest), holder};
}

Term Emulator::FiniteExtreme(const std::string& name, const Lanes& value, const Gather& gather) {
  if (value.value == Null()) return Null();
  const Holder& holder = value.holder;
  // Arrays of any type with an order have extremes.
  if (holder.kind == Kind::kOther && !dialect_.has_all_extremes && !holder.name.ends_with(']')) {
    const Term array = If(IsThere(value.value), Strict("ARRAY[$0]", {value.value}));
    return Strict("($0)[1]", {gather(name + "($0)", {array}, kGivesAny)});
  }
  const std::string function = holder.kind != Kind::kBoolean ? name
                               : name == "min"               ? "bool_and"
                                                             : "bool_or";
  return gather(function + "($0)", {value.value}, value.value->outcomes | kGivesNull);
}

Lanes Emulator::Aggregate(const Expr& call, const LanesList& args, const Gather& gather) {
  const std::string& name = call->name;
  const std::string distinct = call->distinct ? "DISTINCT " : "";
  const Holder count{Kind::kInteger, kBitsOfCount};
  if (args.empty() && name != "count") {
    const bool is_share = name == "percent_rank" || name == "cume_dist";
    return Finite(gather(name + "()", {}, kGivesValue), is_share ? Holder{Kind::kReal} : count);
  }
  if (args.empty()) return Finite(gather("count(*)", {}, kGivesValue), count);
  const Lanes& value = args.front();
  if (name == "count") {
    const Term counted = value.infinite == Null() ? value.value : Tier(value);
    return Finite(gather("count(" + distinct + "$0)", {counted}, kGivesValue), count);
  }
  if (name == "sum" || name == "wide_sum") return Sum(value, distinct, gather);
  if (name == "total")
    return AsFraction(First({Sum(value, distinct, gather), AsNumber(Truth(Bool(false)))}));
  if (name == "avg") {
    const bool is_exact =
        dialect_.decimals == Dialect::Decimals::kUnlimited && value.holder.kind != Kind::kReal;
    const Holder holder =
        is_exact ? Holder{Kind::kDecimal, kMostBits, Type::kAnyScale} : Holder{Kind::kReal};
    const Term number = is_exact ? AsNumber(value).value : As(AsNumber(value), holder).value;
    return Finite(
        number == Null() ? number : gather("avg(" + distinct + "$0)", {number}, kGivesAny), holder);
  }
  if (name == "min" || name == "max") {
    const Term finite = FiniteExtreme(name, value, gather);
    if (value.infinite == Null()) return Finite(finite, value.holder);
    const Outcomes signs = value.infinite->outcomes | kGivesNull;
    const Term sign = gather(name + "($0)", {value.infinite}, signs);
    const Term outer = Integer(name == "min" ? -1 : 1);
    const Term wins =
        signs == (outer->outcomes | kGivesNull)
            ? IsThere(sign)
            : Coalesce({Or(Strict("($0 = $1)", {sign, outer}), IsNull(finite)), Bool(false)});
    return {If(Not(wins), finite), If(wins, sign), value.holder};
  }
  if (name == "ntile")
    return Finite(gather("ntile($0)", {AsNumber(value).value}, kGivesValue), count);

  // Those that give the value of another row. The third argument is a default.
  const Holder holder = args.size() > 2 ? Common({value, args[2]}) : value.holder;
  TermList terms = {As(value, holder).value};
  if (args.size() > 1) terms.push_back(AsNumber(args[1]).value);
  if (args.size() > 2) terms.push_back(As(args[2], holder).value);
  if (terms[0]->role == Role::kConstant)
    terms[0] = Leaf(absl::StrCat("CAST(", terms[0]->form, " AS ", NameOf(holder), ")"), kGivesAny);
  if (args.size() > 2 && holder.is_numeric()) {
    for (const std::size_t i : {0, 2}) terms[i] = Cast(terms[i], NameOf(holder));
  }
  const std::string list = Placeholders(0, terms.size());
  return Finite(gather(absl::StrCat(name, "(", list, ")"), terms, kGivesAny), holder);
}

}  // namespace boundsql::core::sql::strict
