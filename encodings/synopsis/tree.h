#pragma once

#include "encodings/synopsis/leaf.h"

namespace boundsql::core::synopsis {

struct Cut {
  std::size_t column = 0;
  Value value;
  // Whether the value itself goes to the right.
  bool is_strict = false;

  bool SendsLeft(const Row& row) const {
    return CompareValues(row[column], value) < (is_strict ? 0 : 1);
  }
};

// It only routes rows. A query reads the leaves alone, as it would gain little by skipping some.
struct Node {
  // None, or the two sides of `cut`.
  std::vector<Node> children;
  Cut cut;
  Leaf leaf;

  Leaf& LeafOf(const Row& row);
  // From left to right.
  std::vector<Leaf*> Leaves();
};

// The variance of a query that cuts through a leaf goes with its rows times their energy. That is a
// constant for COUNT, and the square of each measure relative to its mean square.
class Energy {
 public:
  // Of all the rows.
  Energy(double rows, const std::vector<double>& squares);

  double Of(double rows, const std::vector<double>& squares) const;

 private:
  std::vector<double> weights_;
};

// The root of that variance, for each of `root.Leaves()`.
std::vector<double> Loads(Node& root, const Design& design);

// The smallest subtrees that are to be split and read again, apart from each other.
std::vector<Node*> Drifted(Node& root, const Design& design);

// The number of rows that the samples should have together.
double SampleBudget(double rows, double leaves, const Design& design);

}  // namespace boundsql::core::synopsis
