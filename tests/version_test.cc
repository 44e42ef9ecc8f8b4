#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

// scripts/test-versions swaps the shared library, which would fail without a word.
TEST(Version, OfSqliteIsTheOneAskedFor) {
  const char* const wanted = std::getenv("BOUNDSQL_ENGINE_VERSION");
  if (wanted == nullptr) GTEST_SKIP() << "no version is asked for";
  const Answer answer = Database().Ask("SELECT sqlite_version() || '.'");
  EXPECT_THAT(std::get<std::string>(answer.at(0).cells.at(0).guess),
              ::testing::StartsWith(std::string(wanted) + "."));
}

// SQLite 3.54 counts each table of each copy of a common table against its limit on depth.
TEST(Version, PrintedSqlKeepsWithinTheLimitOnTables) {
  Database database;
  sqlite3_limit(database.handle(), SQLITE_LIMIT_EXPR_DEPTH, 1000);
  database.Ask("CREATE TABLE t AS SELECT BOUNDS(1, 1, 2) AS a, BOUNDS(1, 2, 2) AS b");
  const PlainRows rows = database.Plain(database.Rewrite(
      "SELECT GUESS(count(*)) FROM t AS p JOIN t AS q ON p.a = q.a JOIN t AS r ON q.b = r.b"));
  EXPECT_EQ(rows.at(0).at(0), Value(1));
}

}  // namespace
}  // namespace boundsql::testing
