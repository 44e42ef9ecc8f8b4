// On SQLite: routes to uncertain data that a statement does not name, and other writers.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// A connection that has opened its database uses the authorizer, and a borrowed one a copy.
class Routes : public ::testing::TestWithParam<bool> {
 protected:
  Routes() {
    other_.Ask(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x); INSERT INTO t VALUES (1, BOUNDS(1, 5, 9));"
        "CREATE TABLE e(id INTEGER PRIMARY KEY, v); INSERT INTO e VALUES (1, 0);"
        "CREATE TABLE log(v); CREATE TABLE m(v); INSERT INTO m VALUES (3)");
  }

  // The message, which is empty if it succeeds.
  std::string Run(const std::string& sql) {
    const Result<ResultSet> rows = (GetParam() ? other_.connection() : *opened_).Execute(sql);
    return rows.ok() ? "" : rows.error().message;
  }
  std::string Stored(const std::string& table) {
    return Show(other_.Plain("SELECT * FROM " + table));
  }

  Scratch folder_;
  Database other_{folder_.Path("data.db")};
  Result<Connection> opened_ = Connection::Open(folder_.Path("data.db"));
};

TEST_P(Routes, AnUpsertOrAReturningReadsNoGuess) {
  const std::string before = Stored("e");
  const std::string upsert = "INSERT INTO e VALUES (1, 0) ON CONFLICT DO UPDATE SET v = ";
  EXPECT_THAT(Run(upsert + "(SELECT x FROM t)"), HasSubstr("reads t.x"));
  EXPECT_THAT(Run("DELETE FROM e RETURNING (SELECT max(x) FROM t)"), HasSubstr("reads t.x"));
  EXPECT_EQ(Stored("e"), before);
  EXPECT_EQ(Run(upsert + "(SELECT id + 6 FROM t)"), "");
  EXPECT_EQ(other_.Plain("SELECT v FROM e"), PlainRows{{std::int64_t{7}}});
}

TEST_P(Routes, ATriggerOfAnotherClientIsNamed) {
  other_.Plain(
      "CREATE VIEW total AS SELECT sum(x) AS s FROM t;"
      "CREATE TRIGGER direct AFTER INSERT ON e BEGIN INSERT INTO log SELECT x FROM t; END;"
      "CREATE TRIGGER viewed AFTER UPDATE OF v ON e BEGIN INSERT INTO log SELECT s FROM total; END;"
      "CREATE TRIGGER keyed AFTER DELETE ON e BEGIN INSERT INTO log SELECT id FROM t; END");
  EXPECT_THAT(Run("INSERT INTO e VALUES (2, 2)"), HasSubstr("trigger direct reads t.x"));
  EXPECT_THAT(Run("INSERT INTO e SELECT 2, LOW(x) FROM t"), HasSubstr("trigger direct reads t.x"));
  EXPECT_THAT(Run("UPDATE e SET v = 1"), HasSubstr("trigger viewed, through total, reads t.x"));
  EXPECT_THAT(Run("UPDATE e SET v = (SELECT HIGH(x) FROM t)"), HasSubstr("trigger viewed"));
  EXPECT_EQ(Stored("log"), Show(PlainRows()));
  EXPECT_EQ(Run("UPDATE e SET id = 3; DELETE FROM e"), "");
  EXPECT_EQ(other_.Plain("SELECT v FROM log"), PlainRows{{std::int64_t{1}}});
}

TEST_P(Routes, ATriggerMayReadItsOwnRowButNotATableThatLacksRows) {
  EXPECT_EQ(Run("CREATE TRIGGER own AFTER INSERT ON m BEGIN INSERT INTO log VALUES (new.v); END;"
                "CREATE TRIGGER counts AFTER INSERT ON e BEGIN INSERT INTO log SELECT count(*) "
                "FROM m; END;"
                "CREATE MISSING ROWS lost ON m COUNT BETWEEN 0 AND 5;"
                "INSERT INTO m VALUES (4); DELETE FROM m WHERE v = 3"),
            "");
  EXPECT_THAT(Run("INSERT INTO e VALUES (2, 2)"), HasSubstr("trigger counts reads m,"));
  EXPECT_EQ(other_.Plain("SELECT v FROM log"), PlainRows{{std::int64_t{4}}});
}

TEST_P(Routes, ACascadeOrAViewOfALensIsFollowed) {
  EXPECT_EQ(Run("PRAGMA foreign_keys = on; CREATE VIEW repaired AS REPAIR KEY (v) IN m;"
                "CREATE TABLE child(id REFERENCES e ON DELETE CASCADE)"),
            "");
  other_.Plain(
      "CREATE TRIGGER lensed AFTER DELETE ON child BEGIN INSERT INTO log SELECT count(*) FROM "
      "repaired; END");
  EXPECT_THAT(Run("DELETE FROM e"), HasSubstr("trigger lensed"));
}

TEST_P(Routes, AFullTextIndexDoesNotShowItsContentAsExact) {
  other_.Plain("CREATE VIRTUAL TABLE words USING fts5(x, content = 't', content_rowid = 'id')");
  EXPECT_THAT(Run("SELECT x FROM words"), HasSubstr("virtual table words reads t"));
}

TEST_P(Routes, AViewOfRewrittenSqlIsReadAsItIs) {
  other_.Plain("CREATE VIEW least AS " + other_.Rewrite("SELECT LOW(x) AS l FROM t"));
  EXPECT_EQ(Run("INSERT INTO log SELECT l FROM least"), "");
  EXPECT_EQ(other_.Plain("SELECT v FROM log"), PlainRows{{std::int64_t{1}}});
}

TEST_P(Routes, AJoinOnAnUnnamedColumnIsSeen) {
  other_.Plain(
      "CREATE TABLE k(x, n); CREATE TRIGGER joined AFTER INSERT ON e BEGIN INSERT INTO log SELECT "
      "n FROM t NATURAL JOIN k; END");
  EXPECT_THAT(Run("INSERT INTO e VALUES (2, 2)"), HasSubstr("trigger joined reads t.x"));
  EXPECT_THAT(Run("DELETE FROM e RETURNING (SELECT n FROM t JOIN k USING (x))"),
              HasSubstr("reads t.x"));
}

TEST_P(Routes, ATriggerTakesNoGuessFromAViewOfRewrittenSql) {
  other_.Plain(
      "CREATE VIEW ranges AS " + other_.Rewrite("SELECT x FROM t") +
      "CREATE TRIGGER copied AFTER INSERT ON e BEGIN INSERT INTO log SELECT x FROM ranges; END");
  EXPECT_THAT(Run("INSERT INTO e VALUES (2, 2)"), HasSubstr("trigger copied reads ranges.x"));
}

TEST_P(Routes, ATriggerMayCheckAnExactRowOfATableWithBounds) {
  other_.Plain(
      "CREATE TRIGGER checked BEFORE INSERT ON t WHEN new.x < 0 BEGIN SELECT raise(ABORT, "
      "'negative'); END");
  EXPECT_EQ(Run("INSERT INTO t VALUES (2, 2)"), "");
  EXPECT_THAT(Run("INSERT INTO t VALUES (3, BOUNDS(-1, 2, 3))"), HasSubstr("trigger checked"));
}

TEST_P(Routes, AStatementThatOnlyLooksLikeAWriteGivesItsRows) {
  EXPECT_EQ(Run("EXPLAIN QUERY PLAN DELETE FROM e WHERE v = 1"), "");
  EXPECT_EQ(Run("EXPLAIN INSERT INTO log VALUES (1)"), "");
  EXPECT_EQ(Run("SELECT * FROM pragma_journal_mode"), "");
}

TEST_P(Routes, AFailedWriteKeepsWhatItsConflictClauseSays) {
  EXPECT_THAT(Run("INSERT OR FAIL INTO e VALUES (2, 0), (1, 0)"), HasSubstr("UNIQUE"));
  EXPECT_THAT(Run("INSERT INTO e VALUES (3, 0), (1, 0)"), HasSubstr("UNIQUE"));
  EXPECT_THAT(Run("INSERT INTO e VALUES (4, 0), ('text', 0)"), HasSubstr("mismatch"));
  EXPECT_EQ(Run("INSERT INTO e VALUES (5, 0), (6, 0) RETURNING id"), "");
  EXPECT_EQ(other_.Plain("SELECT group_concat(id) FROM e"), PlainRows{{"1,2,5,6"}});
}

INSTANTIATE_TEST_SUITE_P(OpenedAndBorrowed, Routes, ::testing::Bool());

TEST(BorrowedHandle, KeepsItsAuthorizerAndWarnsOfItsFunctions) {
  Database database;
  database.Ask("CREATE TABLE t AS SELECT BOUNDS(1, 5, 9) AS x; CREATE TABLE secret(v)");
  sqlite3_set_authorizer(
      database.handle(),
      [](void* /*unused*/, int action, const char* table, const char* /*column*/,
         const char* /*schema*/, const char* /*trigger*/) {
        return action == SQLITE_INSERT && std::string_view(table) == "secret" ? SQLITE_DENY
                                                                              : SQLITE_OK;
      },
      nullptr);
  EXPECT_THAT(database.ErrorOf("INSERT INTO secret VALUES (1)").message,
              HasSubstr("not authorized"));
  sqlite3_create_function(
      database.handle(), "lookup", 0, SQLITE_UTF8, nullptr,
      [](sqlite3_context* context, int /*count*/, sqlite3_value** /*values*/) {
        sqlite3_result_int(context, 1);
      },
      nullptr, nullptr);
  EXPECT_THAT(database.connection().Execute("SELECT lookup()")->warnings(),
              ElementsAre(HasSubstr("the function lookup")));
}

// The first writer commits as soon as the second waits for its lock.
class OtherWriter : public ::testing::TestWithParam<std::tuple<const char*, const char*>> {
 protected:
  OtherWriter() {
    first_.Plain(std::string("PRAGMA journal_mode = ") + std::get<0>(GetParam()));
    first_.Ask(
        "CREATE TABLE u(x); INSERT INTO u VALUES (7); CREATE TABLE report(s); BEGIN;"
        "UPDATE u SET x = BOUNDS(1, 5, 9)");
    sqlite3_busy_handler(
        second_.handle(),
        [](void* first, int tries) {
          if (tries == 0) static_cast<Database*>(first)->Plain("COMMIT");
          return tries == 0 ? 1 : 0;
        },
        &first_);
  }

  void Write(const std::string& sql) {
    const std::string begin = std::get<1>(GetParam());
    second_.Ask(begin + sql + (begin.empty() ? "" : "; COMMIT"));
  }

  Scratch folder_;
  Database first_{folder_.Path("data.db")};
  Database second_{folder_.Path("data.db")};
};

TEST_P(OtherWriter, AWriteThatHasWaitedSeesTheNewBounds) {
  Write("INSERT INTO report SELECT sum(x) FROM u");
  EXPECT_THAT(second_.Table("SELECT s FROM report"), HasSubstr("5 [1, 9]"));
}

TEST_P(OtherWriter, AWriteOfBoundsWaits) {
  Write("UPDATE u SET x = x + BOUNDS(0, 1, 2)");
  EXPECT_THAT(second_.Table("SELECT x FROM u"), HasSubstr("6 [1, 11]"));
}

TEST_P(OtherWriter, ADeclarationWaits) {
  Write("CREATE MISSING ROWS lost ON u COUNT BETWEEN 0 AND 2");
  EXPECT_THAT(second_.Table("SELECT count(*) FROM u"), HasSubstr("1 [1, 3]"));
}

TEST_P(OtherWriter, ATemporaryTableNeedsNoLock) {
  Write("CREATE TEMP TABLE mine AS SELECT x FROM u; INSERT INTO mine VALUES (1)");
  EXPECT_EQ(second_.Plain("SELECT sum(x) FROM mine"), PlainRows{{std::int64_t{8}}});
}

INSTANTIATE_TEST_SUITE_P(JournalsAndTransactions, OtherWriter,
                         ::testing::Combine(::testing::Values("delete", "wal"),
                                            ::testing::Values("", "BEGIN;")));

}  // namespace
}  // namespace boundsql::testing
