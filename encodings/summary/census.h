#pragma once

#include <random>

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

// So many rows are kept to measure the misfits.
inline constexpr double kSampledRows = 200'000;

// Throws if there are no rows.
Census EmptyCensus(const estimators::Outline& outline, double rows);
// The rows of a range, in a column that has too many values for a bin each.
double DepthOfRanges(double rows, const Design& design);
// Values come in order. NULL has a bin of its own, and 1 and 1.0 are never parted. A random row
// stands for a range: its middle would fall in step with a periodic expression.
void AddToRanges(const Bin& value, double depth, std::mt19937_64& random, std::vector<Bin>& bins);
// Puts the bins into buckets, and adds the column's pairs with the earlier ones.
void AddAxis(std::vector<Bin> bins, const Design& design, Census& census);

// count_in_engine.cc: for a strict engine, which sends no more than counts and a sample.
Census CountInEngine(const estimators::Outline& outline, const Design& design, double rows,
                     const Surroundings& surroundings);
// For SQLite. Needs a transaction, as it reads the table several times.
Census TakeCensus(const estimators::Outline& outline, const Design& design,
                  const Surroundings& surroundings);

}  // namespace boundsql::core::summary
