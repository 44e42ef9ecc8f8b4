#include "rewriter/bounds/aggregates.h"

#include "rewriter/bounds/arithmetic.h"

namespace boundsql::core {
namespace {

Expr Must(const Cell& value, const Measures& measures) {
  return If(value.nullable, Zero(), measures.counts().low);
}

Expr May(const Cell& value, const Measures& measures) {
  return If(value.present, measures.counts().high, Zero());
}

// No copies add 0, even of an infinite value.
Expr Copies(const Expr& count, const Expr& value) {
  return If(Positive(count), count * value, value->May(kIntegerClass) ? Zero() : Real(0));
}

// The values that some row may add, and whether the result is NULL in a world with none of them.
struct Candidates {
  Cell hull;
  Expr required;
};

Candidates CandidatesOf(const AggregateInput& input, Measures& measures) {
  Candidates candidates{
      measures.Hull(input.name, input.value, measures.Possible()),
      measures.Any(input.name + "__required", measures.Certain() && !input.value.nullable)};
  Cell& hull = candidates.hull;
  hull.nullable = !candidates.required && (input.has_row ? hull.nullable : True());
  return candidates;
}

// The one addend of SUM that is no number: '5' counts as 5, and '5 cm' as 5.0.
Expr AsSummand(const Expr& text) {
  return If(HasClass(Convert(text, Affinity::kNumeric), kTextClass), Cast(text, Affinity::kReal),
            text + Zero());
}

Cell OfNumbers(Cell cell) {
  cell.text = cell.undated = cell.respelled = False();
  cell.collation.clear();
  return cell;
}

}  // namespace

Cell CountCell(const Expr& low, const Expr& guess, const Expr& high) {
  return OfNumbers({.guess = Cast(guess, Affinity::kInteger),
                    .low = Cast(low, Affinity::kInteger),
                    .high = If(HasClass(high, kIntegerClass), high),
                    .nullable = False(),
                    .present = True(),
                    .integer = True(),
                    .real = False()});
}

Cell Counted(const Cell& argument) {
  if (argument.exact) return ExactCell(argument.present);
  return CountCell(!argument.nullable, !IsNull(argument.guess), argument.present);
}

Cell Summand(const Cell& argument) {
  if (IsNever(argument.text)) return argument;
  const Expr guess =
      If(HasClass(argument.guess, kTextClass), AsSummand(argument.guess), argument.guess);
  if (argument.exact) return ExactCell(guess);
  Cell number = ToNumber(argument);
  number.guess = guess;
  const Expr is_real = HasClass(AsSummand(argument.low), kRealClass);
  number.real = If(argument.text, IsNull(number.low) || is_real, argument.real);
  number.integer = If(argument.text, IsNull(number.low) || !is_real, argument.integer);
  return number;
}

Cell BoundCount(const AggregateInput& input, Measures& measures) {
  const Cell& value = input.value;
  const Counts counted = measures.counts() * Counts{value.low, value.guess, value.high};
  Expr low = measures.Total(input.name + "__low", counted.low);
  if (input.has_row) {
    low = Greatest(
        {low, !measures.Any(input.name + "__skips", measures.Possible() && !Positive(value.low))});
  }
  const Expr high = measures.Total(input.name + "__high", counted.high);
  // A group that the guess world lacks has a guess of 0, which is below the count of any group.
  return CountCell(low, Greatest({measures.Total(input.name, counted.guess), low}), high);
}

// With no row that must add a value, the sum still has at least one term, or it would be NULL.
Cell BoundSum(const AggregateInput& input, Measures& measures) {
  const Cell& value = input.value;
  const Expr must = Must(value, measures);
  const Expr may = May(value, measures);
  const Candidates candidates = CandidatesOf(input, measures);
  const auto& [hull, required] = candidates;
  // An open end shows in the hull, so the rows need not add up infinities.
  const auto total = [&](const char* suffix, Expr Cell::*side, const char* outwards,
                         const Expr& infinity) {
    const Expr end = Coalesce({value.*side, value.guess->May(kIntegerClass) ? Zero() : Real(0)});
    const Expr closed = measures.Sum(input.name + suffix,
                                     Copies(If(Compare(outwards, end, Zero()), may, must), end));
    return If(candidates.hull.present && IsNull(candidates.hull.*side), closed + infinity, closed);
  };
  const Expr least = total("__sum_low", &Cell::low, "<", -Infinity());
  const Expr most = total("__sum_high", &Cell::high, ">", Infinity());
  Cell sum = OfNumbers(hull);
  sum.low = If(!required && Gt(hull.low, Zero()), hull.low, NullIf(least, -Infinity()));
  sum.high = If(!required && Lt(hull.high, Zero()), hull.high, NullIf(most, Infinity()));
  // One real term makes the sum real.
  sum.integer =
      hull.integer && !measures.Any(input.name + "__required_real",
                                    measures.Certain() && !value.nullable && !value.integer);
  // Infinities of both signs add up to NULL.
  sum.nullable =
      sum.nullable || (IsNull(hull.low) && IsNull(hull.high) && (IsNull(least) || IsNull(most)));

  const Expr& copies = measures.counts().guess;
  const Expr guess = measures.StrictSum(input.name, If(Positive(copies), copies * value.guess));
  return WithGuess(sum, !IsNull(guess) || sum.nullable, guess);
}

// The minimum is at least the least candidate, and at most any value that must be there.
Cell BoundMinOrMax(bool is_min, const AggregateInput& input, Measures& measures) {
  const Cell& value = input.value;
  const std::string& collation = value.collation;
  const auto extreme = [&](const std::string& suffix, const Expr& member, const Expr& end) {
    return is_min ? measures.Min(input.name + suffix, If(member, end), collation)
                  : measures.Max(input.name + suffix, If(member, end), collation);
  };
  const Candidates candidates = CandidatesOf(input, measures);
  Cell result = candidates.hull;
  Expr Cell::*const inner = is_min ? &Cell::high : &Cell::low;
  const Expr certain = extreme("__inner", measures.Certain() && !value.nullable, value.*inner);
  result.*inner = If(candidates.required, certain, result.*inner);
  const Expr guess = extreme("", Positive(measures.counts().guess), value.guess);
  result.guess = If(!IsNull(guess) || result.nullable, guess, AnyValue(result));
  return WithKindsOfOne(result, value, measures);
}

Cell WithKindsOfOne(Cell chosen, const Cell& value, Measures& measures) {
  const Counts& counts = measures.counts();
  const Expr doubt =
      measures.Any("doubt", measures.Possible() && !IsPoint(value)) ||
      Gt(measures.Total("row__high", counts.high), measures.Total("row__low", counts.low));
  const Cell known = ExactCell(chosen.guess);
  for (const CellPart& part : kKindParts)
    chosen.*part.member = If(doubt, chosen.*part.member, known.*part.member);
  return chosen;
}

Average BoundAverage(const AggregateInput& input, Measures& measures) {
  const Cell& value = input.value;
  const std::string& name = input.name;
  const Expr must = Must(value, measures);
  const Expr required = measures.Total(name + "__required_rows", must * input.weight);
  Average average{.search = {value, required}};
  const auto bound = [&](const std::string& side, const Expr& end, const Expr& sign) {
    const Expr real = Cast(end, Affinity::kReal);
    const Expr total = sign * measures.StrictSum(name + side + "_total", Copies(must, real));
    const Column best = NewColumn(name + side + "_best", {}, kRealClass | kNullClass);
    average.search.sides.push_back({sign * real, total, best});
    const Expr without = total / required;
    return sign * NullIf(Coalesce({Least({without, best}), without, best}), -Infinity());
  };
  Cell cell = OfNumbers(CandidatesOf(input, measures).hull);
  cell.low = bound("__low", LowOrInfinity(value), One());
  cell.high = bound("__high", HighOrInfinity(value), Int(-1));
  cell.integer = False();
  cell.real = True();
  const Expr copies = If(IsNull(value.guess), Zero(), measures.counts().guess);
  const Expr guess = measures.StrictSum(name, Copies(copies, Cast(value.guess, Affinity::kReal))) /
                     measures.Total(name + "__rows", copies * input.weight);
  average.cell = WithGuess(cell, !IsNull(guess) || cell.nullable, guess);
  return average;
}

}  // namespace boundsql::core
