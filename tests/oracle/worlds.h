#pragma once

#include <functional>

#include "tests/oracle/types.h"
#include "tests/support/database.h"
#include "tests/support/random.h"

// Small uncertain databases, and their worlds.
namespace boundsql::testing {

struct TableColumn {
  // One letter.
  std::string name;
  Type type;
  // In rising order. The first and the last lie only in ranges that are open.
  std::vector<Value> pool;
};
// The tables r, s and e all have these. e is exact, and so is every k.
const std::vector<TableColumn>& TableColumns(Dialect dialect);
std::vector<Type> TableTypes(Dialect dialect);

// On a typed engine, the tables of a world have this before their names.
inline constexpr const char* kInWorld = "world_";

class UncertainDatabase {
 public:
  // Without `doubt` the tables have bound columns, and yet every range is a point. If it is only
  // `for_reading`, some tables repair the key k, some have missing rows, and some columns are NOT
  // NULL.
  UncertainDatabase(Random& random, bool doubt, bool for_reading = false,
                    Dialect dialect = Dialect::kSqlite);

  // The tables in the encoding, in plain SQL.
  std::string Script() const;
  // For BoundSQL to run after that: makes its own tables, views and declarations.
  std::string StoringScript() const;
  // The query with those repairs in its WITH that are no views.
  std::string WithRepairs(const std::string& query) const;
  // The tables of a world, for SQLite's stock library to run.
  static std::string PlainSchema();

  bool has_doubt() const { return doubt_; }
  // Where some rows must be missing, it is BoundSQL that chooses their guesses.
  bool knows_guess_world() const;

  // The rows of r, s and e.
  using World = std::vector<PlainRows>;
  World GuessWorld() const;
  // All the worlds if they are at most `most`, and otherwise that many at random. `read` has the
  // names of the columns whose values matter.
  std::vector<World> Worlds(const std::string& read, Random& random, std::size_t most) const;

 private:
  struct UncertainCell {
    Cell bounds;
    // Enough of the values within the bounds to tell any two ranges apart.
    std::vector<Value> values;
  };
  struct Row {
    std::vector<UncertainCell> cells;
    Count count;
    // In a repaired table: the other rows that its key may have.
    PlainRows rivals;

    PlainRow Guesses() const;
  };
  struct Table {
    std::string name;
    std::vector<bool> uncertain;
    // These are never NULL, and have no flag for it.
    std::vector<bool> required;
    bool has_counts = false;
    bool has_key = false;
    // Written by BoundSQL, which on SQLite has a format of its own.
    bool stored = false;
    bool repaired = false;
    bool is_view = false;
    std::vector<Row> rows;
    // These are only declared.
    std::vector<Row> missing;
    std::string declarations;
  };

  UncertainCell MakeCell(Random& random, const Table& table, std::size_t column, bool wide) const;
  Table MakeTable(Random& random, const std::string& name, bool may_be_uncertain, bool doubt) const;
  Table MakeRepaired(Random& random, const std::string& name) const;
  void AddMissingRows(Random& random, Table& table) const;

  // world_scripts.cc
  std::string ConditionOn(Random& random, std::size_t column, std::vector<Value> values) const;
  std::string Declare(Random& random, const Table& table) const;
  std::string ColumnList(const Table& table) const;
  std::string DirtyScript(const Table& table) const;
  std::string EncodedScript(const Table& table, const std::string& name) const;
  static std::string RepairOf(const Table& table);

  // `pick(n)` chooses one of n options.
  World Choose(const std::string& read, const std::function<std::size_t(std::size_t)>& pick) const;

  const std::vector<TableColumn>& columns() const { return TableColumns(dialect_); }

  bool doubt_;
  bool for_reading_;
  Dialect dialect_;
  std::vector<Table> tables_;
};

}  // namespace boundsql::testing
