// Cells outside the group stay in every program, at weight 0: they can take up the rows that a low
// count demands. And no cell is taken to be usable unless some whole world uses it, since other
// declarations can force it empty.

#include "encodings/missing_rows/extremes.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace boundsql::core::missing_rows {
namespace {

// Sums and slopes of these stay finite.
constexpr double kLargestAddend = 1e280;
constexpr long double kRounding = 1e-12L;

std::optional<double> If(bool condition, double weight) {
  return condition ? std::optional(weight) : std::nullopt;
}

bool HasValue(const Use& use) { return !use.argument.intervals.empty(); }
bool AvoidsValue(const Use& use) { return use.outside || use.argument.null; }
const Value& EndOf(const Use& use, int sign) {
  return sign > 0 ? use.argument.intervals[0].high : use.argument.intervals[0].low;
}

// The most that a row adds to a sum, or to its negation. Text can stand for any number.
std::optional<double> Addend(const Use& use, int sign) {
  if (!HasValue(use)) return std::nullopt;
  if (!NumberIn(EndOf(use, 1))) return kInfinity;
  const long double exact = sign * NumberIn(EndOf(use, sign)).value_or(0);
  if (std::abs(exact) > kLargestAddend) return exact > 0 ? kInfinity : -kLargestAddend;
  const auto rounded = static_cast<double>(exact);
  return rounded < exact ? std::nextafter(rounded, kInfinity) : rounded;
}

Value AsValue(long double number, Domain domain) {
  const bool is_whole = domain != Domain::kReals && number == std::floor(number) &&
                        std::abs(number) <= kLargestInteger;
  return is_whole ? Value(static_cast<std::int64_t>(number)) : static_cast<double>(number);
}

std::int64_t CountedRows(const Program& program, const Optimum& optimum) {
  std::int64_t counted = 0;
  for (std::size_t i = 0; optimum.rows && i < optimum.rows->size(); ++i)
    counted += program.choices[i].counted ? (*optimum.rows)[i] : 0;
  return counted;
}

Program Reweighed(Program program, double factor, double offset) {
  for (Program::Choice& choice : program.choices)
    choice.weight = choice.counted ? choice.weight * factor + offset : 0;
  return program;
}

}  // namespace

Program Extremes::ProgramOf(const Part& part, const Options& options) {
  Program program{*part.component};
  for (std::size_t cell = 0; cell < part.uses.size(); ++cell) {
    const auto [weight, skips] = options(part.uses[cell]);
    if (weight) program.choices.push_back({cell, *weight, true});
    if (skips) program.choices.push_back({cell, 0, false});
  }
  return program;
}

// Takes out the choices of infinite weight, and says whether no world uses one.
bool Extremes::DropUnbounded(Program& program) {
  const auto is_unbounded = [](const Program::Choice& choice) { return std::isinf(choice.weight); };
  if (std::ranges::none_of(program.choices, is_unbounded)) return true;
  Program reaches{program.component, {}, 1};
  for (const Program::Choice& choice : program.choices)
    reaches.choices.push_back({choice.cell, 0, is_unbounded(choice)});
  program.choices.erase(std::ranges::remove_if(program.choices, is_unbounded).begin(),
                        program.choices.end());
  return !optimizer_.Maximize(reaches);
}

std::optional<long double> Extremes::Greatest(const Options& options, bool needs_one) {
  long double total = 0;
  std::vector<long double> bests;
  bests.reserve(parts_.size());
  for (const Part& part : parts_) {
    Program program = ProgramOf(part, options);
    if (!DropUnbounded(program)) return kInfinity;
    const std::optional<Optimum> optimum = optimizer_.Maximize(program);
    if (!optimum) return std::nullopt;
    total += bests.emplace_back(optimum->bound);
    needs_one = needs_one && CountedRows(program, *optimum) == 0;
  }
  if (!needs_one) return total;

  // One component must give up something to have a counted row. The cheapest does.
  std::optional<long double> forced;
  for (std::size_t i = 0; i < parts_.size() && forced != total; ++i) {
    Program program = ProgramOf(parts_[i], options);
    if (std::ranges::none_of(program.choices, &Program::Choice::counted)) continue;
    DropUnbounded(program);
    program.fewest_counted = 1;
    if (const std::optional<Optimum> optimum = optimizer_.Maximize(program))
      forced = std::max<long double>(forced.value_or(-kInfinity),
                                     total + std::min(optimum->bound - bests[i], 0.0L));
  }
  return forced;
}

bool Extremes::MayHaveRows() {
  return Greatest(
             [](const Use& use) {
               return Option{If(!use.argument.empty(), 0), use.outside};
             },
             true)
      .has_value();
}

bool Extremes::MayLackRows() {
  return Greatest(
             [](const Use& use) {
               return Option{std::nullopt, use.outside};
             },
             false)
      .has_value();
}

bool Extremes::MayLackValues() {
  return Greatest(
             [](const Use& use) {
               return Option{If(use.argument.null, 0), use.outside};
             },
             true)
      .has_value();
}

Extent Extremes::Count() {
  const auto bound = [&](int sign) {
    return sign * Greatest(
                      [&](const Use& use) {
                        return Option{If(HasValue(use), sign), AvoidsValue(use)};
                      },
                      false)
                      .value_or(0);
  };
  long double fewest = bound(-1);
  // A world without values must still have a row, and otherwise the least count is one with a
  // value.
  if (fewest == 0 && !MayLackValues())
    fewest = std::max(1.0L, -Greatest(
                                 [](const Use& use) {
                                   return Option{If(HasValue(use), -1), AvoidsValue(use)};
                                 },
                                 true)
                                 .value_or(0));
  return {AsValue(fewest, Domain::kIntegers),
          AsValue(std::max(bound(1), fewest), Domain::kIntegers)};
}

std::optional<Extent> Extremes::Sum(Domain domain) {
  const auto bound = [&](int sign) {
    return Greatest(
        [&](const Use& use) {
          return Option{Addend(use, sign), AvoidsValue(use)};
        },
        true);
  };
  const std::optional<long double> high = bound(1);
  const std::optional<long double> low = high ? bound(-1) : std::nullopt;
  if (!high || !low) return std::nullopt;
  return Extent{AsValue(0 - *low, domain), AsValue(std::max(*high, 0 - *low), domain)};
}

// The first candidate, in the direction of `sign`, for which some world has a counted row. Each
// later one would do too.
std::optional<Value> Extremes::FirstPossible(
    std::vector<Value> candidates, int sign,
    const std::function<Option(const Use&, const Value&)>& option) {
  const auto is_earlier = [&](const Value& a, const Value& b) {
    return sign * CompareValues(a, b) < 0;
  };
  const auto is_impossible = [&](const Value& candidate) {
    return !Greatest([&](const Use& use) { return option(use, candidate); }, true);
  };
  if (candidates.empty()) return std::nullopt;
  if (const Value& first = *std::ranges::min_element(candidates, is_earlier); !is_impossible(first))
    return first;
  std::ranges::sort(candidates, is_earlier);
  candidates.erase(std::ranges::unique(candidates).begin(), candidates.end());
  const auto found = std::ranges::partition_point(candidates, is_impossible);
  return found == candidates.end() ? std::nullopt : std::optional(*found);
}

// A maximum is at most the highest value that any row can take, and at least the lowest ceiling
// that all rows can keep to.
std::optional<Extent> Extremes::MinOrMax(bool is_min) {
  const int sign = is_min ? -1 : 1;
  const auto ends = [&](int side) {
    std::vector<Value> values;
    for (const Part& part : parts_) {
      for (const Use& use : part.uses) {
        if (HasValue(use)) values.push_back(EndOf(use, side));
      }
    }
    return values;
  };
  const std::optional<Value> outer =
      FirstPossible(ends(sign), -sign, [&](const Use& use, const Value& bar) {
        return Option{If(HasValue(use) && sign * CompareValues(EndOf(use, sign), bar) >= 0, 0),
                      true};
      });
  const std::optional<Value> inner =
      FirstPossible(ends(-sign), sign, [&](const Use& use, const Value& bar) {
        return Option{If(HasValue(use) && sign * CompareValues(EndOf(use, -sign), bar) <= 0, 0),
                      AvoidsValue(use)};
      });
  if (!outer || !inner) return std::nullopt;
  return is_min ? Extent{*outer, *inner} : Extent{*inner, *outer};
}

// A line through two vertices is an edge of the hull, unless some world lies above it.
bool Extremes::AddVerticesBetween(const Program& program, Vertex left, Vertex right,
                                  std::vector<Vertex>& vertices) {
  if (right.count - left.count < 2) return true;
  const double slope = (right.sum - left.sum) / (right.count - left.count);
  const std::optional<Optimum> optimum = optimizer_.Maximize(Reweighed(program, 1, -slope));
  if (!optimum || !optimum->is_proved) return false;
  const auto count = static_cast<double>(CountedRows(program, *optimum));
  const Vertex found{count,
                     static_cast<double>(optimum->bound + static_cast<long double>(slope) * count)};
  const long double above = found.sum - left.sum - slope * (count - left.count);
  if (count <= left.count || count >= right.count ||
      above <= kRounding * (std::abs(left.sum) + std::abs(right.sum)))
    return true;
  if (!AddVerticesBetween(program, left, found, vertices)) return false;
  vertices.push_back(found);
  return AddVerticesBetween(program, found, right, vertices);
}

std::vector<Vertex> Extremes::FrontierOf(const Program& program) {
  std::vector<Vertex> ends;
  bool is_proved = program.component.cells.size() > 1;
  for (const int side : {-1, 1}) {
    const std::optional<Optimum> count = optimizer_.Maximize(Reweighed(program, 0, side));
    Program at_count = program;
    at_count.most_counted = at_count.fewest_counted = count ? std::llround(side * count->bound) : 0;
    is_proved = is_proved && count && count->is_proved;
    const std::optional<Optimum> sum = is_proved ? optimizer_.Maximize(at_count) : std::nullopt;
    is_proved = sum && sum->is_proved;
    ends.push_back(
        {static_cast<double>(at_count.fewest_counted), sum ? static_cast<double>(sum->bound) : 0});
  }
  std::vector<Vertex> vertices = {ends.front()};
  if (is_proved && AddVerticesBetween(program, ends.front(), ends.back(), vertices))
    return Concat(vertices, {ends.back()});

  // No value is above the highest. For one cell that is all, and without the solver all that is
  // known.
  double highest = std::numeric_limits<double>::lowest();
  for (const Program::Choice& choice : program.choices)
    highest = choice.counted ? std::max(highest, choice.weight) : highest;
  for (Vertex& end : ends) end.sum = end.count * highest;
  return ends;
}

// The components' hulls add up edge by edge, the steepest first.
std::vector<Vertex> Extremes::Frontier(int sign) {
  Vertex reached{0, 0};
  std::map<double, Vertex, std::greater<>> edges;
  for (const Part& part : parts_) {
    Program program = ProgramOf(part, [&](const Use& use) {
      return Option{Addend(use, sign), AvoidsValue(use)};
    });
    if (!DropUnbounded(program)) return {};
    if (std::ranges::none_of(program.choices, &Program::Choice::counted)) continue;
    const std::vector<Vertex> own = FrontierOf(program);
    reached = {reached.count + own[0].count, reached.sum + own[0].sum};
    for (std::size_t i = 1; i < own.size(); ++i) {
      const Vertex step{own[i].count - own[i - 1].count, own[i].sum - own[i - 1].sum};
      if (step.count <= 0) continue;
      Vertex& edge = edges[step.sum / step.count];
      edge = {edge.count + step.count, edge.sum + step.sum};
    }
  }
  std::vector<Vertex> vertices = {reached};
  for (const auto& [slope, edge] : edges)
    vertices.push_back({vertices.back().count + edge.count, vertices.back().sum + edge.sum});
  return vertices;
}

}  // namespace boundsql::core::missing_rows
