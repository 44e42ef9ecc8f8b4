#include "rewriter/bounds/truth.h"

#include "rewriter/bounds/arithmetic.h"

namespace boundsql::core {
namespace {

// A comparison that holds for all pairs of values, or for some. It is NULL with either operand.
Truth FromRanges(const Expr& guess, const Expr& always, const Expr& sometimes, const Cell& a,
                 const Cell& b) {
  const Expr nullable = a.nullable || b.nullable;
  const Expr present = a.present && b.present;
  return {.guess = guess,
          .certain = always && !nullable,
          .possible = sometimes && present,
          .certainly_false = !sometimes && !nullable,
          .possibly_false = !always && present,
          .nullable = nullable};
}

Truth Before(const std::string& op, const Cell& a, const Cell& b, const Order& order) {
  return FromRanges(Compare(op, a.guess, b.guess, order), IsTrue(Compare(op, a.high, b.low, order)),
                    NotFalse(Compare(op, a.low, b.high, order)), a, b);
}

Truth Equal(const Cell& a, const Cell& b, const Order& order) {
  return FromRanges(Eq(a.guess, b.guess, order),
                    IsTrue(Le(a.high, b.low, order) && Le(b.high, a.low, order)),
                    NotFalse(Le(a.low, b.high, order) && Le(b.low, a.high, order)), a, b);
}

Truth Identical(const Cell& a, const Cell& b, const Order& order) {
  const Truth equal = Equal(a, b, order);
  const Expr certain = equal.certain || (!a.present && !b.present);
  const Expr possible = equal.possible || (a.nullable && b.nullable);
  return {Is(a.guess, b.guess, order), certain, possible, !possible, !certain, False()};
}

}  // namespace

Truth ExactTruth(const Expr& condition) {
  const Expr holds = IsTrue(condition);
  const Expr fails = IsTrue(!condition);
  return {condition, holds, holds, fails, fails, IsNull(condition), true};
}

Truth TruthOf(const Cell& cell) {
  if (cell.exact) return ExactTruth(cell.guess);
  if (cell.low->boolean && cell.high->boolean && !cell.low->May(kNullClass) &&
      !cell.high->May(kNullClass) && IsNever(cell.real) && IsNever(cell.text)) {
    return {cell.guess,
            cell.low && !cell.nullable,
            cell.present && cell.high,
            !cell.high && !cell.nullable,
            !cell.low && cell.present,
            cell.nullable};
  }
  Truth truth = !Equal(ToNumber(cell), ExactCell(Zero()), {});
  truth.guess = cell.guess;
  return truth;
}

Cell CellOf(const Truth& truth) {
  if (truth.exact) return ExactCell(truth.guess);
  return {.guess = truth.guess,
          .low = !truth.possibly_false,
          .high = truth.possible,
          .nullable = truth.nullable,
          .present = IsNever(truth.nullable) ? True() : truth.possible || truth.possibly_false,
          .integer = True(),
          .real = False(),
          .text = False(),
          .undated = False(),
          .respelled = False()};
}

Truth operator!(const Truth& a) {
  return {!a.guess,   a.certainly_false, a.possibly_false, a.certain,
          a.possible, a.nullable,        a.exact};
}

Truth operator&&(const Truth& a, const Truth& b) {
  if (a.exact && b.exact) return ExactTruth(a.guess && b.guess);
  const Expr certainly_false = a.certainly_false || b.certainly_false;
  return {.guess = a.guess && b.guess,
          .certain = a.certain && b.certain,
          .possible = a.possible && b.possible,
          .certainly_false = certainly_false,
          .possibly_false = a.possibly_false || b.possibly_false,
          .nullable = (a.nullable || b.nullable) && !certainly_false};
}

Truth operator||(const Truth& a, const Truth& b) {
  if (a.exact && b.exact) return ExactTruth(a.guess || b.guess);
  Truth either = !(!a && !b);
  either.guess = a.guess || b.guess;
  return either;
}

Truth Compare(const std::string& op, const Cell& left, const Cell& right, const Order& order) {
  if (left.exact && right.exact) return ExactTruth(Compare(op, left.guess, right.guess, order));
  const Cell a = InCollation(left, order.collation);
  const Cell b = InCollation(right, order.collation);
  if (op == "IS") return Identical(a, b, order);
  if (op == "=") return Equal(a, b, order);
  if (op == "<>") return !Equal(a, b, order);
  return op.starts_with('<') ? Before(op, a, b, order) : Before("<" + op.substr(1), b, a, order);
}

}  // namespace boundsql::core
