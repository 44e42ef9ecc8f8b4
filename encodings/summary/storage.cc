#include "encodings/summary/storage.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "encodings/estimators/snapshot.h"
#include "encodings/summary/fit.h"

namespace boundsql::core::summary {
namespace {

using estimators::Facts;
using estimators::IntegerColumn;
using estimators::RealColumn;

// As a share of the rows.
constexpr double kNotableError = 1e-4;
// A column's bins are one range of positions.
constexpr std::int64_t kPositionsOfColumn = 100'000;
constexpr std::size_t kPlaces = 3;

std::int64_t FirstPosition(std::size_t column) {
  return static_cast<std::int64_t>(column + 1) * kPositionsOfColumn;
}

std::string NameOf(std::size_t column, const char* suffix = "") {
  return absl::StrCat("c", column + 1, suffix);
}

// Each column has places of its own for its values, which so keep its affinity.
Part ValuesOf(const TableName& summary, const std::vector<ColumnInfo>& columns) {
  Columns own = {IntegerColumn("position"), IntegerColumn("bucket"), RealColumn("bucket_rows"),
                 RealColumn("rows"),        RealColumn("total"),     IntegerColumn("kinds")};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (const char* suffix : {"", "_least", "_greatest"})
      own.push_back(estimators::ColumnLike(columns[i], NameOf(i, suffix)));
  }
  return {summary, kValues, own};
}

std::vector<Row> RowsOfValues(const Census& census) {
  std::vector<Row> rows;
  for (std::size_t column = 0; column < census.axes.size(); ++column) {
    const Axis& axis = census.axes[column];
    std::int64_t position = FirstPosition(column);
    for (const Bin& bin : axis.bins) {
      Row places(kPlaces * census.axes.size());
      places[kPlaces * column] = bin.example;
      if (bin.is_range) {
        places[kPlaces * column + 1] = bin.least;
        places[kPlaces * column + 2] = bin.greatest;
      }
      rows.push_back(Concat<Value>({position++, static_cast<std::int64_t>(bin.bucket),
                                    axis.bucket_rows[bin.bucket], bin.rows, bin.total, bin.kinds},
                                   places));
    }
  }
  return rows;
}

// A cell is left out only if its region is empty, whatever the model gives it.
std::vector<Row> RowsOfCells(const std::vector<Statistics>& statistics, const Model& model) {
  std::vector<Row> rows;
  for (std::size_t pair = 0; pair < statistics.size(); ++pair) {
    const auto& [columns, region_of, region_rows] = statistics[pair];
    const Grid& factors = model.links[pair].factors;
    std::vector<std::int64_t> sizes(region_rows.size());
    for (const std::size_t region : region_of) ++sizes[region];
    const auto whole = [](std::size_t number) { return static_cast<std::int64_t>(number); };
    for (std::size_t cell = 0; cell < region_of.size(); ++cell) {
      const std::size_t region = region_of[cell];
      if (region_rows[region] > 0)
        rows.push_back({whole(pair + 1), whole(cell / factors.width), whole(cell % factors.width),
                        factors.cells[cell], whole(region), region_rows[region], sizes[region]});
    }
  }
  return rows;
}

Facts FactsOf(const estimators::Outline& outline, const Census& census,
              const std::vector<Statistics>& statistics, const Model& model) {
  Facts facts;
  facts.Add("table", outline.table.name.name);
  facts.Add("rows", std::llround(census.rows));
  const std::vector<std::string> names = NamesOf(outline.columns);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::vector<Bin>& bins = census.axes[i].bins;
    facts.Add("column", names[i]);
    facts.Add("collation", names[i], outline.columns[i].order.collation);
    facts.Add(std::ranges::any_of(bins, &Bin::is_range) ? "ranges" : "values", names[i],
              static_cast<std::int64_t>(bins.size()));
  }
  for (const std::string& other : estimators::OtherColumns(outline.table, outline.columns))
    facts.Add("other column", other);
  std::int64_t regions = 0;
  for (const Statistics& own : statistics) {
    facts.Add("pair", names[own.pair.first], names[own.pair.second]);
    regions += std::ssize(own.region_rows);
  }
  facts.Add("regions", regions);
  facts.Add("error", model.error);
  const std::vector<double> misfits = Misfits(census, model);
  for (std::size_t i = 0; i < misfits.size(); ++i)
    facts.Add("misfit", names[census.pairs[i].first] + ", " + names[census.pairs[i].second],
              misfits[i]);
  return facts;
}

struct Fitted {
  std::vector<Row> values;
  std::vector<Row> cells;
  Facts facts;
};

Fitted FitTo(Census census, const estimators::Outline& outline, const Design& design,
             Monitor& monitor) {
  const std::vector<Statistics> statistics = ChooseStatistics(census, design);
  const Model model = Fit(census, statistics, monitor, "Fitting " + outline.name.name);
  if (model.error > std::max(1.0, kNotableError * census.rows))
    monitor.Warn(absl::StrCat("the fit of ", outline.name.name, " has stopped ",
                              std::llround(model.error),
                              " rows short of a count; fewer pairs would fit better"));
  Facts facts = FactsOf(outline, census, statistics, model);
  design.AddFacts(facts);
  return {RowsOfValues(census), RowsOfCells(statistics, model), facts};
}

// No rows, in columns that have the very types and collations of the table's.
Plan ModelOfValues(const Part& values, const estimators::Outline& outline) {
  Definitions definitions;
  for (const Column& column : values.columns()) definitions.push_back({column, Null()});
  Columns read;
  for (const ColumnInfo& info : outline.columns)
    read.push_back(estimators::ColumnLike(info, info.name));
  const std::size_t first = definitions.size() - kPlaces * read.size();
  for (std::size_t i = first; i < definitions.size(); ++i)
    definitions[i].value = read[(i - first) / kPlaces];
  return Project(Filter(Scan(outline.table.name, read), False()), definitions);
}

}  // namespace

Stored::Stored(Engine& engine, TableName own_name, const Facts& facts)
    : name(std::move(own_name)), rows(facts.Number("rows")) {
  const TableInfo values =
      estimators::TableNamed(engine, name, estimators::PartOf(name, kValues).name);
  const std::vector<std::string> names = facts.Texts("column");
  const auto position = [&](const std::string& column) -> std::size_t {
    return std::ranges::find(names, column) - names.begin();
  };
  for (const auto& [column, collation] : facts.All("collation")) {
    const ColumnInfo* const stored = values.Find(NameOf(columns.size()));
    columns.push_back({column, stored != nullptr ? stored->order : Order()});
    columns.back().order.collation = collation;
  }
  for (const auto& [first, second] : facts.All("pair"))
    pairs.emplace_back(position(first), position(second));
  // These come in the order of the columns.
  Pair next = {0, 1};
  for (const Row& fact : facts.rows()) {
    if (fact[0] == Value("ranges") || fact[0] == Value("values")) {
      has_ranges.push_back(fact[0] == Value("ranges"));
      bin_counts.push_back(SummandOf(fact[2]));
    } else if (fact[0] == Value("misfit")) {
      misfits[next] = SummandOf(fact[2]);
      if (++next.second == names.size()) next = {next.first + 1, next.first + 2};
    }
  }
  const auto is_known = [&](const Pair& pair) {
    return misfits.contains(pair) && pair.second < names.size();
  };
  if (names.empty() || columns.size() != names.size() || has_ranges.size() != names.size() ||
      !std::ranges::all_of(pairs, is_known))
    estimators::ThrowDamaged("summary", name);
}

Stored::Bins Stored::BinsOf(std::size_t column) const {
  const Part part = ValuesOf(name, columns);
  const Expr is_own = Ge(part["position"], Int(FirstPosition(column))) &&
                      Lt(part["position"], Int(FirstPosition(column + 1)));
  return {part, Filter(part.Rows(), is_own), part[NameOf(column)], part[NameOf(column, "_least")],
          part[NameOf(column, "_greatest")]};
}

Part CellsOf(const TableName& summary) {
  return {
      summary,
      kCells,
      {IntegerColumn("pair"), IntegerColumn("first"), IntegerColumn("second"), RealColumn("factor"),
       IntegerColumn("region"), RealColumn("region_rows"), IntegerColumn("region_cells")}};
}

// The first write takes the lock, so no change can fall between the counts and the triggers.
void FitAndStore(const estimators::Outline& outline, const Design& design,
                 const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  const Part values = ValuesOf(outline.name, outline.columns);
  const Part cells = CellsOf(outline.name);
  const Part report = Facts::TableOf(outline.name);
  const Part changed = estimators::ChangedOf(outline.name);
  values.Create(engine, true);
  for (const Part& part : {cells, report, changed}) part.Create(engine);
  cells.Index(engine, {"first", "pair", "second"});
  cells.Index(engine, {"second", "pair"});

  auto [own_values, own_cells, facts] =
      FitTo(TakeCensus(outline, design, surroundings), outline, design, surroundings.monitor);
  values.Append(engine, own_values);
  cells.Append(engine, own_cells);
  for (const auto& [name, statement] : sql::MarkingTriggers(
           outline.name.name, outline.table.name, NamesOf(outline.columns), changed.table().name)) {
    engine.Run(statement);
    facts.Add("trigger", name);
  }
  report.Append(engine, facts.rows());
  surroundings.monitor.StopIfInterrupted();
}

void FitSnapshot(const estimators::Outline& outline, const Design& design,
                 const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  estimators::TakeSnapshot(outline, surroundings, [&](double rows) {
    const Fitted fitted = FitTo(CountInEngine(outline, design, rows, surroundings), outline, design,
                                surroundings.monitor);
    const Part values = ValuesOf(outline.name, outline.columns);
    const Part cells = CellsOf(outline.name);
    for (const Part& part : {Facts::TableOf(outline.name), values, cells})
      engine.Run(DropIfExists(engine, "TABLE", part.table()));
    engine.RunAll(CreateFrom(engine, values.table(), ModelOfValues(values, outline)));
    values.Append(engine, fitted.values);
    engine.RunAll(
        CreateFrom(engine, cells.table(), ConstantsFor(engine, cells.columns(), fitted.cells)));
    return fitted.facts;
  });
}

}  // namespace boundsql::core::summary
