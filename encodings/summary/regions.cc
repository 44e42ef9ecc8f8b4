// The rectangles of one pair.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <queue>

#include "encodings/summary/statistics.h"

namespace boundsql::core::summary {
namespace {

// Half open, in each of the two directions.
struct Rectangle {
  std::array<std::size_t, 2> begin;
  std::array<std::size_t, 2> end;
};

class RectangleSums {
 public:
  explicit RectangleSums(const Grid& grid) : before_(grid.height + 1, grid.width + 1) {
    for (std::size_t a = 0; a < grid.height; ++a) {
      double line = 0;
      for (std::size_t b = 0; b < grid.width; ++b) {
        line += grid.at(a, b);
        before_.at(a + 1, b + 1) = before_.at(a, b + 1) + line;
      }
    }
  }

  double operator()(const Rectangle& r) const {
    return (before_.at(r.end[0], r.end[1]) - before_.at(r.begin[0], r.end[1])) -
           (before_.at(r.end[0], r.begin[1]) - before_.at(r.begin[0], r.begin[1]));
  }

 private:
  Grid before_;
};

// Always makes the split that adds most to the likelihood. The counts of single columns explain
// much of a grid already, so a split by the cells' own spread would often be wasted.
class KdTree {
 public:
  KdTree(const Grid& counts, const Grid& independent) : rows_(counts), expected_(independent) {
    Add({{0, 0}, {counts.height, counts.width}});
  }

  std::vector<Rectangle> Grow(std::size_t budget) {
    while (!open_.empty() && open_.size() + leaves_.size() < budget) {
      const Split best = open_.top();
      open_.pop();
      for (const Rectangle& half : best.halves) Add(half);
    }
    for (; !open_.empty(); open_.pop()) leaves_.push_back(open_.top().whole);
    return leaves_;
  }

 private:
  struct Split {
    double gain;
    Rectangle whole;
    std::array<Rectangle, 2> halves;

    bool operator<(const Split& other) const { return gain < other.gain; }
  };

  double Likelihood(const Rectangle& r) const {
    constexpr double kLeastExpected = 1e-12;
    const double rows = rows_(r);
    return rows > 0 ? rows * std::log(rows / std::max(expected_(r), kLeastExpected)) : 0;
  }

  void Add(const Rectangle& whole) {
    std::optional<Split> best;
    for (std::size_t axis = 0; axis < 2 && rows_(whole) > 0; ++axis) {
      for (std::size_t at = whole.begin[axis] + 1; at < whole.end[axis]; ++at) {
        Split split{-Likelihood(whole), whole, {whole, whole}};
        split.halves[0].end[axis] = split.halves[1].begin[axis] = at;
        for (const Rectangle& half : split.halves) split.gain += Likelihood(half);
        if (!best || *best < split) best = split;
      }
    }
    best ? open_.push(*best) : leaves_.push_back(whole);
  }

  RectangleSums rows_;
  RectangleSums expected_;
  std::priority_queue<Split> open_;
  std::vector<Rectangle> leaves_;
};

}  // namespace

std::vector<std::size_t> ChooseRegions(const Grid& counts, const Grid& independent,
                                       std::size_t budget, RectangleChoice choice) {
  std::vector<std::size_t> region_of(counts.cells.size());
  if (choice == RectangleChoice::kKdTree) {
    std::size_t region = 0;
    for (const auto& [begin, end] : KdTree(counts, independent).Grow(budget)) {
      for (std::size_t a = begin[0]; a < end[0]; ++a) {
        for (std::size_t b = begin[1]; b < end[1]; ++b) region_of[a * counts.width + b] = region;
      }
      ++region;
    }
    return region_of;
  }
  // Of the empty cells, those come first that would get the most rows.
  std::vector<std::size_t> cells(counts.cells.size());
  std::iota(cells.begin(), cells.end(), 0);
  std::ranges::stable_sort(cells, std::greater(), [&](std::size_t i) {
    return std::tuple(choice == RectangleChoice::kZeroCells && counts.cells[i] == 0,
                      counts.cells[i], independent.cells[i]);
  });
  for (std::size_t rank = 0; rank < cells.size(); ++rank)
    region_of[cells[rank]] = std::min(rank, budget);
  return region_of;
}

}  // namespace boundsql::core::summary
