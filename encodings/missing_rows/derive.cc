// Corr-PC (Liang): the rows are cut into parts of equal size, along the columns that say most about
// the measure, and each part's counts and ranges are declared.

#include <algorithm>
#include <cmath>
#include <span>

#include "encodings/missing_rows/history.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core::missing_rows {
namespace {

constexpr std::int64_t kSlicesToCompare = 20;
constexpr std::size_t kDefaultColumns = 2;

// Equal values are in one slice.
Expr Slice(const Expr& value, const Columns& within, std::int64_t slices) {
  const Expr share = Windowed(AggregateCall("percent_rank", {}), {SortKeysOf(within), {{value}}});
  return Least({Cast(share * Int(slices), Affinity::kInteger), Int(slices - 1)});
}

// How much of the measure's variance the column's slices explain, but for a constant. Unlike a
// correlation, this also works for text and for a relation that is not linear.
double Explained(const History& history, std::size_t column, std::size_t measure, Engine& engine) {
  Definitions sliced;
  const Column slice = Define(sliced, "slice", Slice(history.values[column], {}, kSlicesToCompare));
  const Column value = Define(sliced, "value", AsDouble(history.values[measure]));
  const Column share = NewColumn("share");
  const Expr sum = RealSum(value);
  const Plan slices = Aggregate(Project(history.rows, sliced), Unchanged({slice}),
                                {{share, sum * sum / AggregateCall("count", {value})}});
  const Row total =
      Fetch(engine, Aggregate(slices, {}, {{NewColumn("total"), RealSum(share)}})).at(0);
  return static_cast<double>(NumberIn(total[0]).value_or(0));
}

std::vector<std::size_t> ChooseColumns(const Derivation& derivation, const Declared& declared,
                                       const History& history, Engine& engine) {
  std::vector<std::pair<double, std::size_t>> merits;
  for (std::size_t i = 0; i < history.values.size(); ++i) {
    if (!history.values[i].empty() && declared.space.axis(i).known() != Axis::Known::kNothing &&
        std::ranges::count(derivation.measures, i) == 0)
      merits.emplace_back(-Explained(history, i, derivation.measures.front(), engine), i);
  }
  std::ranges::sort(merits);
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < std::min(merits.size(), kDefaultColumns); ++i)
    chosen.push_back(merits[i].second);
  return chosen;
}

class Deriver {
 public:
  Deriver(const Derivation& derivation, const Declared& declared)
      : derivation_(derivation),
        declared_(declared),
        columns_(Concat(derivation.by, derivation.measures)) {}

  // A row for each part, in order: its slices, its count, and for each column its least and
  // greatest value and whether it has a NULL.
  Plan Parts(const History& history) const {
    const auto levels = static_cast<double>(derivation_.by.size());
    const auto slices = static_cast<std::int64_t>(
        std::pow(static_cast<double>(derivation_.parts), 1 / std::max(levels, 1.0)) + 1e-9);
    Plan rows = history.rows;
    Columns key;
    for (const std::size_t column : derivation_.by) {
      const Expr slice = Slice(history.values[column], key, slices);
      key.push_back(ColumnFor("slice", slice));
      rows = Extend(rows, {{key.back(), slice}});
    }
    Definitions summary;
    Define(summary, "rows", CountRows());
    for (const std::size_t column : columns_) {
      const Expr& value = history.values[column];
      const Axis& axis = declared_.space.axis(column);
      for (const Expr& call :
           {axis.ToFetch(Min(value)), axis.ToFetch(Max(value)), Max(IsNull(value))})
        Define(summary, "end", call);
    }
    return Sort(Aggregate(rows, Unchanged(key), summary), SortKeysOf(key));
  }

  // The parts have their first `level` slices in common, which make `where`.
  void Add(std::span<const Row> parts, std::size_t level, const Region& where) {
    if (level == derivation_.by.size()) return Declare(parts.front(), where);
    const std::size_t column = columns_[level];
    while (!parts.empty()) {
      const std::size_t size =
          std::ranges::find_if(parts,
                               [&](const Row& row) { return row[level] != parts[0][level]; }) -
          parts.begin();
      ValueSet values = HullOf(parts.first(size), level);
      const std::span<const Row> rest = parts.subspan(size);
      // Numbers of another day may fall between those that were seen.
      const ValueSet later = HullOf(rest, level);
      if (!values.intervals.empty() && !later.intervals.empty() && NumberIn(later.intervals[0].low))
        values = SetOf({{values.intervals[0].low, later.intervals[0].low, false, true}},
                       values.null, declared_.space.domain(column));
      Add(parts.first(size), level + 1,
          declared_.space.Intersection(where, declared_.space.Where(column, values)));
      parts = rest;
    }
  }

  const Declarations& declarations() const { return declarations_; }

 private:
  ValueSet HullOf(std::span<const Row> parts, std::size_t position) const {
    const std::size_t column = columns_[position];
    ValueSet hull;
    for (const Row& row : parts) {
      const std::size_t at = derivation_.by.size() + 1 + 3 * position;
      const Value low = declared_.space.axis(column).Read(row[at]).value_or(Value());
      const Value high = declared_.space.axis(column).Read(row[at + 1]).value_or(Value());
      const ValueSet own =
          SetOf(IsNull(low) || IsNull(high) ? std::vector<Interval>()
                                            : std::vector<Interval>{{low, high}},
                row[at + 2] == Value(std::int64_t{1}), declared_.space.domain(column));
      const bool has_null = own.null && declared_.columns[column]->May(kNullClass);
      if (own.null != has_null ||
          (row[at] != Value() &&
           (own.intervals.empty() || !own.Contains(low) || !own.Contains(high))))
        throw Failure(Failure::Kind::kData,
                      "the rows to derive from have values that do not fit the type of column " +
                          declared_.columns[column]->name);
      Include(hull, own);
    }
    return hull;
  }

  void Declare(const Row& part, const Region& where) {
    const long double count = NumberIn(part[derivation_.by.size()]).value_or(0);
    Region check(1);
    for (std::size_t i = derivation_.by.size(); i < columns_.size() && count > 0; ++i)
      check = declared_.space.Intersection(
          check, declared_.space.Where(columns_[i], HullOf({&part, 1}, i)));
    const long double slack = std::ceil(count * derivation_.slack - 1e-9L);
    declarations_.push_back(std::make_shared<const Declaration>(Declaration{
        derivation_.name, std::ssize(declarations_) + 1, where, check,
        static_cast<std::int64_t>(std::max(count - slack, 0.0L)),
        static_cast<std::int64_t>(std::min<long double>(count + slack, kMostMissingRows))}));
  }

  const Derivation& derivation_;
  const Declared& declared_;
  std::vector<std::size_t> columns_;
  Declarations declarations_;
};

}  // namespace

Declarations Derive(Derivation derivation, const Declared& declared, const History& history,
                    Engine& engine) {
  if (Fetch(engine, Sort(history.rows, {}, 1)).empty())
    throw Failure(Failure::Kind::kData, "there are no rows to derive declarations from");
  if (derivation.by.empty()) derivation.by = ChooseColumns(derivation, declared, history, engine);
  Deriver deriver(derivation, declared);
  deriver.Add(Fetch(engine, deriver.Parts(history)), 0, Region(1));
  return deriver.declarations();
}

}  // namespace boundsql::core::missing_rows
