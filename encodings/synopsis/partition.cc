#include "encodings/synopsis/partition.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace boundsql::core::synopsis {
namespace {

constexpr double kMostBlocks = 4096;
constexpr double kPilotRowsForLeaf = 256;
constexpr double kMostPilotRows = 65'536;

struct Point {
  const Row* row;
  double energy;
};
using Points = std::span<Point>;

std::vector<Point> PointsOf(const std::vector<Row>& pilot, const Design& design) {
  const auto squares_of = [&](const Row& row) {
    std::vector<double> squares;
    for (const std::size_t measure : design.measures)
      squares.push_back(
          design.method == Method::kEqualDepth ? 0 : std::pow(SummandOf(row[measure]), 2));
    return squares;
  };
  std::vector<double> squares(design.measures.size());
  for (const Row& row : pilot)
    std::ranges::transform(squares, squares_of(row), squares.begin(), std::plus());
  const Energy energy(static_cast<double>(pilot.size()), squares);
  std::vector<Point> points;
  for (const Row& row : pilot) points.push_back({&row, energy.Of(1, squares_of(row))});
  return points;
}

// Sorts by the column, and gives the positions at which a new value starts.
std::vector<std::size_t> SortBy(std::size_t column, Points points) {
  const auto value = [&](const Point& point) -> const Value& { return (*point.row)[column]; };
  std::ranges::stable_sort(points, Before, value);
  std::vector<std::size_t> starts;
  for (std::size_t i = 1; i < points.size(); ++i) {
    if (Before(value(points[i - 1]), value(points[i]))) starts.push_back(i);
  }
  return starts;
}

Block BlockOf(Points points) {
  Block block{static_cast<double>(points.size())};
  for (const Point& point : points) block.energy += point.energy;
  return block;
}

Node Balanced(std::span<const Cut> cuts) {
  if (cuts.empty()) return {};
  const std::size_t middle = cuts.size() / 2;
  return {{Balanced(cuts.first(middle)), Balanced(cuts.subspan(middle + 1))}, cuts[middle]};
}

// Fewer of the starts, evenly spread by load.
std::vector<std::size_t> Thinned(const std::vector<std::size_t>& starts, Points points) {
  if (static_cast<double>(starts.size()) < kMostBlocks) return starts;
  std::vector<double> before = {0};
  for (const Point& point : points) before.push_back(before.back() + std::sqrt(point.energy));
  std::vector<std::size_t> kept;
  for (const std::size_t start : starts) {
    if (before[start] - before[kept.empty() ? 0 : kept.back()] >= before.back() / kMostBlocks)
      kept.push_back(start);
  }
  return kept;
}

std::vector<Cut> CutsOfOneColumn(Points points, std::size_t leaves, Method method) {
  const auto value_at = [&](std::size_t i) -> const Value& { return points[i].row->front(); };
  std::vector<std::size_t> starts = SortBy(0, points);
  std::vector<Cut> cuts;
  if (leaves < 2 || points.empty()) return cuts;
  // With a NULL in it, no range would ever cover a leaf.
  if (IsNull(value_at(0)) && !starts.empty()) {
    cuts.emplace_back();
    return Concat(cuts, CutsOfOneColumn(points.subspan(starts[0]), leaves - 1, method));
  }
  // Each of a few categories gets its own leaf, apart from those that the pilot has missed.
  if (2 * (starts.size() + 1) < leaves) {
    for (const std::size_t start : Concat<std::size_t>({0}, starts))
      cuts.insert(cuts.end(), {{0, value_at(start), true}, {0, value_at(start), false}});
    return cuts;
  }
  starts = Concat<std::size_t>({0}, Concat(Thinned(starts, points), {points.size()}));
  std::vector<Block> blocks;
  for (std::size_t i = 1; i < starts.size(); ++i)
    blocks.push_back(BlockOf(points.subspan(starts[i - 1], starts[i] - starts[i - 1])));
  const auto best = method == Method::kBinarySearch ? CutsOfLeastWorstCost : CutsOfLeastTotalCost;
  for (const std::size_t block : best(blocks, leaves))
    cuts.push_back({0, value_at(starts[block] - 1)});
  return cuts;
}

// Splits the leaf of the greatest variance at its median, in each column by turns.
Node KdTree(Points points, std::size_t leaves, std::size_t dimensions) {
  struct Open {
    double variance;
    Node* node;
    Points points;
    std::size_t turn;
  };
  const auto opened = [](Node& node, Points own, std::size_t turn) {
    const Block block = BlockOf(own);
    return Open{block.rows * block.energy, &node, own, turn};
  };
  Node root;
  std::vector<Open> open = {opened(root, points, 0)};
  for (std::size_t count = 1; count < leaves && !open.empty();) {
    const auto worst = std::ranges::max_element(open, {}, &Open::variance);
    const Open leaf = *worst;
    open.erase(worst);
    for (std::size_t turn = leaf.turn; turn < leaf.turn + dimensions; ++turn) {
      const std::size_t column = turn % dimensions;
      const std::vector<std::size_t> starts = SortBy(column, leaf.points);
      if (starts.empty()) continue;
      const std::size_t split = std::ranges::min(starts, {}, [&](std::size_t start) {
        return std::max(start, leaf.points.size() - start);
      });
      leaf.node->cut = {column, (*leaf.points[split - 1].row)[column]};
      leaf.node->children.resize(2);
      open.push_back(opened(leaf.node->children[0], leaf.points.first(split), turn + 1));
      open.push_back(opened(leaf.node->children[1], leaf.points.subspan(split), turn + 1));
      ++count;
      break;
    }
  }
  return root;
}

}  // namespace

double PilotSize(double leaves) { return std::min(kPilotRowsForLeaf * leaves, kMostPilotRows); }

Node Partition(const std::vector<Row>& pilot, std::size_t leaves, const Design& design) {
  std::vector<Point> points = PointsOf(pilot, design);
  if (design.dimensions > 1 || design.method == Method::kKdTree)
    return KdTree(points, leaves, design.dimensions);
  return Balanced(CutsOfOneColumn(points, leaves, design.method));
}

}  // namespace boundsql::core::synopsis
