// A strict engine's own operations. Their trend has a sign for each argument: the result rises with
// it, falls with it, or with = is known only where it is a point. A last ? says that it may be
// NULL, though only at the ends of what is allowed. A quotient has a rule of its own, and so has
// the ~ of AcrossClockChanges.

#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

Range RangeOfMonotone(const Expr& call, const std::vector<Cell>& args, std::string_view trend) {
  Exprs lows;
  Exprs highs;
  Expr is_known = True();
  for (const Cell& arg : args) {
    const char sign = trend[lows.size()];
    if (sign == '=') is_known = is_known && IsPoint(arg);
    lows.push_back(sign == '=' ? arg.guess : sign == '+' ? arg.low : arg.high);
    highs.push_back(sign == '=' ? arg.guess : sign == '+' ? arg.high : arg.low);
  }
  Range range{.low = If(is_known, WithArgs(call, lows)),
              .high = If(is_known, WithArgs(call, highs))};
  range.undefined = trend.ends_with('?') ? IsNull(range.low) || IsNull(range.high) : False();
  return range;
}

// While the divisor keeps its sign, a quotient is extreme at a corner, and an endless divisor takes
// it to 0. Otherwise it can be anything, but for its sign where no operand is negative.
Range RangeOfQuotient(const Expr& call, const Cell& a, const Cell& b) {
  const auto at = [&](const Expr& dividend, const Expr& divisor) {
    return If(IsNull(divisor), If(!IsNull(dividend), Zero()), WithArgs(call, {dividend, divisor}));
  };
  const auto corners = [&](const Expr& dividend) {
    return Exprs{at(dividend, b.low), at(dividend, b.high)};
  };
  const Expr positive = IsTrue(Positive(b.low));
  const Expr negative = IsTrue(Lt(b.high, Zero()));
  const Expr no_negative = Ge(a.low, Zero()) && Ge(b.low, Zero()) && NotFalse(Positive(b.high));
  Range range{.low = Case({positive || negative, Least(corners(If(positive, a.low, a.high))),
                           no_negative, at(a.low, b.high), Null()}),
              .high = If(positive || negative, Greatest(corners(If(positive, a.high, a.low))))};
  range.undefined = !(positive || negative);
  return range;
}

// Let the offset from UTC fall by s near `low`. Then any later instant has a local time of at least
// that of low - s, whichever side of the change that is on. The other cases are alike.
Range RangeAcrossClockChanges(const Expr& call, const Cell& time) {
  const TypeRef& type = call->order.type;
  const auto moved = [&](const Expr& end, const std::string& sign) {
    return Native("($0 " + sign + " " + type->clock_change + ")", {WithArgs(call, {end})}, type,
                  "+");
  };
  Range range{.low = moved(time.low, "-"), .high = moved(time.high, "+")};
  range.undefined = False();
  return range;
}

}  // namespace

Range RangeOfNative(const Expr& call, const std::vector<Cell>& args) {
  if (call->boolean) return {.low = Zero(), .high = One()};
  if (call->trend == nullptr) return {};
  const std::string_view trend = call->trend;
  if (trend == "~") return RangeAcrossClockChanges(call, args[0]);
  return trend == "/" ? RangeOfQuotient(call, args[0], args[1])
                      : RangeOfMonotone(call, args, trend);
}

}  // namespace boundsql::core
