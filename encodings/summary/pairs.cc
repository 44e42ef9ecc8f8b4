// The pairs of a summary, and their shares of the budget.

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

#include "encodings/summary/statistics.h"

namespace boundsql::core::summary {
namespace {

// A stored cell takes about 55 bytes, and a query may go through all of them.
constexpr std::int64_t kCellsForRectangle = 4;
constexpr std::int64_t kFewCells = 12'000;
constexpr std::size_t kFewBuckets = 64;

using Positions = std::vector<std::size_t>;

unsigned MaskOf(const Pair& pair) { return (1U << pair.first) | (1U << pair.second); }

// What the pair's counts can add to the model's likelihood, less what chance alone would add.
double MutualInformation(const Grid& counts, const Grid& independent) {
  double sum = 0;
  for (std::size_t i = 0; i < counts.cells.size(); ++i) {
    if (counts.cells[i] > 0)
      sum += counts.cells[i] * std::log(counts.cells[i] / independent.cells[i]) - 0.5;
  }
  return sum;
}

// The strongest of the sets that cover the most columns. Each pair of it adds a column.
Positions BestCover(const std::vector<Pair>& pairs, const std::vector<double>& strengths,
                    std::size_t count) {
  struct Cover {
    double strength = 0;
    Positions pairs;
  };
  std::map<unsigned, Cover> covers = {{0, {}}};
  for (std::size_t size = 0; size < count; ++size) {
    std::map<unsigned, Cover> larger;
    for (const auto& [mask, cover] : covers) {
      for (std::size_t i = 0; i < pairs.size(); ++i) {
        const Cover next{cover.strength + strengths[i], Concat(cover.pairs, {i})};
        if ((mask | MaskOf(pairs[i])) == mask) continue;
        Cover& best = larger.try_emplace(mask | MaskOf(pairs[i]), next).first->second;
        if (next.strength > best.strength) best = next;
      }
    }
    if (larger.empty()) break;
    covers = std::move(larger);
  }
  return std::ranges::max_element(covers, {},
                                  [](const auto& entry) {
                                    return std::pair(std::popcount(entry.first),
                                                     entry.second.strength);
                                  })
      ->second.pairs;
}

}  // namespace

// A cycle makes the fit and the queries far slower, so it comes last.
Positions ChoosePairs(const std::vector<Pair>& pairs, const std::vector<double>& strengths,
                      std::size_t count, PairChoice choice) {
  Positions strongest(pairs.size());
  std::iota(strongest.begin(), strongest.end(), 0);
  std::ranges::stable_sort(strongest, std::greater(), [&](std::size_t i) { return strengths[i]; });
  Positions chosen =
      choice == PairChoice::kCover ? BestCover(pairs, strengths, count) : Positions();
  // The columns that the chosen pairs connect with some of these.
  const auto connected = [&](unsigned mask) {
    for (std::size_t round = 0; round < chosen.size(); ++round) {
      for (const std::size_t i : chosen)
        mask |= (mask & MaskOf(pairs[i])) != 0 ? MaskOf(pairs[i]) : 0;
    }
    return mask;
  };
  const auto take = [&](const auto& is_wanted) {
    for (const std::size_t i : strongest) {
      if (chosen.size() < count && std::ranges::count(chosen, i) == 0 && is_wanted(pairs[i]))
        chosen.push_back(i);
    }
  };
  const auto is_alone = [&](std::size_t column) {
    return std::has_single_bit(connected(1U << column));
  };
  take([&](const Pair& pair) { return is_alone(pair.first) || is_alone(pair.second); });
  take([&](const Pair& pair) { return (connected(1U << pair.first) & (1U << pair.second)) == 0; });
  take([](const Pair& /*pair*/) { return true; });
  return chosen;
}

namespace {

std::vector<Statistics> StatisticsOf(Positions chosen, const Census& census, const Design& design) {
  // What a small grid leaves of its share goes to the larger ones.
  std::ranges::stable_sort(chosen, {},
                           [&](std::size_t i) { return census.counts[i].cells.size(); });
  std::vector<Statistics> all;
  auto budget = static_cast<std::size_t>(design.budget);
  for (const std::size_t i : chosen) {
    const Grid& counts = census.counts[i];
    const std::size_t share = budget / (chosen.size() - all.size());
    Statistics& own = all.emplace_back(
        Statistics{census.pairs[i], ChooseRegions(counts, census.Independent(census.pairs[i]),
                                                  share, design.rectangle_choice)});
    own.region_rows.resize(std::ranges::max(own.region_of) + 1);
    for (std::size_t cell = 0; cell < counts.cells.size(); ++cell)
      own.region_rows[own.region_of[cell]] += counts.cells[cell];
    budget -= std::min(share, own.region_rows.size());
  }
  return all;
}

std::int64_t StoredCells(const Statistics& statistics) {
  return std::ranges::count_if(
      statistics.region_of, [&](std::size_t region) { return statistics.region_rows[region] > 0; });
}

// The finer column of the largest pair, if all are too large together; or one of a cycle.
std::optional<std::size_t> TooFine(const std::vector<Statistics>& all, const Census& census,
                                   const Design& design) {
  std::vector<Pair> pairs;
  std::int64_t cells = 0;
  for (const Statistics& own : all) {
    pairs.push_back(own.pair);
    cells += StoredCells(own);
  }
  const std::vector<bool> is_cyclic = Trimmed(pairs, std::vector<bool>(census.axes.size()));
  const bool is_large = cells > std::max(kFewCells, kCellsForRectangle * design.budget);
  const auto buckets = [&](std::size_t column) { return census.axes[column].bucket_rows.size(); };
  std::optional<std::size_t> column;
  std::int64_t most = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const std::size_t finer = std::ranges::max(pairs[i].first, pairs[i].second, {}, buckets);
    if ((!is_large && !is_cyclic[i]) || buckets(finer) <= kFewBuckets ||
        StoredCells(all[i]) <= most)
      continue;
    column = finer;
    most = StoredCells(all[i]);
  }
  return column;
}

}  // namespace

std::vector<Statistics> ChooseStatistics(Census& census, const Design& design) {
  std::vector<double> strengths;
  for (std::size_t i = 0; i < census.pairs.size(); ++i)
    strengths.push_back(MutualInformation(census.counts[i], census.Independent(census.pairs[i])));
  const Positions chosen = ChoosePairs(census.pairs, strengths,
                                       std::min(design.pairs, design.budget), design.pair_choice);
  while (true) {
    std::vector<Statistics> all = StatisticsOf(chosen, census, design);
    const std::optional<std::size_t> column = TooFine(all, census, design);
    if (design.buckets > 0 || !column) return all;
    census.Coarsen(*column);
  }
}

}  // namespace boundsql::core::summary
