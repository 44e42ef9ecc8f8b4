#include "tests/oracle/worlds.h"

#include <algorithm>
#include <map>

namespace boundsql::testing {
namespace {

std::vector<TableColumn> ColumnsOn(Dialect dialect) {
  const std::vector<Value> integers = {-40, -2, -1, 0, 1, 2, 3, 4, 50};
  std::vector<Value> texts = {"", "1", "10", "2", "Ab", "a", "ab", "abc", "b", "zz"};
  // The tests' server has the order of a language, and not that of bytes.
  if (dialect == Dialect::kPostgres)
    texts = {"", "1", "10", "2", "a", "ab", "Ab", "abc", "b", "zz"};
  const bool on_sqlite = dialect == Dialect::kSqlite;
  std::vector<TableColumn> columns = {
      {"k", Type::kInteger, integers},
      {"a", Type::kInteger, integers},
      {"b", Type::kInteger, integers},
      {"x", Type::kReal, {-32.0, -1.5, -0.25, 0.0, 0.5, 1.0, 2.0, 2.5, 64.0}},
      {"t", Type::kText, texts},
      {"d",
       Type::kDate,
       {"1900-01-01", "2023-12-31", "2024-01-01", "2024-01-30", "2024-01-31",
        on_sqlite ? "2024-02-01 12:00:00" : "2024-02-01", "2024-02-29", "2100-01-01"}}};
  if (on_sqlite) {
    columns.push_back({"n", Type::kCaseless, {"", "a", "A", "ab", "B", "b", "c", "Z"}});
    columns.push_back({"m", Type::kMixed, {-9, 0, 1.0, 1, 1.5, 3, "10", "2", "a", "b"}});
  } else {
    columns.push_back({"e", Type::kDecimal, {-99.99, -1.5, -0.1, 0.0, 0.1, 0.3, 2.25, 99.99}});
    // No value lies beyond these two.
    columns.push_back({"f", Type::kBoolean, {0, 0, 1, 1}});
  }
  return columns;
}

Count MakeCount(Random& random, bool doubt, bool at_most_once) {
  if (!doubt) return at_most_once || random.Percent(70) ? Count{} : Count{2, 2, 2};
  if (at_most_once) return random.Of<Count>({{}, {}, {0, 1, 1}, {0, 0, 1}});
  return random.Of<Count>({{},
                           {},
                           {},
                           {},
                           {0, 1, 1},
                           {0, 1, 1},
                           {0, 0, 1},
                           {0, 0, 2},
                           {1, 1, 2},
                           {1, 2, 2},
                           {1, 2, 3},
                           {2, 2, 2},
                           {0, 1, std::nullopt}});
}

}  // namespace

const std::vector<TableColumn>& TableColumns(Dialect dialect) {
  static std::map<Dialect, std::vector<TableColumn>> known;
  if (!known.contains(dialect)) known[dialect] = ColumnsOn(dialect);
  return known[dialect];
}

std::vector<Type> TableTypes(Dialect dialect) {
  std::vector<Type> types;
  for (const TableColumn& column : TableColumns(dialect)) types.push_back(column.type);
  return types;
}

PlainRow UncertainDatabase::Row::Guesses() const {
  PlainRow guesses;
  for (const UncertainCell& cell : cells) guesses.push_back(cell.bounds.guess);
  return guesses;
}

UncertainDatabase::UncertainCell UncertainDatabase::MakeCell(Random& random, const Table& table,
                                                             std::size_t column, bool wide) const {
  const bool may_be_null = !table.required[column];
  const std::vector<Value>& pool = columns()[column].pool;
  const int last = static_cast<int>(pool.size()) - 1;
  const int at =
      column <= 2 && random.Percent(60) ? random.Between(4, 5) : random.Between(1, last - 1);
  if (!wide) {
    if (may_be_null && random.Percent(10)) return {{.null = Cell::Null::kAlways}, {Value()}};
    return {{pool[at], pool[at], pool[at]}, {pool[at]}};
  }
  // An open end holds only values of the kinds that the cell shows, so the column of no type has
  // none.
  const bool may_open = columns()[column].type != Type::kMixed;
  const int low = may_open && random.Percent(8) ? 0 : std::max(at - random.Between(0, 2), 1);
  const int high =
      may_open && random.Percent(8) ? last : std::min(at + random.Between(0, 2), last - 1);
  UncertainCell cell{
      {pool[at], low == 0 ? Value() : pool[low], high == last ? Value() : pool[high]},
      {pool.begin() + low, pool.begin() + high + 1}};
  // Ends that are equal as 1 and 1.0 are state one value: the guess.
  if (!may_open && low == 2 && high == 3) cell = {{pool[at], pool[at], pool[at]}, {pool[at]}};
  if (may_be_null && random.Percent(20)) {
    cell.bounds.null = Cell::Null::kMaybe;
    cell.values.emplace_back();
    if (random.Percent(40) && (low > 0 || high < last)) cell.bounds.guess = Value();
  }
  return cell;
}

UncertainDatabase::Table UncertainDatabase::MakeTable(Random& random, const std::string& name,
                                                      bool may_be_uncertain, bool doubt) const {
  // Spark has no keys.
  Table table{.name = name,
              .uncertain = {false},
              .has_counts = may_be_uncertain && random.Percent(60),
              .has_key = dialect_ != Dialect::kSpark && random.Percent(40),
              .stored = may_be_uncertain && random.Percent(30)};
  const int required = for_reading_ ? random.Of({0, 0, 50, 100}) : 0;
  while (table.required.size() < columns().size())
    table.required.push_back(random.Percent(required));
  while (table.uncertain.size() < columns().size())
    table.uncertain.push_back(may_be_uncertain && random.Percent(75));
  table.uncertain[1 + random.Below(columns().size() - 1)] = may_be_uncertain;
  const int width = doubt ? random.Of({10, 25, 50}) : 0;
  const int rows = random.Of({0, 1, 2, 2, 3, 3, 3, 4, 4, 6});
  for (int i = 0; i < rows; ++i) {
    Row& row = table.rows.emplace_back();
    for (std::size_t column = 0; column < columns().size(); ++column) {
      row.cells.push_back(
          MakeCell(random, table, column, table.uncertain[column] && random.Percent(width)));
    }
    if (table.has_key) row.cells.front() = {{i, i, i}, {i}};
    if (table.has_counts) row.count = MakeCount(random, doubt, table.has_key);
  }
  return table;
}

UncertainDatabase::Table UncertainDatabase::MakeRepaired(Random& random,
                                                         const std::string& name) const {
  Table table = MakeTable(random, name, false, false);
  table.repaired = true;
  // Outside SQLite a view keeps only ranges, and on Spark it cannot have several steps.
  table.is_view = dialect_ != Dialect::kSpark && random.Percent(50);
  table.has_key = false;
  table.has_counts = random.Percent(30);
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    Row& row = table.rows[i];
    const auto number = static_cast<std::int64_t>(i);
    row.cells.front() = {{number, number, number}, {number}};
    if (!table.required.front() && random.Percent(10))
      row.cells.front() = {{.null = Cell::Null::kAlways}, {Value()}};
    const Value& key = row.cells.front().bounds.guess;
    if (table.has_counts && doubt_) row.count = MakeCount(random, true, true);
    for (int rivals = doubt_ && key != Value() ? random.Between(0, 2) : 0; rivals > 0; --rivals) {
      PlainRow& rival = row.rivals.emplace_back(PlainRow{key});
      for (std::size_t column = 1; column < columns().size(); ++column)
        rival.push_back(
            (random.Percent(50) ? row.cells[column] : MakeCell(random, table, column, false))
                .values.front());
    }
  }
  return table;
}

void UncertainDatabase::AddMissingRows(Random& random, Table& table) const {
  for (int left = random.Between(1, 2); left > 0; --left) {
    Row& row = table.missing.emplace_back();
    for (std::size_t column = 0; column < columns().size(); ++column)
      row.cells.push_back(MakeCell(random, table, column, random.Percent(40)));
    row.count = {random.Percent(25) ? 1 : 0, 0, table.has_key ? 1 : random.Between(1, 2)};
    if (table.has_key)
      row.cells.front() = {{}, {static_cast<std::int64_t>(table.rows.size()) + left - 1}};
  }
  table.declarations = Declare(random, table);
}

UncertainDatabase::UncertainDatabase(Random& random, bool doubt, bool for_reading, Dialect dialect)
    : doubt_(doubt), for_reading_(for_reading), dialect_(dialect) {
  for (const char* name : {"r", "s"}) {
    tables_.push_back(for_reading && random.Percent(20) ? MakeRepaired(random, name)
                                                        : MakeTable(random, name, true, doubt));
    if (!for_reading || !doubt || !random.Percent(20)) continue;
    if (tables_.back().repaired || random.Percent(50))
      tables_.back() = MakeTable(random, name, false, false);
    AddMissingRows(random, tables_.back());
  }
  tables_.push_back(MakeTable(random, "e", false, false));
}

bool UncertainDatabase::knows_guess_world() const {
  return std::ranges::all_of(tables_, [](const Table& table) {
    return std::ranges::all_of(table.missing, [](const Row& row) { return row.count.low == 0; });
  });
}

UncertainDatabase::World UncertainDatabase::GuessWorld() const {
  World world;
  for (const Table& table : tables_) {
    PlainRows& rows = world.emplace_back();
    for (const Row& row : table.rows) rows.insert(rows.end(), row.count.guess, row.Guesses());
  }
  return world;
}

UncertainDatabase::World UncertainDatabase::Choose(
    const std::string& read, const std::function<std::size_t(std::size_t)>& pick) const {
  World world;
  for (const Table& table : tables_) {
    PlainRows& rows = world.emplace_back();
    for (std::size_t i = 0; i < table.rows.size() + table.missing.size(); ++i) {
      const Row& row = i < table.rows.size() ? table.rows[i] : table.missing[i - table.rows.size()];
      const std::size_t extra =
          pick(row.count.high.value_or(row.count.guess + 2) - row.count.low + 1);
      for (std::size_t copy = 0; copy < row.count.low + extra; ++copy) {
        PlainRow& values = rows.emplace_back();
        if (const std::size_t rival = row.rivals.empty() ? 0 : pick(row.rivals.size() + 1);
            rival > 0) {
          values = row.rivals[rival - 1];
          continue;
        }
        for (const UncertainCell& cell : row.cells) {
          const bool matters = read.find(columns()[values.size()].name) != std::string::npos;
          values.push_back(cell.values[matters ? pick(cell.values.size()) : 0]);
        }
      }
    }
  }
  return world;
}

std::vector<UncertainDatabase::World> UncertainDatabase::Worlds(const std::string& read,
                                                                Random& random,
                                                                std::size_t most) const {
  // Counts through the choices like an odometer whose wheels appear as they are needed.
  std::vector<World> worlds;
  std::vector<std::pair<std::size_t, std::size_t>> wheels;
  do {
    std::size_t next = 0;
    worlds.push_back(Choose(read, [&](std::size_t options) {
      if (next == wheels.size()) wheels.emplace_back(0, options);
      return wheels[next++].first;
    }));
    while (!wheels.empty() && ++wheels.back().first == wheels.back().second) wheels.pop_back();
  } while (!wheels.empty() && worlds.size() < most);
  if (wheels.empty()) return worlds;

  // Bounds are reached at the ends of ranges, so those are picked more often.
  worlds.resize(1);
  worlds.push_back(Choose(read, [](std::size_t options) { return options - 1; }));
  while (worlds.size() < most) {
    worlds.push_back(Choose(read, [&](std::size_t options) {
      return random.Of({std::size_t{0}, options - 1, random.Below(options), random.Below(options)});
    }));
  }
  return worlds;
}

}  // namespace boundsql::testing
