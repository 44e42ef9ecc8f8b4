#include "tests/oracle/worlds.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace boundsql::testing {
namespace {

struct ColumnSpec {
  const char* name;
  const char* type;
  // In rising order. The first and the last lie only in ranges that are open.
  std::vector<Value> pool;
};

const std::vector<ColumnSpec>& Columns() {
  static const std::vector<Value> kIntegers = {-40, -2, -1, 0, 1, 2, 3, 4, 50};
  static const std::vector<ColumnSpec> kColumns = {
      {"k", "INTEGER", kIntegers},
      {"a", "INTEGER", kIntegers},
      {"b", "INTEGER", kIntegers},
      {"x", "REAL", {-32.0, -1.5, -0.25, 0.0, 0.5, 1.0, 2.0, 2.5, 64.0}},
      {"t", "TEXT", {"", "1", "10", "2", "Ab", "a", "ab", "abc", "b", "zz"}},
      {"d",
       "TEXT",
       {"1900-01-01", "2023-12-31", "2024-01-01", "2024-01-31", "2024-02-01 12:00:00", "2024-02-29",
        "2100-01-01"}},
      {"n", "TEXT COLLATE NOCASE", {"", "a", "A", "ab", "B", "b", "c", "Z"}},
      {"m", "", {-9, 0, 1.0, 1, 1.5, 3, "10", "2", "a", "b"}},
  };
  return kColumns;
}

std::string Declarations(bool has_key) {
  return absl::StrJoin(Columns(), ", ", [&](std::string* out, const ColumnSpec& column) {
    absl::StrAppend(out, column.name, " ", column.type,
                    has_key && &column == &Columns().front() ? " PRIMARY KEY" : "");
  });
}

std::string InsertInto(const std::string& table, const PlainRow& values) {
  const auto write = [](std::string* out, const Value& value) { *out += Literal(value); };
  return absl::StrCat("INSERT INTO ", table, " VALUES (", absl::StrJoin(values, ", ", write),
                      ");\n");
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
                           {2, 2, 2},
                           {0, 1, std::nullopt}});
}

}  // namespace

UncertainDatabase::UncertainCell UncertainDatabase::MakeCell(Random& random, std::size_t column,
                                                             bool wide) {
  const std::vector<Value>& pool = Columns()[column].pool;
  const int last = static_cast<int>(pool.size()) - 1;
  const int at =
      column <= 2 && random.Percent(60) ? random.Between(4, 5) : random.Between(1, last - 1);
  if (!wide) {
    if (random.Percent(10)) return {{.null = Cell::Null::kAlways}, {Value()}};
    return {{pool[at], pool[at], pool[at]}, {pool[at]}};
  }
  // An open end holds only values of the kinds that the cell shows, so the column of no type has
  // none.
  const bool may_open = column + 1 < Columns().size();
  const int low = may_open && random.Percent(8) ? 0 : std::max(at - random.Between(0, 2), 1);
  const int high =
      may_open && random.Percent(8) ? last : std::min(at + random.Between(0, 2), last - 1);
  UncertainCell cell{
      {pool[at], low == 0 ? Value() : pool[low], high == last ? Value() : pool[high]},
      {pool.begin() + low, pool.begin() + high + 1}};
  // Ends that are equal as 1 and 1.0 are state one value: the guess.
  if (!may_open && low == 2 && high == 3) cell = {{pool[at], pool[at], pool[at]}, {pool[at]}};
  if (random.Percent(20)) {
    cell.bounds.null = Cell::Null::kMaybe;
    cell.values.emplace_back();
    if (random.Percent(40) && (low > 0 || high < last)) cell.bounds.guess = Value();
  }
  return cell;
}

UncertainDatabase::Table UncertainDatabase::MakeTable(Random& random, const std::string& name,
                                                      bool may_be_uncertain, bool doubt) {
  Table table{name,
              {false},
              may_be_uncertain && random.Percent(60),
              random.Percent(40),
              may_be_uncertain && random.Percent(30)};
  while (table.uncertain.size() < Columns().size())
    table.uncertain.push_back(may_be_uncertain && random.Percent(75));
  table.uncertain[1 + random.Below(Columns().size() - 1)] = may_be_uncertain;
  const int width = doubt ? random.Of({10, 25, 50}) : 0;
  const int rows = random.Of({0, 1, 2, 2, 3, 3, 3, 4, 4});
  for (int i = 0; i < rows; ++i) {
    Row& row = table.rows.emplace_back();
    for (std::size_t column = 0; column < Columns().size(); ++column) {
      row.cells.push_back(
          MakeCell(random, column, table.uncertain[column] && random.Percent(width)));
    }
    if (table.has_key) row.cells.front() = {{i, i, i}, {i}};
    if (table.has_counts) row.count = MakeCount(random, doubt, table.has_key);
  }
  return table;
}

UncertainDatabase::Table UncertainDatabase::MakeRepaired(Random& random, const std::string& name,
                                                         bool doubt) {
  Table table = MakeTable(random, name, false, false);
  table.repaired = true;
  table.has_key = false;
  table.has_counts = random.Percent(30);
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    Row& row = table.rows[i];
    const auto number = static_cast<std::int64_t>(i);
    row.cells.front() = {{number, number, number}, {number}};
    if (random.Percent(10)) row.cells.front() = {{.null = Cell::Null::kAlways}, {Value()}};
    const Value& key = row.cells.front().bounds.guess;
    if (table.has_counts && doubt) row.count = MakeCount(random, true, true);
    for (int rivals = doubt && key != Value() ? random.Between(0, 2) : 0; rivals > 0; --rivals) {
      PlainRow& rival = row.rivals.emplace_back(PlainRow{key});
      for (std::size_t column = 1; column < Columns().size(); ++column)
        rival.push_back((random.Percent(50) ? row.cells[column] : MakeCell(random, column, false))
                            .values.front());
    }
  }
  return table;
}

void UncertainDatabase::AddMissingRows(Random& random, Table& table) {
  for (int left = random.Between(1, 2); left > 0; --left) {
    Row& row = table.missing.emplace_back();
    for (std::size_t column = 0; column < Columns().size(); ++column)
      row.cells.push_back(MakeCell(random, column, random.Percent(40)));
    row.count = {0, 0, table.has_key ? 1 : random.Between(1, 2)};
    if (table.has_key)
      row.cells.front() = {{}, {static_cast<std::int64_t>(table.rows.size()) + left - 1}};
  }
}

// The regions may overlap, so each allows the rows of all. A key is left free, and so is the column
// with a collation.
std::string UncertainDatabase::DeclaringScript(const Table& table) {
  std::int64_t most = 0;
  for (const Row& row : table.missing) most += row.count.high.value_or(0);
  std::string script;
  for (const Row& row : table.missing) {
    std::vector<std::string> conditions;
    for (std::size_t i = table.has_key ? 1 : 0; i < Columns().size(); ++i) {
      const std::string name = Columns()[i].name;
      std::vector<Value> values = row.cells[i].values;
      std::string condition = std::erase(values, Value()) > 0 ? name + " IS NULL" : "0";
      if (!values.empty())
        absl::StrAppend(&condition, " OR ", name, " BETWEEN ", Literal(values.front()), " AND ",
                        Literal(values.back()));
      if (name != "n") conditions.push_back("(" + condition + ")");
    }
    absl::StrAppend(&script, "CREATE MISSING ROWS ", table.name, &row - table.missing.data(),
                    " ON ", table.name, " WHERE ", absl::StrJoin(conditions, " AND "),
                    " COUNT BETWEEN 0 AND ", most, ";\n");
  }
  return script;
}

UncertainDatabase::UncertainDatabase(Random& random, bool doubt, bool lenses) {
  for (const char* name : {"r", "s"}) {
    tables_.push_back(lenses && random.Percent(20) ? MakeRepaired(random, name, doubt)
                                                   : MakeTable(random, name, true, doubt));
    if (!lenses || !doubt || !random.Percent(20)) continue;
    if (tables_.back().repaired || random.Percent(50))
      tables_.back() = MakeTable(random, name, false, false);
    AddMissingRows(random, tables_.back());
  }
  tables_.push_back(MakeTable(random, "e", false, false));
}

std::string UncertainDatabase::PlainSchema() {
  std::string script;
  for (const char* name : {"r", "s", "e"})
    absl::StrAppend(&script, "CREATE TABLE ", name, "(", Declarations(false), ");");
  return script;
}

std::string UncertainDatabase::EncodedScript(const Table& table, const std::string& name) {
  std::string script = absl::StrCat("CREATE TABLE ", name, "(", Declarations(table.has_key));
  for (std::size_t i = 0; i < Columns().size(); ++i) {
    const auto& [column, type, pool] = Columns()[i];
    if (table.uncertain[i])
      absl::StrAppend(&script, ", ", column, "__low ", type, ", ", column, "__high ", type, ", ",
                      column, "__null INTEGER");
  }
  absl::StrAppend(
      &script, table.has_counts ? ", row__low INTEGER, row__guess INTEGER, row__high INTEGER" : "",
      ");\n");
  for (const Row& row : table.rows) {
    PlainRow values;
    for (const UncertainCell& cell : row.cells) values.push_back(cell.bounds.guess);
    for (std::size_t i = 0; i < Columns().size(); ++i) {
      const Cell& cell = row.cells[i].bounds;
      if (table.uncertain[i])
        values.insert(values.end(), {cell.low, cell.high, static_cast<int>(cell.null)});
    }
    if (table.has_counts)
      values.insert(values.end(), {row.count.low, row.count.guess,
                                   row.count.high ? Value(*row.count.high) : Value()});
    script += InsertInto(name, values);
  }
  return script;
}

// The guess of a key is there three times, and each rival once.
std::string UncertainDatabase::DirtyScript(const Table& table) {
  const std::string dirty = table.name + "_dirty";
  std::string script =
      absl::StrCat("CREATE TABLE ", dirty, "(", Declarations(false), ", p REAL);\n");
  for (const Row& row : table.rows) {
    PlainRow guess;
    for (const UncertainCell& cell : row.cells) guess.push_back(cell.bounds.guess);
    PlainRows reports = row.rivals;
    reports.insert(reports.end(), guess.front() == Value() ? 1 : 3, guess);
    const double presence = row.count.low > 0 ? 1 : row.count.guess > 0 ? 0.9 : 0.1;
    for (PlainRow& report : reports) {
      report.emplace_back(presence / static_cast<double>(reports.size()));
      script += InsertInto(dirty, report);
    }
  }
  return script;
}

std::string UncertainDatabase::Script() const {
  std::string script;
  for (const Table& table : tables_)
    script += table.repaired
                  ? DirtyScript(table)
                  : EncodedScript(table, table.stored ? table.name + "_encoded" : table.name);
  return script;
}

std::string UncertainDatabase::StoringScript() const {
  std::string script;
  for (const Table& table : tables_) {
    if (table.repaired) {
      absl::StrAppend(&script, "CREATE VIEW ", table.name, " AS REPAIR KEY (k) IN ", table.name,
                      "_dirty", table.has_counts ? " WITH PROBABILITY p;\n" : ";\n");
    }
    if (!table.stored) continue;
    absl::StrAppend(&script, "CREATE TABLE ", table.name, "(", Declarations(table.has_key), ");\n",
                    "INSERT INTO ", table.name, " SELECT * FROM ", table.name, "_encoded;\n");
  }
  for (const Table& table : tables_) script += DeclaringScript(table);
  return script;
}

UncertainDatabase::World UncertainDatabase::GuessWorld() const {
  World world;
  for (const Table& table : tables_) {
    PlainRows& rows = world.emplace_back();
    for (const Row& row : table.rows) {
      PlainRow guesses;
      for (const UncertainCell& cell : row.cells) guesses.push_back(cell.bounds.guess);
      rows.insert(rows.end(), row.count.guess, guesses);
    }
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
          const bool matters = read.find(Columns()[values.size()].name) != std::string::npos;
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
