// A group has no more rows than any one column or pair selects. It has at least those that one of
// them surely selects, less all that the other columns may turn away (Fréchet's inequalities).

#include "encodings/summary/frechet.h"

namespace boundsql::core::summary {
namespace {

using estimators::kRoundoff;

constexpr double kOwnAdditions = 64;

// Zero times infinity is NULL, which then bounds nothing.
Range Tightest(const std::vector<Range>& ranges) {
  Exprs lows;
  Exprs highs;
  for (const auto& [low, high] : ranges) {
    lows.push_back(Coalesce({low, -Infinity()}));
    highs.push_back(Coalesce({high, Infinity()}));
  }
  return {Greatest(lows), Least(highs)};
}

}  // namespace

Frechet::Frechet(const Stored& stored, const std::map<std::size_t, Selections>& selections,
                 Keyed& groups)
    : stored_(stored), selections_(selections) {
  const Expr all = Double(stored.rows);
  const auto turned_away = [&](const Pair& but) {
    Expr rows = Zero();
    for (const auto& [column, own] : selections) {
      if (column != but.first && column != but.second) rows = rows + (all - own.in_all.sure);
    }
    return rows;
  };
  Exprs lows = {Zero()};
  Exprs highs;
  for (const auto& [column, own] : selections) {
    groups = Joined(groups, own.in_all);
    if (highs.empty()) lows.push_back(own.in_all.sure - turned_away({column, column}));
    highs.push_back(own.in_all.most);
  }
  for (std::size_t i = 0; i < stored.pairs.size(); ++i) {
    const Pair& pair = stored.pairs[i];
    if (!selections.contains(pair.first) || !selections.contains(pair.second)) continue;
    const Range own = JoinPair(i, groups);
    lows.push_back(own.low - turned_away(pair));
    highs.push_back(own.high);
  }
  rows_ = {Greatest(lows), Least(highs)};
}

// A region counts for certain if all its cells are selected whole, and else at most.
Range Frechet::JoinPair(std::size_t pair, Keyed& groups) {
  const Selection& first = selections_.at(stored_.pairs[pair].first).by_bucket;
  const Selection& second = selections_.at(stored_.pairs[pair].second).by_bucket;
  const Part cells = CellsOf(stored_.name);
  const Order integers{Affinity::kInteger};
  const Plan own =
      Filter(cells.Rows(), Eq(cells["pair"], Int(static_cast<std::int64_t>(pair) + 1)));
  const Keyed touched = Joined(Joined(first, {own}, Eq(first.bucket, cells["first"], integers)),
                               second, Eq(second.bucket, cells["second"], integers));
  Definitions of_region;
  Definitions of_group;
  const auto merged = [&](const char* function, const Expr& value, Definitions& aggregates) {
    return Define(aggregates, function, AggregateCall(function, {value}));
  };
  const Expr rows = merged("max", cells["region_rows"], of_region);
  const Expr is_inside =
      Eq(merged("total", first.is_whole_bucket && second.is_whole_bucket, of_region),
         merged("max", cells["region_cells"], of_region));
  const Range range{merged("total", If(is_inside, rows), of_group),
                    merged("total", rows, of_group)};
  for (const Selection* side : {&first, &second}) {
    for (const auto& [call, argument] : side->arguments) {
      const Expr all_count = Bool(selections_.size() == 2) && is_inside &&
                             Eq(merged("total", argument.most_nulls, of_region), Zero());
      const auto end = [&](const char* function, const Expr& value, auto* further) {
        const Expr each = merged(function, value, of_region);
        return merged("total", rows * If(all_count, each, further({each, Zero()}, "")), of_group);
      };
      const auto over_all = [&](const char* function, const Expr& value) {
        return merged(function, merged(function, value, of_region), of_group);
      };
      values_.emplace(call,
                      Range{over_all("min", argument.least), over_all("max", argument.greatest)});
      sums_.emplace(
          call, Range{end("min", argument.least, Least), end("max", argument.greatest, Greatest)});
    }
  }
  const Keyed regions = Grouped(touched, {{NewColumn("region"), cells["region"]}}, of_region);
  groups = Joined(groups, Grouped(regions, {}, of_group));
  return range;
}

const Argument& Frechet::ArgumentOf(std::size_t column, std::size_t call) const {
  return selections_.at(column).in_all.arguments.at(call);
}

Range Frechet::Values(std::size_t column, std::size_t call) const {
  const Argument& argument = ArgumentOf(column, call);
  return {Greatest({rows_.low - argument.most_nulls, Zero()}),
          Least({rows_.high, argument.most_values})};
}

Expr Frechet::IsWhole(std::size_t column, std::size_t call) const {
  const Argument& argument = ArgumentOf(column, call);
  return IsTrue(Eq(argument.fractions, Zero()) &&
                Lt(argument.positive - argument.negative, Double(kExactInDouble)));
}

// The plain query rounds too, once for each row.
Expr Frechet::Slack(std::size_t column, std::size_t call) const {
  const Argument& argument = ArgumentOf(column, call);
  return If(IsWhole(column, call), Zero(),
            Double(2 * kRoundoff * (stored_.rows + kOwnAdditions)) *
                (argument.positive - argument.negative));
}

Range Frechet::EachValue(std::size_t column, std::size_t call) const {
  const Argument& argument = ArgumentOf(column, call);
  std::vector<Range> ranges = {{argument.least, argument.greatest}};
  for (auto [own, end] = values_.equal_range(call); own != end; ++own)
    ranges.push_back(own->second);
  return Tightest(ranges);
}

// The group's n values lie in their range, and so do the others that the column selects.
Range Frechet::Sum(std::size_t column, std::size_t call) const {
  const Argument& a = ArgumentOf(column, call);
  const Range n = Values(column, call);
  const auto at_ends = [&](const auto& value) { return Exprs{value(n.low), value(n.high)}; };
  const auto less_others = [&](const Expr& sum, const Expr& each) {
    return at_ends([&](const Expr& own) {
      return sum - If(Lt(own, a.most_values), (a.most_values - own) * each, Zero());
    });
  };
  const Range value = EachValue(column, call);
  const auto times = [&](const Expr& each) {
    return at_ends([&](const Expr& own) { return own * each; });
  };
  std::vector<Range> ranges = {{a.negative, a.positive},
                               {Least(times(value.low)), Greatest(times(value.high))},
                               {Least(less_others(a.least_sum, a.greatest)),
                                Greatest(less_others(a.greatest_sum, a.least))}};
  for (auto [own, end] = sums_.equal_range(call); own != end; ++own) ranges.push_back(own->second);
  const Range sum = Tightest(ranges);
  return Tightest({{sum.low - Slack(column, call), sum.high + Slack(column, call)}});
}

Range Frechet::Average(std::size_t column, std::size_t call) const {
  const Range value = EachValue(column, call);
  const Range n = Values(column, call);
  const Range sum = Sum(column, call);
  const Expr rounding = Slack(column, call) / Greatest({n.low, One()});
  return Tightest({{value.low - rounding, value.high + rounding},
                   {Least({sum.low / n.low, sum.low / n.high}),
                    Greatest({sum.high / n.low, sum.high / n.high})}});
}

}  // namespace boundsql::core::summary
