#include "tests/oracle/messy_table.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"

namespace boundsql::testing {
namespace {

constexpr const char* kColumns =
    "n INTEGER, x REAL, word TEXT, day TEXT, loose, name TEXT COLLATE NOCASE";
constexpr std::array kTables = {
    "CREATE TABLE t(id, $0);",
    "CREATE TABLE t(id INTEGER PRIMARY KEY, $0);",
    "CREATE TABLE t(id TEXT PRIMARY KEY ON CONFLICT REPLACE, $0);",
    "CREATE TABLE t(id INTEGER, $0, PRIMARY KEY (id)) WITHOUT ROWID;",
    "CREATE TABLE t(id INTEGER PRIMARY KEY, $0, UNIQUE (name, n, day));",
    "CREATE TABLE t(id, $0); CREATE UNIQUE INDEX odd ON t(id % 500) WHERE n > 0;",
    "CREATE TABLE t(id INTEGER UNIQUE, $0); CREATE TRIGGER own AFTER INSERT ON t WHEN new.n = 3 "
    "BEGIN DELETE FROM t WHERE id = new.id; UPDATE t SET x = 1 WHERE id = new.id - 1; END;"};

}  // namespace

MessyTable::MessyTable(Random& random)
    : random_(random),
      keys_(random.Below(kTables.size())),
      is_odd_(random.Percent(60)),
      spread_(random.Of({3, 12, 200})) {}

std::string MessyTable::Value(const std::string& column) {
  if (is_odd_ && random_.Percent(8)) return "NULL";
  if (is_odd_ && random_.Below(150) == 0)
    return random_.Of({"'7 up'", "''", "x'31'", "2.5", "1e15", "-1e300", "9007199254740993"});
  const int n = random_.Between(0, spread_);
  if (column == "n") return absl::StrCat(n - spread_ / 3);
  if (column == "x") return absl::StrCat(n * n * random_.Of({0.1, 0.25, -0.3}));
  if (column == "word") return absl::StrCat("'", random_.Of({"a", "b", "é"}), n, "'");
  if (column == "day") return absl::StrFormat("'2024-%02d-%02d'", 1 + n / 28, 1 + n % 28);
  if (column == "name") return absl::StrCat("'", random_.Of({"k", "K", "m", "Z"}), n % 4, "'");
  return absl::Substitute(random_.Of({"$0", "$0", "$0.0", "-$0.5", "'$0'"}), n);
}

std::string MessyTable::Insert(int rows) {
  Names values;
  for (int i = 0; i < rows; ++i) {
    Names row = {absl::StrCat(random_.Percent(10) ? random_.Between(0, ids_) : ++ids_)};
    for (const char* column : {"n", "x", "word", "day", "loose", "name"})
      row.push_back(Value(column));
    values.push_back("(" + absl::StrJoin(row, ", ") + ")");
  }
  return " INTO t VALUES " + absl::StrJoin(values, ", ");
}

std::string MessyTable::Create() {
  return absl::StrCat(absl::Substitute(kTables.at(keys_), kColumns), "INSERT OR IGNORE",
                      Insert(random_.Of({1, 5, 60, 400, 400})), ";");
}

std::string MessyTable::Write() {
  const std::string column = Columns(1, 1)[0];
  const std::string where =
      " WHERE " + (random_.Percent(50) ? Condition(Columns(1, 1)[0])
                                       : absl::StrCat("id % ", random_.Between(2, 60), " = 1"));
  const std::string clash =
      random_.Of({"", " OR IGNORE", " OR REPLACE", " OR REPLACE", " OR FAIL"});
  const int rows = random_.Of({1, 3, 20, 300});
  switch (random_.Below(9)) {
    case 0:
    case 1:
      return "DELETE FROM t" + (random_.Percent(5) ? "" : where);
    case 2:
      return absl::StrCat("UPDATE", clash, " t SET ", column, " = ", Value(column), where);
    case 3:
      return absl::StrCat("UPDATE", clash, " t SET ", random_.Of({"id = id + 1", "rowid = id"}),
                          where);
    case 4:
      return absl::StrCat("INSERT", Insert(rows), " ON CONFLICT DO UPDATE SET ", column,
                          " = excluded.", column);
    case 5:
      return absl::StrCat("INSERT", clash, " INTO t(rowid, ", column, ") VALUES (",
                          random_.Between(-2, ids_), ", ", Value(column), ")");
    default:
      return "INSERT" + clash + Insert(rows);
  }
}

MessyTable::Names MessyTable::Columns(int fewest, int most) {
  Names left = {"n", "x", "word", "day", "loose", "name"};
  for (const int count = random_.Between(fewest, most); std::ssize(left) > count;)
    left.erase(left.begin() + static_cast<int>(random_.Below(left.size())));
  std::swap(left.front(), left[random_.Below(left.size())]);
  return left;
}

std::string MessyTable::Condition(const std::string& column) {
  const char* const form =
      random_.Of({"$0 BETWEEN $1 AND $2", "$0 >= $1", "$0 < $1", "$0 > $1", "$0 = $1", "$0 <> $1",
                  "$0 IN ($1, $2)", "$0 NOT IN ($1, $2)", "$0 IS NULL", "$0 IS NOT NULL",
                  "($0 < $1 OR $0 > $2)", "$0 LIKE '%1%'", "$0 + 1 > $1", "$0 IS NOT $1",
                  "typeof($0) = 'integer'", "$0 > $1 COLLATE NOCASE"});
  const std::string first = Value(column);
  return absl::Substitute(form, column, first, Value(column));
}

// Which of several spellings names a group is the engine's choice, and so these avoid it.
std::string MessyTable::Key(const std::string& column) {
  if (random_.Percent(15)) return Condition(column);
  if (column == "name") return random_.Of({"lower(name)", "name COLLATE BINARY"});
  if (random_.Percent(70)) return column;
  if (column == "day")
    return random_.Of({"strftime('%m', day)", "strftime('%Y-%m', day)",
                       "date(day, 'start of month')", "strftime('%w', day, '+1 day')"});
  return absl::Substitute(random_.Of({"substr($0, 1, 1)", "CAST($0 AS INTEGER) / 5"}), column);
}

}  // namespace boundsql::testing
