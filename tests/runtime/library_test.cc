#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Library : public ::testing::Test {
 protected:
  Library() {
    database_.Ask(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x); INSERT INTO t VALUES (1, BOUNDS(1, 2, 3)), (2, "
        "7)");
  }

  Database database_;
};

TEST_F(Library, GivesTypedCellsAndTheEncoding) {
  Result<ResultSet> rows = database_.connection().Execute("SELECT id, x FROM t WHERE x < 3");
  ASSERT_TRUE(rows.ok());
  EXPECT_FALSE(rows->columns()[0].uncertain);
  EXPECT_TRUE(rows->columns()[1].uncertain);
  EXPECT_THAT(rows->encoded_names(), ElementsAre("id", "x", "x__low", "x__high", "x__null",
                                                 "row__low", "row__guess", "row__high"));
  ASSERT_TRUE(*rows->Next());
  EXPECT_EQ(rows->encoded_row(), (PlainRow{1, 2, 1, 3, 0, 0, 1, 1}));
  EXPECT_EQ(rows->cell(1).high, Value(3));
  EXPECT_EQ(rows->count().low, 0);
  EXPECT_FALSE(*rows->Next());
  EXPECT_FALSE(*rows->Next());
}

TEST_F(Library, TakesParametersByNumberAndByName) {
  const std::string text("'; --\0\r\n", 8);
  Parameters parameters = {2.5, text};
  parameters.named["most"] = 1;
  const std::string sql = "SELECT x + ?1, ? FROM t ORDER BY id LIMIT :most";
  const Answer answer = database_.Ask(sql, parameters);
  ASSERT_EQ(answer.size(), 1);
  EXPECT_EQ(answer[0].cells[0].low, Value(3.5));
  EXPECT_EQ(answer[0].cells[1].guess, Value(text));
  EXPECT_EQ(database_.Plain(*database_.connection().Rewrite(sql, parameters))[0][4], Value(text));
  EXPECT_EQ(database_.Ask("SELECT ?2, ?1", {1, Blob{0, 255}})[0].cells[0].guess,
            Value(Blob{0, 255}));
  EXPECT_EQ(*database_.connection().Rewrite("SELECT 1 -?", {-1}), "SELECT 1 -(-1);\n");
  EXPECT_THAT(database_.ErrorOf("SELECT x FROM t WHERE id = ?").message, HasSubstr("no value"));
}

TEST_F(Library, PassesPlainStatementsOnUnchanged) {
  database_.Ask("CREATE TABLE bounds(low, guess); INSERT INTO bounds(low) VALUES ('t')");
  const std::string sql = "select  low /* of t */ from bounds where guess is not 't'";
  EXPECT_EQ(database_.Rewrite(sql), sql + ";\n");
}

TEST_F(Library, ErrorsSayWhereAndSuggest) {
  for (const std::string table : {"t", "(SELECT 1 AS x, 2 AS id)"}) {
    const std::string sql = "SELECT 1;\nSELECT 'é', idd FROM " + table;
    const Error error = database_.ErrorOf(sql);
    EXPECT_EQ(error.kind, Error::Kind::kUnknownName);
    EXPECT_EQ(Describe(error, sql),
              "Error at line 2, column 13: no such column: idd\n  SELECT 'é', idd FROM " + table +
                  "\n              ^^^\nDid you mean id?\n");
  }
  EXPECT_THAT(database_.ErrorOf("SELECT x FORM t").suggestions, ElementsAre("FROM"));
  EXPECT_THAT(database_.ErrorOf("SELECT x__low FROM t").suggestions, ElementsAre("LOW(x)"));
  EXPECT_THAT(database_.ErrorOf("SELECT summ(x) FROM t").suggestions, ElementsAre("sum"));
}

TEST_F(Library, AFailedStatementLeavesTheCallersTransactionAsItWas) {
  database_.Plain("BEGIN");
  database_.Ask("INSERT INTO t VALUES (3, BOUNDS(4, 5, 6))");
  const std::string before = database_.Table("SELECT * FROM t");
  database_.ErrorOf("INSERT INTO t VALUES (4, BOUNDS(0, 1, 2)), (1, 0)");
  EXPECT_EQ(database_.Table("SELECT * FROM t"), before);
  database_.Plain("ROLLBACK");
  EXPECT_EQ(database_.Ask("SELECT * FROM t").size(), 2);
}

TEST_F(Library, RewritingAScriptChangesNothingAndGivesOneThatWorks) {
  const std::string script =
      "SET compression = 'off'; CREATE TABLE u(y); INSERT INTO u SELECT x * 2 FROM t; SELECT "
      "sum(y) FROM u;";
  const std::string rewritten = database_.Rewrite(script);
  EXPECT_EQ(database_.ErrorOf("SELECT * FROM u").kind, Error::Kind::kUnknownName);
  EXPECT_EQ(database_.Plain(rewritten), (PlainRows{{18, 16, 20, 0, 1, 1, 1}}));
}

TEST_F(Library, RewritingFollowsARollback) {
  const std::string rewritten =
      database_.Rewrite("BEGIN; DROP TABLE t; CREATE TABLE t(x); ROLLBACK; SELECT sum(x) FROM t");
  EXPECT_EQ(database_.Plain(rewritten), (PlainRows{{9, 8, 10, 0, 1, 1, 1}}));
}

TEST_F(Library, AViewOfRewrittenSqlIsReadInTheEncoding) {
  database_.Plain("CREATE VIEW v AS " + database_.Rewrite("SELECT x FROM t WHERE x < 3"));
  EXPECT_EQ(Show(database_.Ask("SELECT x + 1 FROM v")), "  3 [2, 4]  x(0, 1, 1)\n");
}

TEST_F(Library, WritesAndQueriesCanRunWhileRowsAreRead) {
  Result<ResultSet> rows = database_.connection().Execute("SELECT id, x FROM t");
  int read = 0;
  for (Result<bool> more = rows->Next(); more.ok() && *more; more = rows->Next()) {
    EXPECT_FALSE(
        database_.Ask("SELECT a.x, avg(b.x) FROM t a JOIN t b ON a.x = b.x GROUP BY 1").empty());
    database_.Ask("UPDATE t SET x = x + 1 WHERE id = ?", {rows->cell(0).guess});
    ++read;
  }
  EXPECT_EQ(read, 2);
  EXPECT_EQ(Show(database_.Ask("SELECT sum(x) FROM t")), "  11 [10, 12]  x(1, 1, 1)\n");
}

TEST_F(Library, ATableWithNoDoubtLeftKeepsItsBoundColumns) {
  database_.Ask("DELETE FROM t WHERE id = 1");
  Result<ResultSet> rows = database_.connection().Execute("SELECT sum(x) FROM t");
  ASSERT_TRUE(*rows->Next());
  EXPECT_EQ(rows->encoded_row(), (PlainRow{7, 7, 7, 0, 1, 1, 1}));
  EXPECT_EQ(database_.ErrorOf("SELECT group_concat(x) FROM t").kind, Error::Kind::kUnsupported);
}

TEST_F(Library, TheLastInsertedRowIsTheUsers) {
  database_.Ask("INSERT INTO t(x) VALUES (BOUNDS(1, 2, 3)); UPDATE t SET x = x + 1");
  EXPECT_EQ(sqlite3_last_insert_rowid(database_.handle()), 3);
}

TEST_F(Library, RewrittenSqlHoldsForLaterRows) {
  const std::string rewritten = database_.Rewrite("SELECT sum(x) FROM t");
  database_.Ask("INSERT INTO t VALUES (3, BOUNDS(-100, 0, NULL))");
  EXPECT_EQ(database_.Plain(rewritten), (PlainRows{{9, -92, Value(), 0, 1, 1, 1}}));
}

TEST_F(Library, UsesTheFunctionsOfABorrowedHandle) {
  const auto twice = [](sqlite3_context* context, int /*count*/, sqlite3_value** args) {
    sqlite3_result_int(context, 2 * sqlite3_value_int(args[0]));
  };
  database_.Ask("SELECT abs(x) FROM t");
  sqlite3_create_function(database_.handle(), "twice", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                          nullptr, twice, nullptr, nullptr);
  EXPECT_EQ(Show(database_.Ask("SELECT twice(x) FROM t ORDER BY id")),
            "  4 [NULL, NULL]?  x(1, 1, 1)\n  14 [14, 14]  x(1, 1, 1)\n");
}

TEST_F(Library, ARandomValueIsDrawnOnceForItsGuessAndItsBounds) {
  database_.Plain(
      "CREATE VIEW dice AS SELECT random() % 1000 AS r FROM (VALUES (1), (2), (3)); CREATE VIEW "
      "again AS SELECT r FROM dice");
  for (const std::string source : {"again", "(SELECT random() % 1000 AS r)",
                                   "(SELECT random() % 1000 AS r FROM json_each('[1, 2]'))"}) {
    for (const AnswerRow& row :
         database_.Ask("SELECT r + x FROM t, " + source + " WHERE t.id = 1")) {
      EXPECT_EQ(row.cells[0].low, Value(std::get<std::int64_t>(row.cells[0].guess) - 1)) << source;
      EXPECT_EQ(row.cells[0].high, Value(std::get<std::int64_t>(row.cells[0].guess) + 1)) << source;
    }
  }
  EXPECT_EQ(
      database_.ErrorOf("WITH c AS (SELECT random() AS r) SELECT a.r - b.r, x FROM c a, c b, t")
          .kind,
      Error::Kind::kUnsupported);
}

TEST_F(Library, CountsThatOverflowHaveNoBound) {
  database_.Plain(
      "CREATE TABLE many(row__low, row__guess, row__high, y); INSERT INTO many VALUES (0, 1, "
      "5000000000000000000, 1), (1, 1, 5000000000000000000, 2)");
  EXPECT_EQ(Show(database_.Ask("SELECT count(*) FROM many")), "  2 [1, NULL]  x(1, 1, 1)\n");
  EXPECT_EQ(Show(database_.Ask("SELECT a.y FROM many a, many b WHERE a.y + b.y = 4")),
            "  2 [2, 2]  x(1, 1, any)\n");
}

TEST(ResultSets, StreamAndOutliveTheirConnection) {
  Result<ResultSet> rows = Connection::Open()->Execute(
      "WITH RECURSIVE endless(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT BOUNDS(n "
      "- 1, n, n + 1) FROM endless");
  ASSERT_TRUE(rows.ok());
  for (int n = 1; n <= 3; ++n) {
    ASSERT_TRUE(*rows->Next());
    EXPECT_EQ(rows->cell(0).high, Value(n + 1));
  }
}

TEST(Package, IsFoundByCMake) {
  const Scratch folder;
  const Outcome built = Shell(
      "cmake --install \"$(dirname \"$(command -v boundsql)\")\" --prefix installed >&2 && cmake "
      "-B build -S " +
          ShellQuote(SourcePath("examples/library")) +
          " -DCMAKE_PREFIX_PATH=\"$PWD/installed\" >&2 && " +
          "cmake --build build >&2 && build/total",
      folder.Path(""));
  EXPECT_EQ(built.out, "150, and surely from 140 to 170\n") << built.err;
}

}  // namespace
}  // namespace boundsql::testing
