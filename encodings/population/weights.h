#pragma once

#include "encodings/population/survey.h"

// A row's weight is its starting weight times a factor of its cell, up to a cap.
namespace boundsql::core::population {

// The rows that agree in all attributes of the margins.
struct Cells {
  // Throws for a category that only the sample has. Warns of those that it lacks, or has once.
  Cells(const Survey& survey, Monitor& monitor);

  Codes of_row;
  Positions first_row;
  // For each margin, the category of each cell.
  std::vector<Codes> categories;
};

// The totals that the weights are to have in some categories.
struct Target {
  Codes of_cell;
  std::vector<double> counts;
};

class Weights {
 public:
  Weights(const Survey& survey, const Cells& cells, double cap);

  // Iterative proportional fitting. Gives the number of passes over the targets.
  std::int64_t Rake(const std::vector<Target>& targets, std::int64_t most_passes, Monitor& monitor);
  // Makes the factor a sum of a part for each value of the cell, none of them negative.
  void FitLinear(const std::vector<Target>& targets);

  // The share of the target's total by which its categories are off, together.
  double Error(const Target& target) const;
  const std::vector<double>& factors() const { return factors_; }
  std::vector<double> OfRows() const;

 private:
  // Rows of one cell that reach the cap together.
  struct Unit {
    Code cell;
    double start;
    double rows;
  };

  // Gives the error that it has met.
  double Scale(const Target& target);

  const Survey& survey_;
  const Cells& cells_;
  double cap_;
  std::vector<Unit> units_;
  std::vector<double> factors_;
};

}  // namespace boundsql::core::population
