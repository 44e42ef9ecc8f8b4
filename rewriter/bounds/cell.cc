#include "rewriter/bounds/cell.h"

#include <utility>

namespace boundsql::core {
namespace {

constexpr std::int64_t kDateLength = 10;

// Infinity times 0 would be NULL.
Expr Times(const Expr& a, const Expr& b) {
  if (a->boolean) return If(a, b, Zero());
  if (b->boolean) return If(b, a, Zero());
  return OrZero(a * b);
}

// Adding no days normalizes a date, so that only a valid one in the ISO form starts as it did.
Expr IsUndated(const Expr& value) {
  const Expr length = Call("length", {value});
  const Expr normalized =
      Call("substr", {Call("datetime", {value, Text("+0 days")}), One(), length});
  return HasClass(value, kTextClass) &&
         !IsTrue(Ge(length, Int(kDateLength)) && Eq(normalized, value));
}

}  // namespace

Counts operator*(const Counts& a, const Counts& b) {
  return {Times(a.low, b.low), Times(a.guess, b.guess), Times(a.high, b.high)};
}

Cell ExactCell(const Expr& value, std::string collation) {
  return {.guess = value,
          .low = value,
          .high = value,
          .nullable = IsNull(value),
          .present = !IsNull(value),
          .integer = HasClass(value, kIntegerClass),
          .real = HasClass(value, kRealClass),
          .text = HasClass(value, kTextClass),
          .undated = value->May(kTextClass) ? IsUndated(value) : False(),
          .respelled = False(),
          .collation = std::move(collation),
          .exact = true};
}

// The values of a stated range are of the kinds that its ends and its guess show, and those that
// the column's type adds: a NUMERIC column has 1.5 between 1 and 2, and an INTEGER column has not.
Cell StatedCell(const Expr& low, const Expr& guess, const Expr& high, const Expr& null_state,
                const Order& order) {
  const std::array ends = {ExactCell(guess), ExactCell(low), ExactCell(high)};
  const auto any = [&](Expr Cell::*flag) {
    return ends[0].*flag || ends[1].*flag || ends[2].*flag;
  };
  const Affinity type = order.affinity;
  const Expr unknown = !any(&Cell::present);
  const Expr wide = !IsTrue(Eq(low, high));
  Cell cell{.guess = guess, .low = low, .high = high, .collation = order.collation};
  cell.nullable = Coalesce({Positive(null_state), IsNull(guess)});
  cell.present = Coalesce({Lt(null_state, Int(2)), !unknown});
  if (order.type) return WithKindsOf(order.type, cell);
  cell.text =
      type == Affinity::kText ? True() : any(&Cell::text) || (unknown && Bool(!IsNumeric(type)));
  cell.undated = any(&Cell::undated) || unknown;
  cell.respelled = order.collation.empty() ? False() : wide;
  if (type == Affinity::kText) {
    cell.integer = cell.real = False();
    return cell;
  }
  const Expr number = any(&Cell::integer) || any(&Cell::real) || unknown;
  const bool adds_integers = type != Affinity::kNone;
  const bool adds_reals = type != Affinity::kNone && type != Affinity::kInteger;
  cell.integer =
      type == Affinity::kReal
          ? False()
          : any(&Cell::integer) || (wide && number && (Bool(adds_integers) || cell.text));
  cell.real = type == Affinity::kReal
                  ? number
                  : any(&Cell::real) || (wide && number && (Bool(adds_reals) || cell.text));
  return cell;
}

Cell WithKindsOf(const TypeRef& type, Cell cell) {
  if (!type) return cell;
  const Classes classes = ClassesOf(*type);
  cell.integer = Bool(classes == kIntegerClass);
  cell.real = Bool(classes == kRealClass);
  cell.text = cell.undated = Bool(classes == kTextClass);
  cell.respelled = False();
  return cell;
}

void ReadKinds(const Expr& bits, Cell& cell) {
  for (std::size_t i = 0; i < kKindParts.size(); ++i)
    cell.*kKindParts[i].member = Positive(Operator("&", {bits, Int(std::int64_t{1} << i)}));
  if (!cell.guess->May(kNumberClasses)) cell.text = True();
  if (!cell.guess->May(kIntegerClass)) cell.integer = False();
  if (!cell.guess->May(kRealClass)) cell.real = False();
  if (cell.collation.empty()) cell.respelled = False();
}

Expr IsOrdered(const Expr& low, const Expr& guess, const Expr& high, const Order& order) {
  return NotFalse(Le(low, guess, order) && Le(guess, high, order) && Le(low, high, order));
}

Expr IsPinned(const Cell& cell) {
  if (cell.exact) return True();
  return !cell.present ||
         (!cell.nullable && IsTrue(Eq(cell.low, cell.high, {.collation = cell.collation})));
}

Expr IsPoint(const Cell& cell) {
  if (cell.exact) return True();
  const Expr other_class = If(HasClass(cell.guess, kRealClass), cell.integer,
                              cell.real && HasClass(cell.guess, kIntegerClass));
  return IsPinned(cell) && !(cell.present && (other_class || cell.respelled));
}

Expr HasNumber(const Cell& cell) { return cell.integer || cell.real; }

Expr LowOrInfinity(const Cell& cell) {
  return cell.exact ? cell.low : Coalesce({cell.low, -Infinity()});
}

Expr HighOrInfinity(const Cell& cell) {
  return cell.exact ? cell.high : Coalesce({cell.high, Infinity()});
}

Expr AnyValue(const Cell& cell) {
  return If(cell.present,
            Coalesce({cell.low, cell.high, IsNever(HasNumber(cell)) ? Text("") : Zero()}));
}

Cell Select(const Expr& condition, const Cell& then, const Cell& otherwise) {
  if (IsAlways(condition)) return then;
  if (IsNever(condition)) return otherwise;
  if (then.exact && otherwise.exact) {
    return ExactCell(If(condition, then.guess, otherwise.guess), otherwise.collation);
  }
  Cell cell{.collation = otherwise.exact ? then.collation : otherwise.collation};
  for (const CellPart& part : kCellParts) {
    cell.*part.member = If(condition, then.*part.member, otherwise.*part.member);
  }
  return cell;
}

Cell InCollation(const Cell& cell, const std::string& collation) {
  Cell result = cell;
  result.collation = collation;
  if (cell.exact || cell.collation == collation) return result;
  const Expr only_value = If(IsPoint(cell), cell.guess);
  Expr low = Null();
  Expr high = Null();
  if (cell.collation == "nocase" && collation.empty()) {
    // Capitals come first, and small letters last. But six signs lie between the two.
    const Expr has_such_sign = Call("glob", {Text("*[][\\^_`]*"), cell.low});
    low = If(HasClass(cell.low, kTextClass) && !has_such_sign, Call("upper", {cell.low}));
    high = If(HasClass(cell.high, kTextClass), Call("lower", {cell.high}));
    result.undated = cell.text;
  }
  result.low = If(cell.text, Coalesce({only_value, low}), cell.low);
  result.high = If(cell.text, Coalesce({only_value, high}), cell.high);
  result.respelled = False();
  return result;
}

Cell WithoutNull(Cell cell) {
  cell.nullable = False();
  cell.exact = false;
  return cell;
}

Cell WithGuess(Cell cell, const Expr& guessed, const Expr& guess) {
  const Expr known = If(guessed, guess);
  const Order order{.collation = cell.collation};
  const Expr point = Eq(cell.low, cell.high, order);
  cell.guess = If(guessed, guess, AnyValue(cell));
  cell.low = If(IsTrue(point && !IsNull(known)) || Lt(known, cell.low, order), known, cell.low);
  cell.high = If(IsTrue(point && !IsNull(known)) || Gt(known, cell.high, order), known, cell.high);
  return cell;
}

Cell Hull(const std::vector<Alternative>& alternatives, const Expr& guess) {
  std::vector<Alternative> valued;
  Exprs nullable;
  for (const auto& [possible, cell] : alternatives) {
    nullable.push_back(possible && cell.nullable);
    const Expr has_value = possible && cell.present;
    if (!IsNever(has_value)) valued.push_back({has_value, InCollation(cell, "")});
  }
  if (valued.empty()) return ExactCell(guess);

  const auto any = [&](Expr Cell::*flag) {
    Exprs terms;
    for (const auto& [has_value, cell] : valued) {
      terms.push_back(flag == &Cell::present ? has_value : has_value && cell.*flag);
    }
    return AnyOf(terms);
  };
  // An alternative that is ruled out takes the end of one that is not, and so adds nothing.
  const auto ends = [&](Expr Cell::*end) {
    Exprs arms;
    for (const auto& [has_value, cell] : valued) arms.insert(arms.end(), {has_value, cell.*end});
    arms.erase(arms.end() - 2);
    Exprs candidates = {Case(arms)};
    for (std::size_t i = 1; i < valued.size(); ++i) {
      candidates.push_back(If(valued[i].possible, valued[i].cell.*end, candidates.front()));
    }
    return candidates;
  };
  Cell hull{.guess = guess,
            .low = Least(ends(&Cell::low)),
            .high = Greatest(ends(&Cell::high)),
            .nullable = AnyOf(nullable),
            .present = any(&Cell::present)};
  for (const CellPart& part : kKindParts) hull.*part.member = any(part.member);
  return hull;
}

}  // namespace boundsql::core
