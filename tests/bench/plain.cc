#include "tests/bench/plain.h"

#include <algorithm>
#include <limits>

#include "tests/bench/measure.h"

namespace boundsql::testing {
namespace {

constexpr int kPlainRounds = 15;

struct PlainWork {
  const char* name;
  const char* sql;
  int times;
  bool is_in_transaction = false;
};

double SecondsOfEach(Database& database, const PlainWork& work, bool is_stock) {
  if (work.is_in_transaction) database.Plain("BEGIN");
  const double start = ProcessorSeconds();
  for (int i = 0; i < work.times; ++i) {
    if (is_stock) {
      database.Plain(work.sql);
      continue;
    }
    Result<ResultSet> rows = database.connection().Execute(work.sql);
    if (!rows.ok()) throw std::runtime_error(rows.error().message);
    while (*rows->Next()) {
    }
  }
  const double seconds = (ProcessorSeconds() - start) / work.times;
  if (work.is_in_transaction) database.Plain("ROLLBACK");
  return seconds;
}

}  // namespace

void PlainStatements() {
  const Scratch folder;
  Database database(folder.Path("plain.db"));
  database.Plain(
      "PRAGMA journal_mode = wal; CREATE TABLE t(id INTEGER PRIMARY KEY, g INTEGER NOT NULL, v);"
      "CREATE TABLE log(v); WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE "
      "i < 200000) INSERT INTO t SELECT i, i % 10, i * 7919 % 1000 FROM n");
  PrintHeader({"Statement", "SQLite, µs", "BoundSQL, µs", "Ratio"});
  for (const PlainWork& work : std::initializer_list<PlainWork>{
           {"One row by its key", "SELECT v FROM t WHERE id = 77", 5000},
           {"Insert of a row, in a transaction", "INSERT INTO log VALUES (1)", 5000, true},
           {"Insert of a row, committed", "INSERT INTO log VALUES (1)", 200},
           {"Sum of 2,000 rows", "SELECT sum(v) FROM t WHERE id <= 2000", 300},
           {"Groups of 200,000 rows", "SELECT g, sum(v) FROM t GROUP BY g", 1},
           {"Update of 200,000 rows", "UPDATE t SET g = 9 - g", 1}}) {
    double stock = std::numeric_limits<double>::infinity();
    double own = stock;
    for (int round = 0; round < kPlainRounds; ++round) {
      stock = std::min(stock, SecondsOfEach(database, work, true));
      own = std::min(own, SecondsOfEach(database, work, false));
    }
    Print({work.name, Figure(stock * 1e6), Figure(own * 1e6), Figure(own / stock)});
  }
}

}  // namespace boundsql::testing
