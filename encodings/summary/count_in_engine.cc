// Where a column has too many values, a sample chooses the ends of its ranges. Each count is then
// one GROUP BY over a tree of comparisons.

#include <algorithm>
#include <map>
#include <numeric>
#include <span>

#include "encodings/estimators/snapshot.h"
#include "encodings/summary/census.h"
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

class Counter {
 public:
  Counter(const estimators::Outline& outline, const Design& design, double rows, Engine& engine)
      : design_(design), engine_(engine), census_(EmptyCensus(outline, rows)) {
    Columns columns;
    for (const ColumnInfo& info : outline.columns)
      columns.push_back(estimators::ColumnLike(info, info.name));
    table_ = Scan(outline.table.name, columns);
    sample_ = estimators::DrawRanked(engine, table_, kSampledRows / rows, "summary");
  }

  void CountColumn() {
    const Column& column = table_->columns[census_.axes.size()];
    std::map<Value, std::size_t>& bin_of = bins_of_values_.emplace_back();
    std::vector<Bin> bins;
    for (auto& [place, bin] : BinsBy(column, column)) {
      bin_of[bin.least] = bins.size();
      bins.push_back(std::move(bin));
    }
    if (std::ssize(bins) > design_.distinct_values) bins = Ranges(column, bin_of);
    AddAxis(std::move(bins), design_, census_);
  }

  Census Finish() {
    CountPairs();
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
  // The first bins, one more than there may be, each with its key if that is a number.
  std::vector<std::pair<std::int64_t, Bin>> BinsBy(const Expr& key, const Column& column) const {
    const TypeRef& type = column->order.type;
    Definitions keys;
    const Column place = Define(keys, "place", key);
    Definitions figures;
    for (const Expr& figure : {Outbound(Min(column), type), Outbound(Max(column), type),
                               CountRows(), RealSum(AsDouble(column))})
      Define(figures, "figure", figure);
    const Plan first =
        Sort(Aggregate(table_, keys, figures), SortKeysOf({place}), design_.distinct_values + 1);
    std::vector<std::pair<std::int64_t, Bin>> bins;
    ForEachRow(engine_, first, [&](const Row& row) {
      bins.emplace_back(IntegerOf(row[0]), Bin{row[1], row[1], row[2], 0, RealOf(row[3]),
                                               RealOf(row[4]), key != column && row[1] != row[2]});
    });
    return bins;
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
         BinsBy(If(IsNull(column), Zero(), PlaceAmong(column, ends, 1)), column)) {
      if (place > 0 && !planned.empty()) bin.example = planned[place - 1].example;
      for (auto [one, end] = sampled.equal_range(place); one != end; ++one)
        bin_of[one->second] = bins.size();
      bins.push_back(std::move(bin));
    }
    return bins;
  }

  Expr BucketOf(std::size_t position) const {
    const std::vector<Bin>& bins = census_.axes[position].bins;
    Row ends(bins.back().bucket + 1);
    for (const Bin& bin : bins) ends[bin.bucket] = bin.greatest;
    const std::int64_t first = IsNull(ends[0]) && ends.size() > 1 ? 1 : 0;
    const Column& column = table_->columns[position];
    return If(IsNull(column), Zero(), PlaceAmong(column, std::span(ends).subspan(first), first));
  }

  // The table is read once, for all pairs.
  void CountPairs() {
    if (census_.pairs.empty()) return;
    Definitions buckets;
    while (buckets.size() < census_.axes.size())
      Define(buckets, "bucket", BucketOf(buckets.size()));
    const Column rows = NewColumn("rows");
    const Plan cells = Share(Aggregate(table_, buckets, {{rows, CountRows()}}));
    std::vector<Plan> arms;
    for (const auto& [first, second] : census_.pairs) {
      Definitions keys;
      for (const Expr& key : {Int(std::ssize(arms)), buckets[first].column, buckets[second].column})
        Define(keys, "key", key);
      arms.push_back(Aggregate(cells, keys, {{NewColumn("rows"), Sum(rows)}}));
    }
    ForEachRow(engine_, Union(arms[0]->columns, arms), [&](const Row& row) {
      census_.counts[IntegerOf(row[0])].at(IntegerOf(row[1]), IntegerOf(row[2])) = RealOf(row[3]);
    });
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

}  // namespace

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
