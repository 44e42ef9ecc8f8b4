#include "tests/bench/plot.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "tests/bench/measure.h"

namespace boundsql::testing {
namespace {

constexpr double kPanelWidth = 360;
constexpr double kMargin = 40;
constexpr double kTop = 60;
constexpr double kBaseline = 210;

std::string Label(double x, double y, const std::string& text) {
  return absl::StrFormat("<text x='%.0f' y='%.0f'>%s</text>\n", x, y, text);
}

// The vertical axis starts at 0, and each point is labelled with its value.
std::string Panel(const std::vector<PlotPoint>& points, double PlotPoint::*measure,
                  const std::string& title, double left) {
  const double greatest = std::ranges::max(points, {}, measure).*measure;
  const double step = (kPanelWidth - 2 * kMargin) / static_cast<double>(points.size() - 1);
  std::string svg = Label(left + kPanelWidth / 2, 24, title) +
                    Label(left + kPanelWidth / 2, kBaseline + 40, "compression");
  std::string line;
  double x = left + kMargin;
  for (const PlotPoint& point : points) {
    const double y = kBaseline - (kBaseline - kTop) * (point.*measure) / greatest;
    absl::StrAppendFormat(&line, "%.0f,%.0f ", x, y);
    absl::StrAppendFormat(&svg, "<circle cx='%.0f' cy='%.0f' r='4' fill='#1f5fa8'/>\n", x, y);
    svg += Label(x, y - 10, Figure(point.*measure)) +
           Label(x, kBaseline + 18, std::to_string(point.compression));
    x += step;
  }
  return svg + absl::StrFormat(
                   "<polyline points='%s' fill='none' stroke='#1f5fa8' stroke-width='2'/>\n<path "
                   "d='M%.0f %.0fh%.0f' stroke='#888'/>\n",
                   line, left + kMargin / 2, kBaseline, kPanelWidth - kMargin);
}

}  // namespace

std::string Plot(const std::vector<PlotPoint>& points) {
  return "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='265' "
         "font-family='sans-serif' font-size='13' "
         "text-anchor='middle'>\n<rect width='720' height='265' fill='white'/>\n" +
         Panel(points, &PlotPoint::ratio, "Time, as a multiple of the plain query's", 0) +
         Panel(points, &PlotPoint::width, "Width, as a multiple of the guess", kPanelWidth) +
         "</svg>\n";
}

}  // namespace boundsql::testing
