#pragma once

#include <boundsql/boundsql.h>

#include <limits>

namespace boundsql::cli {

// Draws cells of numbers on one scale: |---o---| from low over the guess to high. An end that is
// open, or off the scale, is an arrow.
class BarScale {
 public:
  // Widens the scale to hold the cell.
  void Include(const Cell& whole);
  bool has_numbers() const { return least_ <= greatest_; }

  // The two ends of the scale.
  std::string Heading(std::size_t width) const;
  std::string Draw(const Cell& whole, std::size_t width) const;

 private:
  double least_ = std::numeric_limits<double>::infinity();
  double greatest_ = -std::numeric_limits<double>::infinity();
};

}  // namespace boundsql::cli
