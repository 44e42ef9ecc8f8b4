#pragma once

#include "encodings/summary/design.h"

// The exact counts that a summary chooses from.
namespace boundsql::core::summary {

// One value, or a range of them where a column has too many.
struct Bin {
  Value least;
  Value example;
  Value greatest;
  Kinds kinds = 0;
  double rows = 0;
  double total = 0;
  bool is_range = false;
  std::size_t bucket = 0;
};

// A column. Pairs count by buckets, which are runs of bins.
struct Axis {
  std::vector<Bin> bins;
  std::vector<double> bucket_rows;
  // The bin of each of some rows, the same for all columns.
  std::vector<std::uint16_t> sampled;
};

// A number for each two buckets.
struct Grid {
  Grid(std::size_t own_height, std::size_t own_width, double value = 0)
      : height(own_height), width(own_width), cells(height * width, value) {}

  double& at(std::size_t a, std::size_t b) { return cells[a * width + b]; }
  double at(std::size_t a, std::size_t b) const { return cells[a * width + b]; }

  std::size_t height;
  std::size_t width;
  std::vector<double> cells;
};

struct Census {
  double rows = 0;
  std::vector<Axis> axes;
  // All pairs, each with its counts.
  std::vector<Pair> pairs;
  std::vector<Grid> counts;

  // What the pair would have if its columns were independent.
  Grid Independent(const Pair& pair) const;
  // Merges the column's buckets two by two. That of NULL stays apart.
  void Coarsen(std::size_t column);
};

// Needs a transaction, as it reads the table several times.
Census TakeCensus(const estimators::Outline& outline, const Design& design,
                  const Surroundings& surroundings);

}  // namespace boundsql::core::summary
