#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

class CommandLine : public ::testing::Test {
 protected:
  CommandLine() { Run("boundsql shop.db -f " + ShellQuote(SourcePath("tests/fixtures/shop.sql"))); }

  Outcome Run(const std::string& command, const std::string& input = "") {
    return Shell(command, folder_.Path(""), input);
  }

  void ExpectFailure(const std::string& command, const std::string& message) {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }

  Scratch folder_;
};

TEST_F(CommandLine, TakesStatementsFromEachPlace) {
  const std::string sql = "SELECT amount FROM orders WHERE id = 11";
  const std::string csv =
      "amount,amount__low,amount__high,amount__null,row__low,row__guess,row__high\n50,40,70,0,1,1,"
      "1\n";
  folder_.Write("query.sql", "\xEF\xBB\xBF-- From Windows.\r\n" + sql + ";\r\n");
  EXPECT_EQ(Run("boundsql --csv shop.db '" + sql + "'").out, csv);
  EXPECT_EQ(Run("boundsql -c '" + sql + "' shop.db --csv").out, csv);
  EXPECT_EQ(Run("boundsql shop.db --csv -f query.sql").out, csv);
  EXPECT_EQ(Run("boundsql shop.db --csv", sql).out, csv);
  EXPECT_EQ(Run("boundsql --csv 'SELECT 1 AS one'").out, "one\n1\n");
}

TEST_F(CommandLine, WritesOneJsonArrayForEachResult) {
  EXPECT_EQ(Run("boundsql --json",
                "SELECT 'a\"\\\n' AS a, 1.0 AS a, NULL AS b, x'00' AS c; SET compression = 8; "
                "SELECT 1 WHERE 0;")
                .out,
            "[{\"a\":\"a\\\"\\\\\\u000a\",\"a_2\":1.0,\"b\":null,\"c\":\"x'00'\"}]\n[]\n");
}

TEST_F(CommandLine, KeepsTheChosenRows) {
  const std::string ask =
      "boundsql shop.db 'SELECT id FROM orders WHERE amount > 45 OR customer = 3 ORDER BY id' "
      "--csv";
  const std::string first_column = " | cut -d, -f1 | xargs";
  EXPECT_EQ(Run(ask + first_column).out, "id 10 11 12 13\n");
  EXPECT_EQ(Run(ask + " --rows guess" + first_column).out, "id 10 11 13\n");
  EXPECT_EQ(Run(ask + " --rows certain" + first_column).out, "id 10 13\n");
}

TEST_F(CommandLine, RewrittenTextGivesTheSameRowsInTheStockShell) {
  const std::string query =
      " shop.db 'SELECT name, sum(amount) AS s FROM customers c JOIN orders ON customer = c.id "
      "GROUP BY 1 ORDER BY 1, HIGH(name)'";
  const std::string direct = Run("boundsql --csv" + query).out;
  EXPECT_THAT(direct, HasSubstr("Ada,Ada,Ada,0,150,140,200,0,1,1,1"));
  EXPECT_EQ(Run("boundsql --rewrite" + query + " | sqlite3 -header -separator , shop.db").out,
            direct);
}

TEST_F(CommandLine, ARewrittenWriteThatFailsInTheStockShellChangesNothing) {
  const std::string before = Run("sqlite3 shop.db .dump").out;
  const Outcome outcome =
      Run("boundsql --rewrite shop.db 'UPDATE orders SET id = 10 WHERE id = 11' | sqlite3 shop.db");
  EXPECT_THAT(outcome.err, HasSubstr("UNIQUE"));
  EXPECT_EQ(Run("sqlite3 shop.db .dump").out, before);
}

TEST_F(CommandLine, AResultSavedAsCsvCanBeQueriedAgain) {
  const std::string query =
      "SELECT name, age FROM (SELECT '=' || name AS name, age FROM customers WHERE age > 18) ORDER "
      "BY 1";
  Run("boundsql shop.db --csv >saved.csv", query);
  EXPECT_THAT(ReadFile(folder_.Path("saved.csv")), HasSubstr("\n'=Ada,"));
  EXPECT_EQ(Run("boundsql", "SELECT * FROM 'saved.csv' ORDER BY 1").out,
            Run("boundsql shop.db", query).out);
}

TEST_F(CommandLine, AScriptStopsAtItsFirstError) {
  const Outcome outcome = Run(
      "boundsql shop.db",
      "DELETE FROM orders WHERE id = 10;\n\nSELECT 1; SELECT * FROM ordres;\nDELETE FROM orders;");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.err,
            "Error at line 3, column 25: no such table: ordres\n  SELECT 1; SELECT * FROM ordres;\n"
            "                          ^^^^^^\nDid you mean orders?\n");
  EXPECT_EQ(Run("sqlite3 shop.db 'SELECT count(*) FROM orders'").out, "3\n");
}

TEST_F(CommandLine, WrongUsageHasItsOwnStatus) {
  for (const char* arguments : {"--nope", "--json --csv", "--rows some", "--dialect sqlite",
                                "a.db b c", "-c 'SELECT 1' -f q.sql"}) {
    EXPECT_EQ(Run(std::string("boundsql ") + arguments).status, 2) << arguments;
  }
  EXPECT_EQ(Run("boundsql --help").status, 0);
}

TEST_F(CommandLine, NamesAMissingOrDamagedFile) {
  ExpectFailure("boundsql -f nowhere.sql", "nowhere.sql");
  ExpectFailure("boundsql \"SELECT * FROM 'nowhere.csv'\"", "no such file: nowhere.csv");
  ExpectFailure("boundsql nowhere.db 'SELECT * FROM t'", "no such database file: nowhere.db");
  EXPECT_FALSE(std::filesystem::exists(folder_.Path("nowhere.db")));
  folder_.Write("text.db", std::string(5000, 'x'));
  ExpectFailure("boundsql text.db 'SELECT * FROM t'", "file is not a database");
  folder_.Write("cut.db", ReadFile(folder_.Path("shop.db")).substr(0, 6000));
  ExpectFailure("boundsql cut.db 'SELECT * FROM orders'", "malformed");
  ExpectFailure("boundsql shop.db 'SELECT * FROM orders' >/dev/full", "cannot write");
}

TEST_F(CommandLine, NamesALockedDatabaseAndLeavesItAsItWas) {
  const std::string before = ReadFile(folder_.Path("shop.db"));
  {
    const Database other(folder_.Path("shop.db"));
    other.Plain("BEGIN IMMEDIATE");
    ExpectFailure("boundsql shop.db 'UPDATE orders SET amount = BOUNDS(1, 2, 3)'",
                  "database is locked");
  }
  EXPECT_EQ(ReadFile(folder_.Path("shop.db")), before);
}

}  // namespace
}  // namespace boundsql::testing
