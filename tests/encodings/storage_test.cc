#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/oracle/promises.h"
#include "tests/oracle/worlds.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class Storage : public ::testing::Test {
 protected:
  Storage() { database_.Ask(ReadFile(SourcePath("tests/fixtures/shop.sql"))); }

  Database database_;
};

// The fixture is a dump of what a release wrote. It must never be regenerated.
TEST(Formats, VersionOneOpensWhole) {
  Database database;
  database.Plain(ReadFile(SourcePath("tests/fixtures/format_1.sql")));
  EXPECT_EQ(Show(database.Ask("SELECT id, x / 2, label FROM t ORDER BY id")),
            "  1 [1, 1]  5 [5, 5]  'a' ['a', 'a']  x(1, 1, 1)\n"
            "  2 [2, 2]  1 [0, NULL]  NULL ['b', 'c']?  x(1, 1, 1)\n"
            "  3 [3, 3]  3 [2, 4]  'd' ['d', 'd']  x(0, 0, 1)\n");
  EXPECT_EQ(Show(database.Ask("SELECT * FROM v")), "  1 [0, 1]  x(1, 1, 1)\n");
  database.Ask("UPDATE t SET x = 0 WHERE id = 2");
  EXPECT_EQ(Show(database.Ask("SELECT sum(x) FROM t")), "  10 [10, 19]  x(1, 1, 1)\n");
}

TEST_F(Storage, ALaterFormatIsRefusedByName) {
  database_.Plain(
      "UPDATE boundsql_tables SET format = 2; CREATE VIEW v AS SELECT 'later' AS boundsql_view_2");
  EXPECT_THAT(database_.ErrorOf("SELECT * FROM orders").message, HasSubstr("upgrade BoundSQL"));
  EXPECT_THAT(database_.ErrorOf("SELECT * FROM v").message, HasSubstr("upgrade BoundSQL"));
}

TEST_F(Storage, OtherProgramsSeeTheGuessWorldAndCanChangeItsExactRows) {
  database_.Plain(
      "INSERT INTO orders(id, amount) VALUES (14, 1); DELETE FROM orders WHERE id = 13; VACUUM");
  EXPECT_EQ(database_.Plain("SELECT sum(amount) FROM orders"), (PlainRows{{181}}));
  EXPECT_EQ(Show(database_.Ask("SELECT sum(amount) FROM orders")),
            "  181 [171, 201]  x(1, 1, 1)\n");
}

TEST_F(Storage, OtherProgramsCannotLeaveBoundsBehind) {
  for (const char* sql :
       {"UPDATE orders SET amount = 0", "DELETE FROM orders",
        "INSERT INTO orders SELECT id + 10, customer, amount, row__doubt FROM orders"}) {
    EXPECT_THAT([&] { database_.Plain(sql); },
                ThrowsMessage<std::runtime_error>(HasSubstr("only BoundSQL")))
        << sql;
  }
  database_.Plain("ALTER TABLE orders RENAME TO sales; ALTER TABLE customers ADD COLUMN city");
  EXPECT_THAT(database_.ErrorOf("SELECT * FROM sales").message, HasSubstr("another program"));
  EXPECT_THAT(database_.ErrorOf("SELECT * FROM customers").message,
              HasSubstr("lacks its column city"));
}

TEST_F(Storage, ARowThatAnotherProgramReplacesLosesItsBounds) {
  const std::string query = "SELECT count(*), sum(amount) FROM orders";
  const std::string printed = database_.Rewrite(query);
  database_.Plain(
      "REPLACE INTO orders(id, customer, amount) VALUES (11, 1, 5); UPDATE OR REPLACE orders SET "
      "id = 12 WHERE id = 10");
  const PlainRow plain = database_.Plain(query).front();
  ASSERT_EQ(plain[0], Value(3));
  const auto expect_exact = [&] {
    const AnswerRow row = database_.Ask(query).front();
    EXPECT_EQ((PlainRow{row.cells[0].high, row.cells[1].low, row.cells[1].high}),
              (PlainRow{plain[0], plain[1], plain[1]}));
    EXPECT_EQ(database_.Plain(printed), database_.Plain(database_.Rewrite(query)));
  };
  expect_exact();
  // The next write clears the bounds away.
  database_.Ask("UPDATE orders SET customer = 1 WHERE id = 11");
  expect_exact();
  EXPECT_EQ(database_.Plain("SELECT count(*) FROM orders__bounds WHERE id IN (11, 12)"),
            (PlainRows{{0}}));
}

TEST(OtherPrograms, AreRefusedOrFoundOut) {
  const auto ignoring_triggers = [](const std::string& sql) {
    return "DROP TRIGGER orders__guard_update; DROP TRIGGER orders__watch_update;" + sql;
  };
  const auto renaming = [](const std::string& how) {
    return "ALTER TABLE orders RENAME " + how + ";";
  };
  const auto rebuilding = [](const std::string& columns) {
    return "CREATE TABLE copy AS SELECT " + columns +
           " FROM orders; DROP TABLE orders;"
           " PRAGMA legacy_alter_table = ON; ALTER TABLE copy RENAME TO orders";
  };
  for (const std::string& sql : std::vector<std::string>{
           "UPDATE orders__bounds SET amount__high = 50", "DELETE FROM orders__bounds",
           "INSERT INTO orders__bounds(row__doubt) VALUES (3)",
           "INSERT INTO orders VALUES (20, 1, 1, NULL)", "INSERT INTO orders VALUES (20, 1, 1, 6)",
           "UPDATE orders SET row__doubt = (SELECT max(row__doubt) FROM orders) WHERE id = 10",
           renaming("amount TO x") + renaming("customer TO amount") + renaming("x TO customer"),
           rebuilding("id, customer, amount * 2 AS amount, row__doubt"),
           rebuilding("id, customer, amount"), ignoring_triggers("UPDATE orders SET amount = 0"),
           ignoring_triggers("UPDATE orders SET row__doubt = NULL WHERE id = 10")}) {
    Database database;
    database.Ask(ReadFile(SourcePath("tests/fixtures/shop.sql")));
    const auto change_and_read = [&] {
      database.Plain(sql);
      database.Ask("SELECT sum(amount) FROM orders");
    };
    EXPECT_THAT(change_and_read, ThrowsMessage<std::runtime_error>(::testing::ContainsRegex(
                                     "only BoundSQL|must be 0|another program")))
        << sql;
  }
}

TEST_F(Storage, BoundsOfADroppedTableDoNotReturn) {
  database_.Plain("DROP TABLE orders; CREATE TABLE orders(amount)");
  database_.Ask("INSERT INTO orders VALUES (BOUNDS(1, 2, 3))");
  EXPECT_EQ(Show(database_.Ask("SELECT * FROM orders")), "  2 [1, 3]  x(1, 1, 1)\n");
}

TEST_F(Storage, WorksInTemporaryAndAttachedDatabases) {
  database_.Ask(
      "ATTACH ':memory:' AS other; CREATE TABLE other.orders AS SELECT amount FROM orders WHERE id "
      "= 11;"
      "CREATE TEMP TABLE orders AS SELECT amount + 1 AS amount FROM other.orders;"
      "CREATE VIEW other.v AS SELECT amount FROM orders");
  EXPECT_EQ(Show(database_.Ask("SELECT * FROM orders, v")),
            "  51 [41, 71]  50 [40, 70]  x(1, 1, 1)\n");
}

TEST(WideTables, ColumnsThatShareABitKeepTheirOwnBounds) {
  std::string columns = "c0";
  for (int i = 1; i < 60; ++i) absl::StrAppend(&columns, ", c", i, " DEFAULT 0");
  Database database;
  database.Ask("CREATE TABLE t(" + columns + ")");
  for (int i = 0; i < 60; ++i)
    database.Ask(absl::StrCat("INSERT INTO t(c", i, ") VALUES (BOUNDS(0, 1, ", i + 1, "))"));
  EXPECT_EQ(Show(database.Ask("SELECT sum(c1), sum(c24), sum(c59) FROM t")),
            "  1 [0, 2]  1 [0, 25]  1 [0, 60]  x(1, 1, 1)\n");
}

// The same random writes, to an uncertain database and to each of its worlds.
TEST(RandomWrites, KeepEveryWorld) {
  const std::vector<std::string> writes = {
      "UPDATE r SET a = a + b, t = d WHERE k > 0",
      "UPDATE r SET x = m, b = 1",
      "UPDATE s SET t = a, n = t WHERE k <> 1",
      "DELETE FROM r WHERE k = 1",
      "DELETE FROM s WHERE k IN (SELECT k FROM e)",
      "UPDATE e SET a = (SELECT max(a) FROM r WHERE r.b = e.b)",
      "INSERT INTO copy SELECT a, x, t FROM s WHERE b > 1",
      "INSERT INTO copy(a) SELECT count(*) FROM r GROUP BY a"};
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const UncertainDatabase data(random, true);
    std::string script = "CREATE TABLE copy(a INTEGER, x REAL, t TEXT);";
    for (int i = 0; i < 3; ++i) script += random.Of(writes) + ";";
    SCOPED_TRACE(absl::StrCat(seed, ": ", script));
    Database database;
    database.Ask(data.Script() + data.StoringScript() + script);
    const std::string read =
        "SELECT a, b, x, t FROM r UNION ALL SELECT a, k, x, t FROM s UNION ALL SELECT a, k, x, t "
        "FROM e UNION ALL SELECT a, 0, x, t FROM copy";
    const Answer answer = database.Ask(read);
    const auto run_in = [&](const UncertainDatabase::World& world) {
      const Database plain;
      plain.Plain(UncertainDatabase::PlainSchema());
      for (std::size_t table = 0; table < world.size(); ++table) {
        for (const PlainRow& row : world[table])
          plain.Plain(
              std::string("INSERT INTO ") + "rse"[table] + " VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row);
      }
      return plain.Plain(script + read);
    };
    ASSERT_EQ(CheckOrdered(answer), std::nullopt);
    ASSERT_EQ(CheckFaithful(answer, run_in(data.GuessWorld())), std::nullopt);
    for (const auto& world : data.Worlds("abxtdm", random, 10))
      ASSERT_EQ(CheckSound(answer, run_in(world)), std::nullopt);
  }
}

}  // namespace
}  // namespace boundsql::testing
