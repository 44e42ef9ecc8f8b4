#pragma once

#include "encodings/summary/elimination.h"
#include "encodings/summary/statistics.h"

namespace boundsql::core::summary {

struct Model {
  // One for each of the statistics. A column that hangs by one link alone sums out to 1.
  std::vector<Link> links;
  // The most rows by which it misses a count.
  double error = 0;
};

Model Fit(const Census& census, const std::vector<Statistics>& statistics, Monitor& monitor,
          const std::string& task);

// For each pair of the census: the mean square of the model's relative error in the count of two
// values, taken over the table's rows.
std::vector<double> Misfits(const Census& census, const Model& model);

}  // namespace boundsql::core::summary
