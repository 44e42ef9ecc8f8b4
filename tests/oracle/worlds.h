#pragma once

#include <functional>

#include "tests/support/database.h"
#include "tests/support/random.h"

// Small uncertain databases, and their worlds.
namespace boundsql::testing {

// The tables r, s and e all have these columns. e is exact, and so is every k.
//   k, a, b INTEGER;  x REAL;  t TEXT;  d ISO dates;  n TEXT COLLATE NOCASE;  m of no type
class UncertainDatabase {
 public:
  // Without `doubt` the tables have bound columns, and yet every range is a point.
  // With `lenses`, some are views that repair the key k, and some have missing rows.
  UncertainDatabase(Random& random, bool doubt, bool lenses = false);

  // The tables in the encoding, in plain SQL.
  std::string Script() const;
  // For BoundSQL to run after that: copies some of them into its own format.
  std::string StoringScript() const;
  // The tables of a world, for the stock library to run.
  static std::string PlainSchema();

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
  };
  struct Table {
    std::string name;
    std::vector<bool> uncertain;
    bool has_counts = false;
    bool has_key = false;
    // Kept in BoundSQL's own format, not in the encoding.
    bool stored = false;
    bool repaired = false;
    std::vector<Row> rows;
    // These are only declared.
    std::vector<Row> missing;
  };

  static UncertainCell MakeCell(Random& random, std::size_t column, bool wide);
  static Table MakeTable(Random& random, const std::string& name, bool may_be_uncertain,
                         bool doubt);
  static Table MakeRepaired(Random& random, const std::string& name, bool doubt);
  static void AddMissingRows(Random& random, Table& table);
  static std::string DeclaringScript(const Table& table);
  static std::string DirtyScript(const Table& table);
  static std::string EncodedScript(const Table& table, const std::string& name);
  // `pick(n)` chooses one of n options.
  World Choose(const std::string& read, const std::function<std::size_t(std::size_t)>& pick) const;

  std::vector<Table> tables_;
};

}  // namespace boundsql::testing
