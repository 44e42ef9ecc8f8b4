#include <cmath>
#include <map>

#include "rewriter/bounds/arithmetic.h"
#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

constexpr double kLargestCutExactly = 9e18;

// A function that rises wherever it is defined.
struct Rising {
  // It is NULL below some number, and so for text that is no number.
  bool partial = false;
  std::optional<double> floor;
  // It gives integers for integers and reals for reals.
  bool keeps_class = false;
};

const std::map<std::string, Rising>& RisingFunctions() {
  static const auto* const functions = new std::map<std::string, Rising>{
      {"floor", {.keeps_class = true}},
      {"ceil", {.keeps_class = true}},
      {"trunc", {.keeps_class = true}},
      {"round", {}},
      {"sign", {}},
      {"atan", {}},
      {"tanh", {}},
      {"degrees", {}},
      {"radians", {}},
      {"exp", {.floor = 0}},
      {"sqrt", {.partial = true, .floor = 0}},
      {"ln", {.partial = true}},
      {"log", {.partial = true}},
      {"log2", {.partial = true}},
      {"log10", {.partial = true}},
  };
  return *functions;
}

Range RangeOfRising(const Expr& call, const std::vector<Cell>& args, const Rising& function) {
  const Cell& x = args[0];
  // The other argument is the digits of round.
  const Expr mapped = !x.text && (args.size() == 1 ? True() : IsPoint(args[1]));
  const Expr at_low = If(mapped, CallAt(call, args, 0, x.low));
  const Expr at_high = If(mapped, CallAt(call, args, 0, x.high));
  Range range{.low = function.floor ? Coalesce({at_low, Real(*function.floor)}) : at_low,
              .high = at_high,
              .undefined = function.partial ? IsNull(at_low) : x.text};
  if (function.partial) range.defined = !(mapped && !IsNull(x.high) && IsNull(at_high));
  if (function.keeps_class) {
    range.integer = x.integer || x.text;
    range.real = x.real || x.text;
  }
  return range;
}

// Over magnitudes a power is monotone in each argument, so it is extreme at a corner.
Range RangeOfPower(const Cell& base, const Cell& exponent) {
  const Cell magnitude = Magnitude(base);
  Exprs corners;
  for (const Expr& x : {magnitude.low, HighOrInfinity(magnitude)}) {
    for (const Expr& y : {LowOrInfinity(exponent), HighOrInfinity(exponent)}) {
      corners.push_back(Call("pow", {x, y}));
    }
  }
  const Expr& y = exponent.guess;
  const Expr whole = IsPinned(exponent) && IsTrue(Eq(Cast(y, Affinity::kInteger), y));
  const std::optional<double> constant = exponent.exact ? AsNumber(y) : std::nullopt;
  const Expr even =
      constant ? Bool(std::fmod(*constant, 2) == 0) : whole && Eq(Call("mod", {y, Int(2)}), Zero());
  // A zero may be -0.0, whose odd negative powers are minus infinity.
  const Expr no_negative =
      IsTrue(Gt(base.low, Zero()) || (Ge(base.low, Zero()) && Ge(exponent.low, Zero())));
  const Expr rises = whole && Positive(y);
  // A fractional power of a negative number is NULL.
  const Expr as_magnitude = no_negative || even || (IsPinned(exponent) && !whole);
  const Expr text = base.text || exponent.text;
  const Expr greatest = NullIf(Greatest(corners), Infinity());
  return {.low = Case({text, Null(), as_magnitude, Least(corners), rises,
                       Call("pow", {base.low, y}), -greatest}),
          .high = Case(
              {text, Null(), as_magnitude, greatest, rises, Call("pow", {base.high, y}), greatest}),
          .undefined = text || !(IsTrue(Ge(base.low, Zero())) || whole || !exponent.real)};
}

// Both operands are first cut to integers. The result has the dividend's sign, and is smaller than
// the divisor.
Range RangeOfRemainder(const Cell& dividend, const Cell& divisor) {
  const Cell a = ToNumber(dividend);
  const Cell b = Magnitude(ToNumber(divisor));
  const Expr most = If(Lt(b.high, Real(kLargestCutExactly)),
                       Greatest({Cast(b.high, Affinity::kInteger) - One(), Zero()}));
  const Expr high = Cast(a.high, Affinity::kInteger);
  const Expr low = Cast(a.low, Affinity::kInteger);
  // Text is cut by its leading digits, which can differ from the number that it reads as.
  const Expr text = dividend.text || divisor.text;
  return {.low = If(!text, Least({Coalesce({Greatest({low, -most}), low, -most}), Zero()})),
          .high = If(!text, Greatest({Coalesce({Least({high, most}), high, most}), Zero()})),
          .undefined = text || Lt(b.low, One()),
          .integer = a.integer && b.integer,
          .real = a.real || b.real};
}

}  // namespace

std::optional<Range> RangeOfMath(const Expr& call, const std::vector<Cell>& args) {
  const std::string& name = call->name;
  if (name == "%") return RangeOfRemainder(args[0], args[1]);
  if (name == "pow") return RangeOfPower(args[0], args[1]);
  if (name == "sin" || name == "cos") return Range{.low = Real(-1), .high = Real(1)};
  if (name == "abs") {
    const Cell& x = args[0];
    const Cell magnitude = Magnitude(x);
    return Range{.low = If(x.text, Zero(), magnitude.low),
                 .high = If(!x.text, magnitude.high),
                 .integer = x.integer,
                 .real = x.real || x.text};
  }
  const auto rising = RisingFunctions().find(name);
  if (rising == RisingFunctions().end() || (args.size() > 1 && name != "round"))
    return std::nullopt;
  return RangeOfRising(call, args, rising->second);
}

}  // namespace boundsql::core
