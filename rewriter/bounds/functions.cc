#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

// A cast among numbers is monotone. One between numbers and text is not: '10' sorts before '9'.
Range RangeOfCast(const Expr& cast, const Cell& x) {
  const Affinity type = cast->order.affinity;
  if (IsNumeric(type)) {
    // Years all have four digits.
    const Expr& operand = cast->args[0];
    const bool is_year = operand->op == Op::kCall && operand->name == "strftime" &&
                         !operand->args.empty() && operand->args[0]->value == Value("%Y");
    const Expr monotone = is_year ? !IsNull(x.low) : !x.text;
    Range range{.low = If(monotone, Cast(x.low, type)), .high = If(monotone, Cast(x.high, type))};
    if (type == Affinity::kNumeric) {
      range.integer = x.integer || x.text;
      range.real = x.real || x.text;
    }
    return range;
  }
  if (type != Affinity::kText) return {};
  const Expr unchanged = !HasNumber(x) && Eq(Call("typeof", {x.high}), Text("text"));
  const Cell text = InCollation(x, "");
  return {.low = If(unchanged, text.low),
          .high = If(unchanged, text.high),
          .undated = !unchanged || x.undated};
}

// A conversion leaves most ranges as they are, in their own collation.
Cell BoundConversion(const Expr& conversion, const Cell& x) {
  const Affinity type = conversion->order.affinity;
  Cell kept = x;
  kept.guess = Convert(x.guess, type);
  if (type == Affinity::kReal) {
    kept.low = Cast(x.low, type);
    kept.high = Cast(x.high, type);
    kept.real = HasNumber(x);
    kept.integer = False();
  } else if (type == Affinity::kInteger) {
    const Expr point = IsPinned(x);
    kept.integer = If(point, HasClass(kept.guess, kIntegerClass), HasNumber(x));
    kept.real = If(point, HasClass(kept.guess, kRealClass), x.real);
  }
  // Dates are text that no numeric column converts.
  const Expr changes =
      type == Affinity::kText ? HasNumber(x) : x.text && (x.undated || HasNumber(x));
  if (type == Affinity::kReal) {
    kept.low = If(x.text, x.low, kept.low);
    kept.high = If(x.text, x.high, kept.high);
  }
  Cell changed = Fallback(Expr({.op = Op::kConvert, .args = {x.guess}, .order = {type}}), {x});
  changed.collation = x.collation;
  Cell result = Select(changes, changed, kept);
  result.guess = kept.guess;
  return result;
}

// Scalar min and max, which are NULL if any argument is.
Cell BoundExtreme(const Expr& call, const std::vector<Cell>& args, const Expr& guess) {
  const std::string& collation = call->order.collation;
  const bool least = call->name == "min";
  const auto pick = [&](const Expr& a, const Expr& b) {
    return least ? Least({a, b}, collation) : Greatest({a, b}, collation);
  };
  // On the side where the result is bounded by any argument, an open end is skipped.
  const auto pick_known = [&](const Expr& a, const Expr& b) {
    return Coalesce({pick(a, b), a, b});
  };
  Cell result = InCollation(args.front(), collation);
  Expr points = IsPoint(args.front());
  for (std::size_t i = 1; i < args.size(); ++i) {
    const Cell next = InCollation(args[i], collation);
    result.low = least ? pick(result.low, next.low) : pick_known(result.low, next.low);
    result.high = least ? pick_known(result.high, next.high) : pick(result.high, next.high);
    result.nullable = result.nullable || next.nullable;
    result.present = result.present && next.present;
    for (const CellPart& part : kKindParts)
      result.*part.member = result.*part.member || next.*part.member;
    points = points && IsPoint(next);
  }
  result.guess = guess;
  result.exact = false;
  if (!collation.empty()) result.respelled = result.text;
  return Select(points, ExactCell(guess, collation), result);
}

// The call over the guesses, as it stands: a rule needs to see which operation it is.
Expr AtGuesses(const Expr& call, const std::vector<Cell>& args) {
  ExprNode node = *call;
  for (std::size_t i = 0; i < args.size(); ++i) node.args[i] = args[i].guess;
  return Expr(std::move(node));
}

}  // namespace

Expr CallAt(const Expr& call, const std::vector<Cell>& args, std::size_t position,
            const Expr& value) {
  Exprs values;
  for (const Cell& arg : args) values.push_back(arg.guess);
  values[position] = value;
  return WithArgs(call, values);
}

Cell BoundFunction(const Expr& call, const std::vector<Cell>& args) {
  const Expr guess = AtGuesses(call, args);
  if (call->op == Op::kConvert) return BoundConversion(call, args[0]);
  if (call->op == Op::kNative) return Fallback(guess, args, RangeOfNative(call, args));
  if (call->op == Op::kCast) return Fallback(guess, args, RangeOfCast(call, args[0]));
  if (call->name == "min" || call->name == "max") return BoundExtreme(call, args, guess);
  for (const auto family : {RangeOfMath, RangeOfText, RangeOfDate}) {
    if (const std::optional<Range> range = family(call, args)) return Fallback(guess, args, *range);
  }
  return Fallback(guess, args);
}

}  // namespace boundsql::core
