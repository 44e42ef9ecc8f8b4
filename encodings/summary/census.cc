#include "encodings/summary/census.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace boundsql::core::summary {
namespace {

constexpr double kRanges = 1024;
constexpr std::int64_t kFirstBuckets = 256;
constexpr std::uint64_t kRowsBetweenReports = 50'000;

std::vector<Bin> BinsOf(Engine& engine, const TableName& table, const ColumnInfo& info, double rows,
                        const Design& design) {
  const Column column = NewColumn(info.name, info.order);
  // By their bytes, since a condition can tell apart what a collation takes for one.
  Definitions keys = {{estimators::ColumnLike(info, "value"), column}};
  if (info.order.affinity <= Affinity::kBlob) Define(keys, "type", Call("typeof", {column}));
  const Plan counts = Aggregate(Scan(table, {column}), keys, {{NewColumn("rows"), CountRows()}});
  const auto most = static_cast<double>(design.distinct_values);
  const double depth = DepthOfRanges(rows, design);
  std::vector<Bin> bins;
  bool has_ranges = false;
  std::mt19937_64 random;
  ForEachRow(engine, Sort(counts, SortKeysOf(DefinedColumns(keys))), [&](const Row& row) {
    const double count = RealOf(row.back());
    const Bin value{row[0], row[0], row[0], KindsOf(row[0]), count, count * SummandOf(row[0])};
    if (!has_ranges && static_cast<double>(bins.size()) == most) {
      has_ranges = true;
      for (const Bin& earlier : std::exchange(bins, {})) AddToRanges(earlier, depth, random, bins);
    }
    has_ranges ? AddToRanges(value, depth, random, bins) : bins.push_back(value);
  });
  return bins;
}

// Gives the number of buckets. Going by the root of the rows leaves more of them to rare values.
std::size_t FillBuckets(std::vector<Bin>& bins, double depth) {
  double filled = std::sqrt(bins[0].rows);
  for (std::size_t i = 1; i < bins.size(); ++i) {
    const double size = std::sqrt(bins[i].rows);
    const bool is_new =
        IsNull(bins[i - 1].least) ||
        (filled + size > depth && CompareValues(bins[i - 1].greatest, bins[i].least) != 0);
    bins[i].bucket = bins[i - 1].bucket + (is_new ? 1 : 0);
    filled = is_new ? size : filled + size;
  }
  return bins.back().bucket + 1;
}

Axis AxisOf(std::vector<Bin> bins, double rows, std::size_t buckets) {
  constexpr int kHalvings = 50;
  double too_shallow = 0;
  double enough = rows + 1;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (too_shallow + enough) / 2;
    (FillBuckets(bins, middle) <= buckets ? enough : too_shallow) = middle;
  }
  std::vector<double> bucket_rows(FillBuckets(bins, enough));
  for (const Bin& bin : bins) bucket_rows[bin.bucket] += bin.rows;
  return {std::move(bins), std::move(bucket_rows)};
}

}  // namespace

Census EmptyCensus(const estimators::Outline& outline, double rows) {
  if (rows == 0)
    throw Failure(Failure::Kind::kData,
                  outline.table.name.name + " has no rows, and a summary needs some");
  return {rows};
}

double DepthOfRanges(double rows, const Design& design) {
  return rows / std::min(kRanges, static_cast<double>(design.distinct_values) / 2 - 1);
}

void AddToRanges(const Bin& value, double depth, std::mt19937_64& random, std::vector<Bin>& bins) {
  const bool joins = !bins.empty() && !IsNull(bins.back().least) &&
                     (bins.back().rows + value.rows <= depth ||
                      CompareValues(bins.back().greatest, value.least) == 0);
  if (!joins) return bins.push_back(value);
  Bin& last = bins.back();
  if (static_cast<double>(random() % std::llround(last.rows + value.rows)) < value.rows)
    last.example = value.least;
  last.greatest = value.least;
  last.kinds |= value.kinds;
  last.rows += value.rows;
  last.total += value.total;
  last.is_range = true;
}

void AddAxis(std::vector<Bin> bins, const Design& design, Census& census) {
  census.axes.push_back(
      AxisOf(std::move(bins), census.rows, design.buckets > 0 ? design.buckets : kFirstBuckets));
  census.pairs.clear();
  census.counts.clear();
  for (std::size_t a = 0; a < census.axes.size(); ++a) {
    for (std::size_t b = a + 1; b < census.axes.size(); ++b) {
      census.pairs.emplace_back(a, b);
      census.counts.emplace_back(census.axes[a].bucket_rows.size(),
                                 census.axes[b].bucket_rows.size());
    }
  }
}

Grid Census::Independent(const Pair& pair) const {
  const std::vector<double>& first = axes[pair.first].bucket_rows;
  const std::vector<double>& second = axes[pair.second].bucket_rows;
  Grid grid(first.size(), second.size());
  for (std::size_t a = 0; a < grid.height; ++a) {
    for (std::size_t b = 0; b < grid.width; ++b) grid.at(a, b) = first[a] * second[b] / rows;
  }
  return grid;
}

void Census::Coarsen(std::size_t column) {
  Axis& axis = axes[column];
  const std::size_t shift = IsNull(axis.bins[0].least) ? 1 : 0;
  const auto merged = [&](std::size_t own, std::size_t bucket) {
    return own == column ? (bucket + shift) / 2 : bucket;
  };
  axis.bucket_rows.assign(merged(column, axis.bucket_rows.size() - 1) + 1, 0);
  for (Bin& bin : axis.bins) {
    bin.bucket = merged(column, bin.bucket);
    axis.bucket_rows[bin.bucket] += bin.rows;
  }
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto& [first, second] = pairs[i];
    const Grid fine = std::exchange(
        counts[i], Grid(axes[first].bucket_rows.size(), axes[second].bucket_rows.size()));
    for (std::size_t a = 0; a < fine.height; ++a) {
      for (std::size_t b = 0; b < fine.width; ++b)
        counts[i].at(merged(first, a), merged(second, b)) += fine.at(a, b);
    }
  }
}

Census TakeCensus(const estimators::Outline& outline, const Design& design,
                  const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  Columns columns;
  for (const ColumnInfo& info : outline.columns) columns.push_back(NewColumn(info.name));
  const Plan table = Scan(outline.table.name, columns);
  Census census = EmptyCensus(outline, RealOf(FetchOne(engine, table, CountRows())));
  const auto rows = static_cast<std::uint64_t>(census.rows);
  std::uint64_t done = 0;
  const auto report = [&] {
    surroundings.monitor.Report("Counting for " + outline.name.name, done,
                                rows * (columns.size() + 1));
  };
  for (const ColumnInfo& info : outline.columns) {
    report();
    AddAxis(BinsOf(engine, outline.table.name, info, census.rows, design), design, census);
    done += rows;
  }

  std::mt19937_64 random;
  std::vector<std::size_t> buckets(columns.size());
  ForEachRow(engine, table, [&](const Row& row) {
    if (++done % kRowsBetweenReports == 0) report();
    const bool is_sampled = static_cast<double>(random() % rows) < kSampledRows;
    for (std::size_t i = 0; i < row.size(); ++i) {
      Axis& axis = census.axes[i];
      const auto bin = std::ranges::lower_bound(axis.bins, row[i], Before, &Bin::greatest);
      Require(bin != axis.bins.end(), "the table stays the same while it is counted");
      buckets[i] = bin->bucket;
      if (is_sampled) axis.sampled.push_back(bin - axis.bins.begin());
    }
    for (std::size_t i = 0; i < census.pairs.size(); ++i)
      ++census.counts[i].at(buckets[census.pairs[i].first], buckets[census.pairs[i].second]);
  });
  return census;
}

}  // namespace boundsql::core::summary
