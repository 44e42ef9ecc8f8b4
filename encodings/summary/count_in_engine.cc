// Where a column has too many values, a sample chooses the ends of its ranges. Each count is then
// one GROUP BY over a tree of comparisons.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <span>

#include "encodings/estimators/snapshot.h"
#include "encodings/summary/census.h"
#include "encodings/summary/storage.h"
#include "encodings/transit.h"

namespace boundsql::core::summary {
namespace {

using estimators::Ranked;

// The position of the first of `ends` that the value does not pass, or else the last. It counts
// from `first`.
Expr PlaceAmong(const Column& value, std::span<const Value> ends, std::int64_t first) {
  if (ends.size() <= 1) return Int(first);
  const std::size_t half = ends.size() / 2;
  return If(Le(value, Inbound(ends[half - 1], value->order.type)),
            PlaceAmong(value, ends.first(half), first),
            PlaceAmong(value, ends.subspan(half), first + static_cast<std::int64_t>(half)));
}

Plan CoveredRows(const TableName& table, const std::vector<ColumnInfo>& covered) {
  Columns columns;
  for (const ColumnInfo& info : covered) columns.push_back(estimators::ColumnLike(info, info.name));
  return Scan(table, columns);
}

// The first `most` bins, each with its key if that is a number.
std::vector<std::pair<std::int64_t, Bin>> BinsBy(Engine& engine, const Plan& table, const Expr& key,
                                                 const Column& column, std::int64_t most) {
  const TypeRef& type = column->order.type;
  Definitions keys;
  const Column place = Define(keys, "place", key);
  Definitions figures;
  for (const Expr& figure : {Outbound(Min(column), type), Outbound(Max(column), type), CountRows(),
                             RealSum(AsDouble(column))})
    Define(figures, "figure", figure);
  const Plan first = Sort(Aggregate(table, keys, figures), SortKeysOf({place}), most);
  std::vector<std::pair<std::int64_t, Bin>> bins;
  ForEachRow(engine, first, [&](const Row& row) {
    bins.emplace_back(IntegerOf(row[0]), Bin{row[1], row[1], row[2], 0, RealOf(row[3]),
                                             RealOf(row[4]), key != column && row[1] != row[2]});
  });
  return bins;
}

Expr BucketOf(const Column& column, const std::vector<Bin>& bins) {
  Row ends(bins.back().bucket + 1);
  for (const Bin& bin : bins) ends[bin.bucket] = bin.greatest;
  const std::int64_t first = IsNull(ends[0]) && ends.size() > 1 ? 1 : 0;
  return If(IsNull(column), Zero(), PlaceAmong(column, std::span(ends).subspan(first), first));
}

// The table is read once, for all pairs.
void CountPairs(Engine& engine, const Plan& table, Census& census) {
  if (census.pairs.empty()) return;
  Definitions buckets;
  while (buckets.size() < census.axes.size())
    Define(buckets, "bucket",
           BucketOf(table->columns[buckets.size()], census.axes[buckets.size()].bins));
  const Column rows = NewColumn("rows");
  const Plan cells = Share(Aggregate(table, buckets, {{rows, CountRows()}}));
  std::vector<Plan> arms;
  for (const auto& [first, second] : census.pairs) {
    Definitions keys;
    for (const Expr& key : {Int(std::ssize(arms)), buckets[first].column, buckets[second].column})
      Define(keys, "key", key);
    arms.push_back(Aggregate(cells, keys, {{NewColumn("rows"), Sum(rows)}}));
  }
  ForEachRow(engine, Union(arms[0]->columns, arms), [&](const Row& row) {
    census.counts[IntegerOf(row[0])].at(IntegerOf(row[1]), IntegerOf(row[2])) = RealOf(row[3]);
  });
}

class Counter {
 public:
  Counter(const estimators::Outline& outline, const Design& design, double rows, Engine& engine)
      : design_(design), engine_(engine), census_(EmptyCensus(outline, rows)) {
    table_ = CoveredRows(outline.table.name, outline.columns);
    sample_ = estimators::DrawRanked(engine, table_, kSampledRows / rows, "summary");
  }

  void CountColumn() {
    const Column& column = table_->columns[census_.axes.size()];
    std::map<Value, std::size_t>& bin_of = bins_of_values_.emplace_back();
    std::vector<Bin> bins;
    for (auto& [place, bin] : FirstBins(column, column)) {
      bin_of[bin.least] = bins.size();
      bins.push_back(std::move(bin));
    }
    if (std::ssize(bins) > design_.distinct_values) bins = Ranges(column, bin_of);
    AddAxis(std::move(bins), design_, census_);
  }

  Census Finish() {
    CountPairs(engine_, table_, census_);
    for (const Ranked& row : sample_) {
      std::vector<std::size_t> bins;
      for (std::size_t i = 0; i < row.values.size(); ++i) {
        // The engine may spell one of two equal values, such as 1.0 and 1.00, in another way.
        const auto bin = bins_of_values_[i].find(row.values[i]);
        if (bin != bins_of_values_[i].end()) bins.push_back(bin->second);
      }
      for (std::size_t i = 0; i < bins.size() && bins.size() == row.values.size(); ++i)
        census_.axes[i].sampled.push_back(bins[i]);
    }
    return census_;
  }

 private:
  // One more than there may be.
  std::vector<std::pair<std::int64_t, Bin>> FirstBins(const Expr& key, const Column& column) const {
    return BinsBy(engine_, table_, key, column, design_.distinct_values + 1);
  }

  std::vector<Bin> Ranges(const Column& column, std::map<Value, std::size_t>& bin_of) const {
    const std::size_t position = census_.axes.size();
    std::map<Value, Bin> by_rank;
    for (const Ranked& row : sample_) {
      const Value& value = row.values[position];
      if (!IsNull(value))
        ++by_rank.try_emplace(row.ranks[position], Bin{value, value, value}).first->second.rows;
    }
    std::vector<Bin> planned;
    std::mt19937_64 random;
    // NULL is at place 0.
    std::multimap<std::int64_t, Value> sampled = {{0, Value()}};
    for (const auto& [rank, value] : by_rank) {
      AddToRanges(value, DepthOfRanges(static_cast<double>(sample_.size()), design_), random,
                  planned);
      sampled.emplace(planned.size(), value.least);
    }
    Row ends;
    for (const Bin& bin : planned) ends.push_back(bin.greatest);
    std::vector<Bin> bins;
    bin_of.clear();
    for (auto& [place, bin] :
         FirstBins(If(IsNull(column), Zero(), PlaceAmong(column, ends, 1)), column)) {
      if (place > 0 && !planned.empty()) bin.example = planned[place - 1].example;
      for (auto [one, end] = sampled.equal_range(place); one != end; ++one)
        bin_of[one->second] = bins.size();
      bins.push_back(std::move(bin));
    }
    return bins;
  }

  const Design& design_;
  Engine& engine_;
  Census census_;
  Plan table_;
  std::vector<Ranked> sample_;
  // For each column, the bin of each value that the sample may have.
  std::vector<std::map<Value, std::size_t>> bins_of_values_;
};

// Each column, and each pair, has counted all the rows.
bool AddsUp(const Census& census) {
  const auto is_whole = [&](const std::vector<double>& counts) {
    return std::reduce(counts.begin(), counts.end()) == census.rows;
  };
  return std::ranges::all_of(census.axes, is_whole, &Axis::bucket_rows) &&
         std::ranges::all_of(census.counts, is_whole, &Grid::cells);
}

std::vector<Bin> StoredBins(Engine& engine, const Stored& stored, std::size_t column) {
  const Stored::Bins own = stored.BinsOf(column);
  const TypeRef& type = own.value->order.type;
  Definitions figures;
  for (const Expr& figure : {Outbound(Coalesce({own.least, own.value}), type),
                             Outbound(Coalesce({own.greatest, own.value}), type), own.part["rows"],
                             own.part["total"], own.part["bucket"]})
    Define(figures, "figure", figure);
  std::vector<Bin> bins;
  for (const Row& row :
       Fetch(engine, Project(Sort(own.rows, SortKeysOf({own.part["position"]})), figures))) {
    bins.push_back({.least = row[0],
                    .greatest = row[1],
                    .rows = RealOf(row[2]),
                    .total = RealOf(row[3]),
                    .bucket = static_cast<std::size_t>(IntegerOf(row[4]))});
  }
  return bins;
}

bool BinsHold(Engine& engine, const Plan& table, const Column& column,
              const std::vector<Bin>& bins) {
  Row ends;
  for (const Bin& bin : bins) {
    if (!IsNull(bin.greatest)) ends.push_back(bin.greatest);
  }
  const auto counted =
      BinsBy(engine, table, If(IsNull(column), Zero(), PlaceAmong(column, ends, 1)), column,
             std::ssize(bins) + 1);
  // Fractions may be added up in another order.
  const double roundoff = column->May(kRealClass) ? estimators::kRoundoff : 0;
  return std::ranges::equal(bins, counted, [&](const Bin& bin, const auto& placed) {
    const Bin& now = placed.second;
    return bin.least == now.least && bin.greatest == now.greatest && bin.rows == now.rows &&
           std::abs(bin.total - now.total) <= 2 * roundoff * bin.rows * std::abs(bin.total);
  });
}

bool RegionsHold(Engine& engine, const TableName& summary, const Census& census) {
  const Part cells = CellsOf(summary);
  // For each region of each pair, the rows that its cells have yet to account for.
  std::map<std::pair<Value, Value>, double> missing;
  const Columns read = {cells["pair"], cells["region"], cells["region_rows"], cells["first"],
                        cells["second"]};
  ForEachRow(engine, Keep(cells.Rows(), read), [&](const Row& row) {
    missing.try_emplace({row[0], row[1]}, RealOf(row[2])).first->second -=
        census.counts.at(IntegerOf(row[0]) - 1).at(IntegerOf(row[3]), IntegerOf(row[4]));
  });
  return std::ranges::all_of(missing, [](const auto& region) { return region.second == 0; });
}

}  // namespace

bool StillFits(Engine& engine, const Stored& stored, const TableName& table) {
  const Plan rows = CoveredRows(table, stored.columns);
  Census census{.pairs = stored.pairs};
  for (const Column& column : rows->columns) {
    census.axes.push_back({StoredBins(engine, stored, census.axes.size())});
    if (!BinsHold(engine, rows, column, census.axes.back().bins)) return false;
  }
  for (const auto& [first, second] : census.pairs)
    census.counts.emplace_back(census.axes[first].bins.back().bucket + 1,
                               census.axes[second].bins.back().bucket + 1);
  CountPairs(engine, rows, census);
  return RegionsHold(engine, stored.name, census);
}

Census CountInEngine(const estimators::Outline& outline, const Design& design, double rows,
                     const Surroundings& surroundings) {
  Counter counter(outline, design, rows, surroundings.engine);
  for (std::size_t done = 0; done < outline.columns.size(); ++done) {
    surroundings.monitor.Report("Counting for " + outline.name.name, done,
                                outline.columns.size() + 1);
    counter.CountColumn();
  }
  Census census = counter.Finish();
  if (!AddsUp(census))
    throw Failure(Failure::Kind::kLocked,
                  outline.table.name.name + " has changed while it was counted");
  return census;
}

}  // namespace boundsql::core::summary
