// Iterative scaling. The regions of a pair do not overlap, nor do a column's buckets, so one step
// gives all of them their counts: that is the closed-form update of each one's coordinate.

#include "encodings/summary/fit.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"

namespace boundsql::core::summary {
namespace {

// In rows. Where the counts force a cell to 0, the last of the error goes only slowly.
constexpr double kTolerance = 1e-4;
constexpr double kWorkForPair = 2e7;
constexpr double kWorkForCycles = 1e8;
constexpr int kMostSweepsOfCycles = 2000;
constexpr int kStepsWithinSweep = 10;

// Scales the cells so that each class has its rows, and gives the greatest miss before that.
template <typename ClassOf>
double Scale(Grid& rows, const std::vector<double>& wanted, const ClassOf& class_of) {
  const auto for_each_cell = [&](const auto& visit) {
    for (std::size_t a = 0; a < rows.height; ++a) {
      for (std::size_t b = 0; b < rows.width; ++b) visit(rows.at(a, b), class_of(a, b));
    }
  };
  std::vector<double> ratios(wanted.size());
  for_each_cell([&](double cell, std::size_t own) { ratios[own] += cell; });
  double miss = 0;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    miss = std::max(miss, std::abs(ratios[i] - wanted[i]));
    ratios[i] = ratios[i] > 0 ? wanted[i] / ratios[i] : 0;
  }
  for_each_cell([&](double& cell, std::size_t own) { cell *= ratios[own]; });
  return miss;
}

struct Misses {
  double first = 0;
  double last = 0;
};

// Changes the link so that the pair, which now has the rows `before`, gets its counts.
Misses Adjust(Link& link, const Grid& before, const Statistics& statistics, const Census& census,
              int steps) {
  Grid rows = before;
  Misses misses;
  for (int step = 0; step < steps && (step == 0 || misses.last > kTolerance); ++step) {
    const double first = Scale(rows, census.axes[link.pair.first].bucket_rows,
                               [](std::size_t a, std::size_t /*b*/) { return a; });
    const double second = Scale(rows, census.axes[link.pair.second].bucket_rows,
                                [](std::size_t /*a*/, std::size_t b) { return b; });
    const double own = Scale(rows, statistics.region_rows, [&](std::size_t a, std::size_t b) {
      return statistics.region_of[a * rows.width + b];
    });
    misses.last = std::max({first, second, own});
    if (step == 0) misses.first = misses.last;
  }
  for (std::size_t i = 0; i < rows.cells.size(); ++i)
    link.factors.cells[i] *= before.cells[i] > 0 ? rows.cells[i] / before.cells[i] : 0;
  return misses;
}

Link NewLink(const Grid& like, const Pair& pair) {
  return {pair, Grid(like.height, like.width, 1)};
}

Model FitCycles(const Census& census, const std::vector<const Statistics*>& statistics,
                Monitor& monitor, const std::string& task) {
  Model model{.error = HUGE_VAL};
  for (const Statistics* own : statistics)
    model.links.push_back(NewLink(census.Independent(own->pair), own->pair));
  double work = 0;
  for (int sweep = 0; model.error > kTolerance && sweep < kMostSweepsOfCycles &&
                      (work < kWorkForCycles || sweep < kStepsWithinSweep);
       ++sweep) {
    model.error = 0;
    for (std::size_t i = 0; i < statistics.size(); ++i) {
      monitor.Report(task, std::llround(std::min(work, kWorkForCycles)),
                     std::llround(kWorkForCycles));
      const std::optional<Grid> rows = RowsOfPair(census, model.links, statistics[i]->pair, work);
      if (!rows)
        throw Failure(
            Failure::Kind::kLimit,
            "these pairs tie too many columns together; take fewer pairs, or fewer buckets");
      model.error =
          std::max(model.error,
                   Adjust(model.links[i], *rows, *statistics[i], census, kStepsWithinSweep).first);
    }
  }
  return model;
}

}  // namespace

// Each column's own counts are fixed, so a pair that is on no cycle is fitted by itself.
Model Fit(const Census& census, const std::vector<Statistics>& statistics, Monitor& monitor,
          const std::string& task) {
  std::vector<Pair> pairs;
  for (const Statistics& own : statistics) pairs.push_back(own.pair);
  const std::vector<bool> is_cyclic = Trimmed(pairs, std::vector<bool>(census.axes.size()));
  std::vector<const Statistics*> cyclic;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (is_cyclic[i]) cyclic.push_back(&statistics[i]);
  }
  Model cycles = FitCycles(census, cyclic, monitor, task);
  Model model{.error = cycles.error};
  auto next_cyclic = cycles.links.begin();
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    monitor.Report(task, i, pairs.size());
    if (is_cyclic[i]) {
      model.links.push_back(std::move(*next_cyclic++));
      continue;
    }
    const Grid rows = census.Independent(pairs[i]);
    const auto steps = static_cast<int>(kWorkForPair / static_cast<double>(rows.cells.size()));
    Link& link = model.links.emplace_back(NewLink(rows, pairs[i]));
    model.error = std::max(model.error, Adjust(link, rows, statistics[i], census, steps).last);
  }
  return model;
}

// Two sampled rows fall together with a chance of the sum of the squared shares. Each such meeting,
// over the share that the model gives it, estimates 1 + that mean square without the sample's
// noise.
std::vector<double> Misfits(const Census& census, const Model& model) {
  std::vector<double> misfits;
  for (const Pair& pair : census.pairs) {
    const Axis& first = census.axes[pair.first];
    const Axis& second = census.axes[pair.second];
    double work = 0;
    const Grid independent = census.Independent(pair);
    const Grid fitted = RowsOfPair(census, model.links, pair, work).value_or(independent);
    absl::flat_hash_map<std::pair<std::uint16_t, std::uint16_t>, double> earlier;
    double meetings = 0;
    for (std::size_t i = 0; i < first.sampled.size(); ++i) {
      const Bin& a = first.bins[first.sampled[i]];
      const Bin& b = second.bins[second.sampled[i]];
      const double rows = fitted.at(a.bucket, b.bucket) / independent.at(a.bucket, b.bucket) *
                          a.rows * b.rows / census.rows;
      meetings += 2 * earlier[{first.sampled[i], second.sampled[i]}]++ * census.rows / rows;
    }
    const auto size = static_cast<double>(first.sampled.size());
    misfits.push_back(std::max(meetings / (size * size) - 1, 0.0));
  }
  return misfits;
}

}  // namespace boundsql::core::summary
