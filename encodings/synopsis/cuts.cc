// The best cuts of one column.

#include <algorithm>
#include <cmath>

#include "encodings/synopsis/partition.h"

namespace boundsql::core::synopsis {
namespace {

class Costs {
 public:
  explicit Costs(const std::vector<Block>& blocks) {
    for (const auto& [rows, energy] : blocks) {
      const Sums last = before_.back();
      before_.push_back({last.rows + rows, last.energy + energy, last.own + rows * energy});
    }
  }

  double operator()(std::size_t begin, std::size_t end) const {
    const Sums& a = before_[begin];
    const Sums& b = before_[end];
    return end - begin < 2 ? 0 : (b.rows - a.rows) * (b.energy - a.energy) - (b.own - a.own);
  }

 private:
  struct Sums {
    double rows = 0;
    double energy = 0;
    double own = 0;
  };
  std::vector<Sums> before_ = {{}};
};

// One more run. For each number of blocks it finds the least cost, and where the last run starts.
struct Round {
  const Costs& cost;
  const std::vector<double>& before;
  std::vector<double> least;
  std::vector<std::size_t> start;

  // The cost is a sum over pairs of blocks, so the best start never moves back as the end moves on.
  void Fill(std::size_t begin, std::size_t end, std::size_t earliest, std::size_t latest) {
    if (begin == end) return;
    const std::size_t middle = (begin + end) / 2;
    least[middle] = HUGE_VAL;
    for (std::size_t at = earliest; at <= std::min(latest, middle); ++at) {
      if (before[at] + cost(at, middle) >= least[middle]) continue;
      least[middle] = before[at] + cost(at, middle);
      start[middle] = at;
    }
    Fill(begin, middle, earliest, start[middle]);
    Fill(middle + 1, end, start[middle], latest);
  }
};

}  // namespace

std::vector<std::size_t> CutsOfLeastTotalCost(const std::vector<Block>& blocks, std::size_t runs) {
  const Costs cost(blocks);
  const std::size_t size = blocks.size() + 1;
  std::vector<double> least;
  for (std::size_t end = 0; end < size; ++end) least.push_back(cost(0, end));
  std::vector<std::vector<std::size_t>> starts;
  while (starts.size() + 1 < std::min(runs, blocks.size())) {
    Round round{cost, least, least, std::vector<std::size_t>(size)};
    round.Fill(0, size, 0, blocks.size());
    least = std::move(round.least);
    starts.push_back(std::move(round.start));
  }
  std::vector<std::size_t> cuts;
  for (std::size_t end = blocks.size(); !starts.empty(); starts.pop_back()) {
    const std::size_t start = starts.back()[end];
    if (start > 0 && start < end) cuts.insert(cuts.begin(), start);
    end = start;
  }
  return cuts;
}

std::vector<std::size_t> CutsOfLeastWorstCost(const std::vector<Block>& blocks, std::size_t runs) {
  constexpr int kHalvings = 60;
  const Costs cost(blocks);
  const auto cuts_within = [&](double limit) {
    std::vector<std::size_t> cuts;
    for (std::size_t next = 1; next < blocks.size(); ++next) {
      if (cost(cuts.empty() ? 0 : cuts.back(), next + 1) > limit) cuts.push_back(next);
    }
    return cuts;
  };
  double too_low = 0;
  double enough = 2 * cost(0, blocks.size());
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (too_low + enough) / 2;
    (cuts_within(middle).size() < runs ? enough : too_low) = middle;
  }
  return cuts_within(enough);
}

}  // namespace boundsql::core::synopsis
