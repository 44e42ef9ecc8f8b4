#include "rewriter/bounds/aggregates.h"

#include "rewriter/bounds/fallback.h"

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
  return If(Positive(count), count * value, Zero());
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
  Cell number = OfNumbers(Select(argument.text, Fallback(guess, {argument}), argument));
  number.guess = guess;
  number.nullable = argument.nullable;
  number.present = argument.present;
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
  const Expr low = LowOrInfinity(value);
  const Expr high = HighOrInfinity(value);
  const Expr least =
      measures.Sum(input.name + "__sum_low", Copies(If(Lt(low, Zero()), may, must), low));
  const Expr most =
      measures.Sum(input.name + "__sum_high", Copies(If(Gt(high, Zero()), may, must), high));
  const auto [hull, required] = CandidatesOf(input, measures);
  Cell sum = OfNumbers(hull);
  sum.low = If(!required && Gt(hull.low, Zero()), hull.low, NullIf(least, -Infinity()));
  sum.high = If(!required && Lt(hull.high, Zero()), hull.high, NullIf(most, Infinity()));
  // One real term makes the sum real.
  sum.integer =
      hull.integer && !measures.Any(input.name + "__required_real",
                                    measures.Certain() && !value.nullable && !value.integer);
  sum.nullable = sum.nullable || IsTrue(Eq(hull.high, Infinity()) && IsNull(hull.low));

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
  const Expr optional = May(value, measures) - must;
  const Column required = measures.Sum(name + "__required_rows", must * input.weight);
  const Column spare = measures.Sum(name + "__optional_rows", optional);

  struct Side {
    bool is_low;
    Column total;
    Column optional_value;
    Column best;
  };
  std::vector<Side> sides;
  for (const bool is_low : {true, false}) {
    const std::string side = name + (is_low ? "__low" : "__high");
    const Expr end = Cast(is_low ? LowOrInfinity(value) : HighOrInfinity(value), Affinity::kReal);
    const Expr spare_end = If(Positive(optional), end);
    sides.push_back({is_low, measures.StrictSum(side + "_total", Copies(must, end)),
                     is_low ? measures.Min(side + "_optional", spare_end)
                            : measures.Max(side + "_optional", spare_end),
                     NewColumn(side + "_best", {}, kRealClass | kNullClass)});
  }
  const auto bound = [&](const Side& side) {
    const Expr without = side.total / required;
    const Expr both = side.is_low ? Least({without, side.best}) : Greatest({without, side.best});
    return Coalesce({both, without, side.best});
  };
  Cell cell = OfNumbers(CandidatesOf(input, measures).hull);
  cell.low = NullIf(bound(sides[0]), -Infinity());
  cell.high = NullIf(bound(sides[1]), Infinity());
  cell.integer = False();
  cell.real = True();
  const Expr copies = If(IsNull(value.guess), Zero(), measures.counts().guess);
  const Expr guess = measures.StrictSum(name, Copies(copies, Cast(value.guess, Affinity::kReal))) /
                     measures.Sum(name + "__rows", copies * input.weight);

  const auto search = [=](const Columns& keys, Definitions& windows, Definitions& aggregates) {
    const Over group{.partition = SortKeysOf(keys), .frame = {.end = std::nullopt}};
    for (const Side& side : sides) {
      const Expr& next = side.optional_value;
      const Over so_far{group.partition,
                        {{next, {.descending = !side.is_low, .nulls_first = side.is_low}}}};
      const Expr added = Windowed(AggregateCall("total", {spare}), so_far);
      const Expr total = Windowed(AggregateCall("total", {side.total}), group) +
                         Windowed(AggregateCall("total", {spare * next}), so_far);
      const Expr rows = Windowed(AggregateCall("total", {required}), group) + added;
      // Endless copies of a value pull the average as near to it as one likes.
      const Column candidate =
          Define(windows, "average",
                 Case({IsNull(next), Null(), Eq(added, Infinity()), next, total / rows}));
      aggregates.push_back({side.best, side.is_low ? Min(candidate) : Max(candidate)});
    }
  };
  return {WithGuess(cell, !IsNull(guess) || cell.nullable, guess),
          {sides[0].optional_value, sides[1].optional_value},
          search};
}

}  // namespace boundsql::core
