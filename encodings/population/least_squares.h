#pragma once

#include <cstddef>
#include <memory>
#include <vector>

// The only code that includes Eigen.
namespace boundsql::core::population {

// Entries at one place add up.
struct Entry {
  std::size_t row;
  std::size_t column;
  double value;
};

// The x with no negative part for which Ax is nearest to y.
std::vector<double> NonNegativeFit(const std::vector<Entry>& a, std::size_t columns,
                                   const std::vector<double>& y);

// Solves AᵀAx = b for many b. The columns of A may depend on each other.
class NormalEquations {
 public:
  NormalEquations(const std::vector<Entry>& a, std::size_t rows, std::size_t columns);

  std::vector<double> Solve(const std::vector<double>& b) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

}  // namespace boundsql::core::population
