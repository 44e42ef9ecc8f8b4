#include "encodings/population/least_squares.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <utility>

namespace boundsql::core::population {
namespace {

using Matrix = Eigen::SparseMatrix<double>;
using Vector = Eigen::VectorXd;

// This much more on the diagonal picks one of the solutions that dependent columns allow.
constexpr double kRidge = 1e-10;

Matrix MatrixOf(const std::vector<Entry>& entries, std::size_t rows, std::size_t columns) {
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size());
  for (const auto& [row, column, value] : entries) triplets.emplace_back(row, column, value);
  Matrix matrix(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

Vector VectorOf(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

// With no part in the columns that are empty.
void Factorize(Matrix gram, Eigen::SimplicialLDLT<Matrix>& factors) {
  std::vector<Entry> ridge;
  for (std::size_t i = 0; std::cmp_less(i, gram.cols()); ++i) {
    const double diagonal = gram.coeff(static_cast<Eigen::Index>(i), static_cast<Eigen::Index>(i));
    ridge.push_back({i, i, diagonal > 0 ? kRidge * diagonal : 1});
  }
  gram += MatrixOf(ridge, ridge.size(), ridge.size());
  factors.compute(gram);
}

// The least-squares solution in which only the free parts differ from 0.
Vector SolveFree(Matrix gram, const Vector& right, const Vector& is_free) {
  gram.prune([&](Eigen::Index row, Eigen::Index column, double /*value*/) {
    return is_free[row] > 0 && is_free[column] > 0;
  });
  Eigen::SimplicialLDLT<Matrix> factors;
  Factorize(gram, factors);
  return factors.solve(Vector(right.cwiseProduct(is_free)));
}

}  // namespace

// Lawson and Hanson's active set.
std::vector<double> NonNegativeFit(const std::vector<Entry>& a, std::size_t columns,
                                   const std::vector<double>& y) {
  const Matrix matrix = MatrixOf(a, y.size(), columns);
  const Matrix gram = matrix.transpose() * matrix;
  const Vector right = matrix.transpose() * VectorOf(y);
  Vector x = Vector::Zero(right.size());
  Vector is_free = x;
  for (std::size_t round = 0; round < 3 * columns; ++round) {
    const Vector pull = (right - gram * x)
                            .cwiseProduct(Vector::Ones(x.size()) - is_free)
                            .cwiseQuotient(right.cwiseMax(1));
    Eigen::Index next = 0;
    if (pull.maxCoeff(&next) < 100 * kRidge) break;
    is_free[next] = 1;
    for (double step = 0; step < 1;) {
      const Vector target = SolveFree(gram, right, is_free);
      Eigen::Index blocking = -1;
      step = 1;
      for (Eigen::Index i = 0; i < x.size(); ++i) {
        if (target[i] >= 0 || x[i] / (x[i] - target[i]) >= step) continue;
        step = x[i] / (x[i] - target[i]);
        blocking = i;
      }
      x = (x + step * (target - x)).cwiseMax(0);
      if (blocking >= 0) x[blocking] = is_free[blocking] = 0;
    }
  }
  return {x.data(), x.data() + x.size()};
}

struct NormalEquations::Factors : Eigen::SimplicialLDLT<Matrix> {};

NormalEquations::NormalEquations(const std::vector<Entry>& a, std::size_t rows, std::size_t columns)
    : factors_(std::make_shared<Factors>()) {
  const Matrix matrix = MatrixOf(a, rows, columns);
  Factorize(matrix.transpose() * matrix, *factors_);
}

std::vector<double> NormalEquations::Solve(const std::vector<double>& b) const {
  const Vector x = factors_->solve(VectorOf(b));
  return {x.data(), x.data() + x.size()};
}

}  // namespace boundsql::core::population
