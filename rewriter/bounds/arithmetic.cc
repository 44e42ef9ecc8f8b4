#include "rewriter/bounds/arithmetic.h"

#include <limits>

namespace boundsql::core {
namespace {

Expr IsInfinity(const Cell& cell, const Expr& end, const Expr& infinity) {
  return IsNever(cell.real) ? False() : IsTrue(Eq(end, infinity));
}

Expr HasInfinity(const Cell& cell) {
  return IsInfinity(cell, cell.low, -Infinity()) || IsInfinity(cell, cell.high, Infinity());
}

Expr HasZero(const Cell& cell) { return NotFalse(Le(cell.low, Zero()) && Ge(cell.high, Zero())); }

// `undefined` says whether some pair of values gives NULL, as infinity minus infinity does.
Cell Result(const Expr& guess, const Expr& low, const Expr& high, const Cell& a, const Cell& b,
            const Expr& undefined) {
  // Integers that overflow become reals. Then so has an end, or it is open.
  const Expr overflows = !(HasClass(low, kIntegerClass) && HasClass(high, kIntegerClass));
  return {.guess = guess,
          .low = low,
          .high = high,
          .nullable = a.nullable || b.nullable || undefined,
          .present = a.present && b.present,
          .integer = a.integer && b.integer,
          .real = a.real || b.real || overflows,
          .text = False(),
          .undated = False(),
          .respelled = False()};
}

Expr InfinitiesCancel(const Cell& a, const Cell& b) {
  return (IsInfinity(a, a.high, Infinity()) && IsInfinity(b, b.low, -Infinity())) ||
         (IsInfinity(a, a.low, -Infinity()) && IsInfinity(b, b.high, Infinity()));
}

Cell Negated(Cell number) {
  const Expr low = number.low;
  number.low = -number.high;
  number.high = -low;
  return number;
}

Expr MayBePositive(const Cell& number) { return NotFalse(Gt(number.high, Zero())); }
Expr MayBeNegative(const Cell& number) { return NotFalse(Lt(number.low, Zero())); }

// Whether an open end of `a` leaves the product without a bound.
Expr FallsForEver(const Cell& a, const Cell& b) {
  return (IsNull(a.low) && MayBePositive(b)) || (IsNull(a.high) && MayBeNegative(b));
}
Expr RisesForEver(const Cell& a, const Cell& b) {
  return (IsNull(a.high) && MayBePositive(b)) || (IsNull(a.low) && MayBeNegative(b));
}

// Where it does not, the product is extreme at the other end.
Exprs ClosedEnds(const Cell& a) {
  return {Coalesce({a.low, a.high, Zero()}), Coalesce({a.high, a.low, Zero()})};
}

// The divisors nearest to and farthest from 0, where the quotient is extreme. 0 itself gives NULL,
// so its place is taken by its neighbours.
Exprs ExtremeDivisors(const Cell& b) {
  if (b.exact) return {b.guess};
  const Expr least = If(b.real, Real(std::numeric_limits<double>::denorm_min()), One());
  const Expr low = LowOrInfinity(b);
  const Expr high = HighOrInfinity(b);
  return {If(Le(low, Zero()) && Gt(high, Zero()), least, low),
          If(Lt(low, Zero()) && Ge(high, Zero()), -least, high)};
}

}  // namespace

Cell ToNumber(const Cell& cell) {
  if (cell.exact) return ExactCell(cell.guess + Zero());
  if (IsNever(cell.text)) return cell;
  const Expr only_number = If(Eq(cell.low, cell.high) && !cell.respelled, cell.low + Zero());
  Cell number = cell;
  number.guess = cell.guess + Zero();
  number.low = If(cell.text, only_number, cell.low);
  number.high = If(cell.text, only_number, cell.high);
  number.integer = If(cell.text, !HasClass(only_number, kRealClass), cell.integer);
  number.real = If(cell.text, !HasClass(only_number, kIntegerClass), cell.real);
  number.text = number.undated = number.respelled = False();
  number.collation.clear();
  return number;
}

Cell Add(const Cell& left, const Cell& right) {
  const Cell a = ToNumber(left);
  const Cell b = ToNumber(right);
  return Result(left.guess + right.guess, a.low + b.low, a.high + b.high, a, b,
                InfinitiesCancel(a, b));
}

Cell Subtract(const Cell& left, const Cell& right) {
  const Cell a = ToNumber(left);
  const Cell b = ToNumber(right);
  return Result(left.guess - right.guess, a.low - b.high, a.high - b.low, a, b,
                InfinitiesCancel(a, Negated(b)));
}

Cell Negate(const Cell& operand) {
  const Cell a = ToNumber(operand);
  return Result(-operand.guess, -a.high, -a.low, a, a, False());
}

// A product is extreme at a corner. With no negative factor that corner is known.
Cell Multiply(const Cell& left, const Cell& right) {
  const Cell a = ToNumber(left.exact ? right : left);
  const Cell b = ToNumber(left.exact ? left : right);
  const Expr guess = left.guess * right.guess;
  const Expr undefined = (HasInfinity(a) && HasZero(b)) || (HasInfinity(b) && HasZero(a));
  if (b.exact) {
    const Expr keeps_order = Ge(b.guess, Zero());
    return Result(guess, If(keeps_order, a.low, a.high) * b.guess,
                  If(keeps_order, a.high, a.low) * b.guess, a, b, undefined);
  }
  Exprs corners;
  for (const Expr& x : ClosedEnds(a)) {
    for (const Expr& y : ClosedEnds(b)) corners.push_back(OrZero(x * y));
  }
  const auto bound = [&](const Expr& plain, const Expr& is_endless, const Expr& corner) {
    return Case({Ge(a.low, Zero()) && Ge(b.low, Zero()), plain, is_endless, Null(), corner});
  };
  return Result(guess,
                bound(a.low * b.low, FallsForEver(a, b) || FallsForEver(b, a),
                      NullIf(Least(corners), -Infinity())),
                bound(a.high * b.high, RisesForEver(a, b) || RisesForEver(b, a),
                      NullIf(Greatest(corners), Infinity())),
                a, b, undefined);
}

Cell Square(const Cell& operand) {
  const Cell a = Magnitude(ToNumber(operand));
  return Result(operand.guess * operand.guess, a.low * a.low, a.high * a.high, a, a, False());
}

// Truncation is monotone, so integer division too is extreme at a corner. Where operands may be
// integers or reals, the bounds cover the quotient both whole and truncated.
Cell Divide(const Cell& left, const Cell& right) {
  const Cell a = ToNumber(left);
  const Cell b = ToNumber(right);
  const Expr real = a.real || b.real;
  Exprs corners;
  for (const Expr& dividend : {LowOrInfinity(a), HighOrInfinity(a)}) {
    for (const Expr& divisor : ExtremeDivisors(b)) {
      corners.push_back(If(real, Cast(dividend, Affinity::kReal), dividend) / divisor);
    }
  }
  const Expr truncates = a.integer && b.integer;
  // As a real, a huge integer is rounded, and perhaps inwards.
  const auto is_huge = [](const Expr& end) {
    return HasClass(end, kIntegerClass) && IsTrue(!Eq(Cast(end, Affinity::kReal), end));
  };
  const Expr rounds = real && truncates &&
                      AnyOf({is_huge(a.low), is_huge(a.high), is_huge(b.low), is_huge(b.high)});
  const Expr least = If(rounds, Null(), Least(corners));
  const Expr greatest = If(rounds, Null(), Greatest(corners));
  const Expr low = If(truncates, Least({least, Cast(least, Affinity::kInteger)}), least);
  const Expr high =
      If(truncates, Greatest({greatest, Cast(greatest, Affinity::kInteger)}), greatest);
  Cell quotient =
      Result(left.guess / right.guess, NullIf(low, -Infinity()), NullIf(high, Infinity()), a, b,
             HasZero(b) || (HasInfinity(a) && HasInfinity(b)));
  quotient.present = quotient.present && !IsTrue(Eq(b.low, Zero()) && Eq(b.high, Zero()));
  return quotient;
}

Cell Magnitude(const Cell& number) {
  Cell magnitude = number;
  magnitude.exact = false;
  magnitude.low =
      Case({Gt(number.low, Zero()), number.low, Lt(number.high, Zero()), -number.high, Zero()});
  magnitude.high = Greatest({-number.low, number.high});
  return magnitude;
}

}  // namespace boundsql::core
