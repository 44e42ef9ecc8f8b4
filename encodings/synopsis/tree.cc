#include "encodings/synopsis/tree.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace boundsql::core::synopsis {
namespace {

constexpr double kEnergyOfCount = 0.25;
constexpr double kFewestSampledInLeaf = 8;
// A leaf has drifted at this many times the mean load. Its neighbours then share its rows, as many
// of them as it takes to come down to the second ratio.
constexpr double kOverloaded = 2;
constexpr double kBalanced = 1.25;
constexpr double kMostRelativeError = 1e-9;

std::vector<double> SquaresOf(const Leaf& leaf, const Design& design) {
  std::vector<double> squares;
  for (const std::size_t measure : design.measures)
    squares.push_back(leaf.columns[measure].all.squares);
  return squares;
}

// Deletes leave a leaf's ranges too wide, and a huge value leaves its sums rounded.
bool IsWorn(const Leaf& leaf, double patience) {
  const auto is_blurred = [](const ColumnState& column) {
    const auto& [values, positive, negative, squares] = column.all;
    return !(column.error <= kMostRelativeError * (positive - negative)) || std::isnan(squares);
  };
  return leaf.rows > 0 && leaf.deleted > 0 &&
         (leaf.deleted > patience * leaf.rows || std::ranges::any_of(leaf.columns, is_blurred));
}

class DriftFinder {
 public:
  struct Subtree {
    double leaves = 1;
    double load = 0;
    bool is_overloaded = false;
    std::vector<Node*> chosen;
  };

  DriftFinder(std::vector<double> loads, double partitions, double patience)
      : loads_(std::move(loads)),
        mean_(std::reduce(loads_.begin(), loads_.end()) / partitions),
        patience_(patience) {}

  Subtree Search(Node& node) {
    if (node.children.empty()) {
      const Leaf& leaf = node.leaf;
      const double load = loads_[next_++];
      return {1, load, leaf.rate < 1 && load > kOverloaded * std::max(mean_, leaf.first_load),
              IsWorn(leaf, patience_) ? std::vector{&node} : std::vector<Node*>()};
    }
    const Subtree left = Search(node.children[0]);
    const Subtree right = Search(node.children[1]);
    Subtree both{left.leaves + right.leaves, left.load + right.load,
                 left.is_overloaded || right.is_overloaded, Concat(left.chosen, right.chosen)};
    if (both.is_overloaded && both.load <= kBalanced * mean_ * both.leaves)
      return {both.leaves, both.load, false, {&node}};
    return both;
  }

 private:
  std::vector<double> loads_;
  std::size_t next_ = 0;
  double mean_;
  double patience_;
};

}  // namespace

Leaf& Node::LeafOf(const Row& row) {
  Node* node = this;
  while (!node->children.empty()) node = &node->children[node->cut.SendsLeft(row) ? 0 : 1];
  return node->leaf;
}

std::vector<Leaf*> Node::Leaves() {
  if (children.empty()) return {&leaf};
  return Concat(children[0].Leaves(), children[1].Leaves());
}

Energy::Energy(double rows, const std::vector<double>& squares) {
  for (const double total : squares) {
    const double weight = rows / total / static_cast<double>(squares.size());
    weights_.push_back(std::isnormal(weight) && weight > 0 ? weight : 0);
  }
}

double Energy::Of(double rows, const std::vector<double>& squares) const {
  double energy = kEnergyOfCount * rows;
  for (std::size_t i = 0; i < squares.size(); ++i) {
    if (weights_[i] > 0 && squares[i] > 0) energy += weights_[i] * squares[i];
  }
  return energy;
}

std::vector<double> Loads(Node& root, const Design& design) {
  const std::vector<Leaf*> leaves = root.Leaves();
  double rows = 0;
  std::vector<double> squares(design.measures.size());
  for (const Leaf* leaf : leaves) {
    rows += leaf->rows;
    std::ranges::transform(squares, SquaresOf(*leaf, design), squares.begin(), std::plus());
  }
  const Energy energy(
      rows, design.method == Method::kEqualDepth ? std::vector<double>(squares.size()) : squares);
  std::vector<double> loads;
  for (const Leaf* leaf : leaves) {
    loads.push_back(leaf->IsUniform(design.dimensions)
                        ? 0
                        : std::sqrt(leaf->rows * energy.Of(leaf->rows, SquaresOf(*leaf, design))));
  }
  return loads;
}

std::vector<Node*> Drifted(Node& root, const Design& design) {
  const auto partitions = static_cast<double>(design.partitions);
  double rows = 0;
  double expected_sample = 0;
  bool is_any_worn = false;
  for (const Leaf* leaf : root.Leaves()) {
    rows += leaf->rows;
    expected_sample += leaf->rate * leaf->rows;
    is_any_worn = is_any_worn || IsWorn(*leaf, 1);
  }
  // One pass over the table also serves the leaves that would soon be due.
  const double patience = is_any_worn ? 0.5 : 1;
  const DriftFinder::Subtree all =
      DriftFinder(Loads(root, design), partitions, patience).Search(root);
  const bool has_outgrown = expected_sample > kOverloaded * SampleBudget(rows, partitions, design);
  return all.is_overloaded || has_outgrown ? std::vector{&root} : all.chosen;
}

double SampleBudget(double rows, double leaves, const Design& design) {
  return std::max(design.fraction * rows, kFewestSampledInLeaf * leaves);
}

}  // namespace boundsql::core::synopsis
