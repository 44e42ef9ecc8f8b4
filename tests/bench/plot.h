#pragma once

#include <string>
#include <vector>

namespace boundsql::testing {

struct PlotPoint {
  int compression;
  double ratio;
  double width;
};

// Time and width against compression, side by side, as SVG.
std::string Plot(const std::vector<PlotPoint>& points);

}  // namespace boundsql::testing
