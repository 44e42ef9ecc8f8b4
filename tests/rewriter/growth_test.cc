// SQLite's planner can turn a sound rewrite into nested scans. These tests count the steps of its
// virtual machine, which do not depend on the computer, as the data grows.

#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

constexpr int kFewRows = 1500;
constexpr int kGrowth = 4;

// Orders refer to customers. One key and one amount in 25 is a range. No index helps but the keys'.
void Fill(Database& database, int rows) {
  const std::string numbers = absl::StrCat(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ", rows, ") ");
  database.Ask(absl::StrCat(
      "CREATE TABLE c(id INTEGER PRIMARY KEY, name TEXT, credit INTEGER); CREATE TABLE o(id "
      "INTEGER PRIMARY KEY, c INTEGER, code TEXT, amount REAL);",
      numbers, "INSERT INTO c SELECT i, 'c' || i, BOUNDS(i - 9 * (i % 25 = 3), i, i) FROM n;",
      numbers,
      "INSERT INTO o SELECT i, BOUNDS(j / (1 + (i % 25 = 0)), j, j), 'c' || j, BOUNDS(i, i, i + 50 "
      "* (i % 25 = 7)) FROM (SELECT i, 1 + i * 7 % ",
      rows, " AS j FROM n)"));
}

double Steps(Database& database, const std::function<void()>& work) {
  double steps = 0;
  sqlite3_progress_handler(
      database.handle(), 100,
      [](void* count) { return ++*static_cast<double*>(count) < 0 ? 1 : 0; }, &steps);
  work();
  sqlite3_progress_handler(database.handle(), 0, nullptr, nullptr);
  return steps;
}

class Growth : public ::testing::TestWithParam<const char*> {};

TEST_P(Growth, IsNotQuadratic) {
  Database small;
  Database large;
  Fill(small, kFewRows);
  Fill(large, kFewRows * kGrowth);
  const std::string sql = GetParam();
  const auto growth = [&](const std::function<void(Database&)>& run) {
    return Steps(large, [&] { run(large); }) / Steps(small, [&] { run(small); });
  };
  EXPECT_LT(growth([&](Database& database) { database.Ask(sql); }), 1.5 * kGrowth);
  EXPECT_LT(growth([&](Database& database) { database.Plain(database.Rewrite(sql)); }),
            1.5 * kGrowth);
}

INSTANTIATE_TEST_SUITE_P(
    Queries, Growth,
    ::testing::Values(
        "SELECT name, sum(amount) FROM o JOIN c ON o.c = c.id GROUP BY name",
        "SELECT count(*) FROM o JOIN c ON o.c = c.credit JOIN o AS p ON p.c = c.id JOIN c AS d ON "
        "d.name = p.code",
        "SELECT c, avg(amount), count(DISTINCT code) FROM o GROUP BY c, code ORDER BY 2 DESC LIMIT "
        "10",
        "SELECT c.id, count(o.id) FROM c LEFT JOIN o ON o.c = c.id GROUP BY c.id",
        "SELECT * FROM c FULL JOIN o ON o.c = c.id",
        "SELECT id FROM c WHERE NOT EXISTS (SELECT * FROM o WHERE o.c = c.id AND amount > credit)",
        "SELECT id, (SELECT max(amount) FROM o WHERE code = name) FROM c WHERE credit NOT IN "
        "(SELECT c FROM o)",
        "SELECT id FROM o WHERE id IN (SELECT id FROM o GROUP BY id HAVING sum(amount) > 99) AND "
        "amount > (SELECT avg(credit) FROM c)",
        "SELECT c FROM o EXCEPT ALL SELECT credit FROM c",
        "SELECT c, code FROM o INTERSECT SELECT id, name FROM c",
        "SELECT rank() OVER (PARTITION BY c ORDER BY amount), sum(amount) OVER (ORDER BY amount "
        "ROWS 2 PRECEDING) FROM o",
        "SELECT sum(amount) FROM (REPAIR KEY (code) IN (SELECT code, id AS amount FROM o))"));

}  // namespace
}  // namespace boundsql::testing
