#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/oracle/cached_answers.h"
#include "tests/support/faulty_writes.h"
#include "tests/support/same_answer.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr const char* kTotals = "SELECT shop, sum(amount) FROM sales GROUP BY shop";

class ViewCache : public ::testing::Test {
 protected:
  ViewCache() {
    other_.Plain(R"(
        CREATE TABLE sales(id INTEGER PRIMARY KEY, shop INTEGER, day INTEGER, amount INTEGER);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
        INSERT INTO sales SELECT i, i % 7, i % 50, i % 101 FROM n;
        CREATE TABLE shops(shop INTEGER PRIMARY KEY, town TEXT);
        INSERT INTO shops SELECT DISTINCT shop, 'town ' || (shop % 3) FROM sales;
        CREATE TABLE notes(note TEXT))");
    cached_.Ask("SET view_cache = '1MB'; SET view_policy = 'hawc'");
  }

  void ExpectRight(const std::string& sql) {
    const Answer answer = cached_.Ask(sql);
    EXPECT_TRUE(IsSameAnswer(answer, other_.Ask(sql))) << sql << "\n" << Show(answer);
  }
  // Twice, so that the second run reads a view.
  void Warm(const std::string& sql) {
    const std::int64_t before = Hits();
    for (int run = 0; run < 2; ++run) ExpectRight(sql);
    ASSERT_GT(Hits(), before) << sql;
  }
  std::int64_t Hits() {
    std::int64_t hits = 0;
    for (const auto& [kind, uses] : UsesOfViews(cached_)) hits += uses;
    return hits;
  }
  // By SQLite's own count, less the first page, which holds its catalog.
  std::int64_t BytesHeld() {
    const auto ask = [&](const std::string& pragma) {
      return std::get<std::int64_t>(cached_.Plain("PRAGMA temp." + pragma).at(0).at(0));
    };
    return (ask("page_count") - ask("freelist_count") - 1) * ask("page_size");
  }

  Scratch folder_;
  std::string file_ = folder_.Path("shop.db");
  Database other_{file_};
  Database cached_{file_};
};

TEST_F(ViewCache, ListsItsViews) {
  for (int run = 0; run < 3; ++run) ExpectRight(kTotals);
  const Answer views = cached_.Ask("SHOW VIEW CACHE");
  ASSERT_EQ(views.size(), 1);
  PlainRow row;
  for (const Cell& cell : views[0].cells) row.push_back(cell.guess);
  // The first view is charged with the page of the catalog.
  EXPECT_THAT(
      row, ElementsAre(Value("result"), Value("sales"), Value(7), Value(2 * BytesHeld()), Value(2),
                       ::testing::VariantWith<double>(::testing::_), Value(kTotals)));
  EXPECT_EQ(cached_.connection().Tables()->size(), 3);
  cached_.Ask("SET view_cache = 'off'");
  EXPECT_THAT(cached_.Ask("SHOW VIEW CACHE"), IsEmpty());
  EXPECT_EQ(BytesHeld(), 0);
}

TEST_F(ViewCache, AHitDoesNotReadTheTable) {
  int calls = 0;
  const auto count_call = [](sqlite3_context* context, int /*count*/, sqlite3_value** values) {
    ++*static_cast<int*>(sqlite3_user_data(context));
    sqlite3_result_value(context, values[0]);
  };
  sqlite3_create_function(cached_.handle(), "counted", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                          &calls, count_call, nullptr, nullptr);
  for (int run = 0; run < 3; ++run) cached_.Ask("SELECT sum(counted(amount)) FROM sales");
  EXPECT_EQ(calls, 5000);
}

TEST_F(ViewCache, KeepsTheOrderAndNamesOfAResult) {
  const std::string sql =
      "SELECT day, amount * 2, id AS day FROM sales ORDER BY amount DESC, id LIMIT 9";
  Warm(sql);
  EXPECT_EQ(cached_.Table(sql), other_.Table(sql));
}

TEST_F(ViewCache, TellsParametersApart) {
  for (const Value& value : {Value(1), Value(1.0), Value("1"), Value(2), Value(), Value(1)}) {
    const std::string sql = "SELECT count(*), typeof(?1) FROM sales WHERE shop = ?1";
    EXPECT_EQ(Show(cached_.Ask(sql, {{value}})), Show(other_.Ask(sql, {{value}})));
  }
  EXPECT_GT(Hits(), 0);
}

TEST_F(ViewCache, HoldsTheBoundsOfUncertainTables) {
  other_.Ask(
      "CREATE TABLE repaired AS REPAIR KEY (day) IN sales; CREATE VIEW daily AS SELECT * FROM "
      "repaired");
  const std::string sql = "SELECT count(*), sum(amount) FROM daily WHERE shop < 3";
  Warm(sql);
  for (const char* change :
       {"UPDATE repaired SET amount = BOUNDS(-5, 0, 900) WHERE day = 1",
        "CREATE MISSING ROWS lost ON repaired COUNT BETWEEN 0 AND 9", "DROP MISSING ROWS lost"}) {
    const std::string before = Show(cached_.Ask(sql));
    other_.Ask(change);
    ExpectRight(sql);
    EXPECT_NE(Show(cached_.Ask(sql)), before) << change;
  }
}

TEST_F(ViewCache, IsNeverStaleWhoeverWrites) {
  const std::string sql =
      "SELECT town, sum(amount) FROM sales JOIN shops USING (shop) GROUP BY town";
  const std::vector<std::function<void(const std::string&)>> writers = {
      [&](const std::string& write) { cached_.Ask(write); },
      [&](const std::string& write) { cached_.Plain(write); },
      [&](const std::string& write) { other_.Plain(write); },
      [&](const std::string& write) {
        EXPECT_EQ(Shell("sqlite3 " + ShellQuote(file_) + " " + ShellQuote(write)).status, 0);
      }};
  for (const std::string mode : {"DELETE", "WAL"}) {
    other_.Plain("PRAGMA journal_mode = " + mode);
    for (const auto& write : writers) {
      for (const char* change : {"UPDATE sales SET amount = amount + 1 WHERE id = 77",
                                 "UPDATE shops SET town = town || '!' WHERE shop = 1",
                                 "DELETE FROM sales WHERE id = (SELECT max(id) FROM sales)",
                                 "ALTER TABLE shops RENAME TO old; CREATE TABLE shops AS SELECT "
                                 "shop, town || '?' AS town FROM old; DROP TABLE old"}) {
        Warm(sql);
        const std::string before = Show(cached_.Ask(sql));
        write(change);
        ExpectRight(sql);
        EXPECT_NE(Show(cached_.Ask(sql)), before) << change;
      }
    }
  }
}

TEST_F(ViewCache, AViewOutlivesAWriteToAnotherTable) {
  // Only a view that costs far more than a scan of its tables is worth their fingerprint.
  const std::string sql =
      "SELECT count(*) FROM shops a, shops b, shops c, shops d, shops e, shops f, shops g";
  ExpectRight(kTotals);
  other_.Plain("INSERT INTO notes VALUES ('first')");
  Warm(sql);
  other_.Plain("INSERT INTO notes VALUES ('second')");
  ExpectRight(sql);
  EXPECT_EQ(Hits(), 2);
  other_.Plain("DELETE FROM shops WHERE shop = 0");
  ExpectRight(sql);
  EXPECT_EQ(Hits(), 0);
}

TEST_F(ViewCache, KeepsNothingOfATransactionThatIsUndone) {
  Warm(kTotals);
  cached_.Ask("BEGIN; DELETE FROM sales WHERE shop > 0");
  for (int run = 0; run < 2; ++run) EXPECT_EQ(cached_.Ask(kTotals).size(), 1);
  cached_.Ask("ROLLBACK");
  ExpectRight(kTotals);
}

TEST_F(ViewCache, LeavesOutWhatChangesWithoutACommit) {
  Warm(kTotals);
  cached_.Ask("SET view_cache = 'off'; SET view_cache = '1MB'");
  cached_.Plain(
      "CREATE VIEW dice AS SELECT random() AS r FROM shops; CREATE TEMP TABLE scratch AS SELECT 1 "
      "AS x;"
      "ATTACH ':memory:' AS side; CREATE TABLE side.far AS SELECT 1 AS x");
  for (const char* sql :
       {"SELECT max(random()) FROM shops", "SELECT max(r) FROM dice",
        "SELECT date('now') FROM shops", "SELECT current_timestamp FROM shops",
        "SELECT strftime('%s') FROM shops", "SELECT x FROM scratch", "SELECT x FROM side.far",
        "SELECT name FROM pragma_table_info('shops')", "SELECT count(*) FROM shops, scratch"}) {
    for (int run = 0; run < 2; ++run) cached_.Ask(sql);
    EXPECT_THAT(cached_.Ask("SHOW VIEW CACHE"), IsEmpty()) << sql;
  }
  Warm(kTotals);
  cached_.Plain("CREATE TEMP TABLE sales AS SELECT 1 AS shop, 2 AS amount");
  EXPECT_EQ(cached_.Ask(kTotals).size(), 1);
}

TEST_F(ViewCache, SeesATemporaryViewChange) {
  // With its bare column, this is passed on as text.
  const std::string sql = "SELECT shop, max(id) FROM sales";
  Warm(sql);
  for (const int shop : {1, 3}) {
    cached_.Plain(
        absl::StrCat("DROP VIEW IF EXISTS temp.sales; CREATE TEMP VIEW sales AS SELECT * FROM "
                     "main.sales WHERE shop = ",
                     shop));
    for (int run = 0; run < 2; ++run) EXPECT_EQ(cached_.Ask(sql).at(0).cells[0].guess, Value(shop));
  }
}

TEST_F(ViewCache, TellsApartTextsWithOnePlan) {
  for (const char* sql :
       {"SELECT DISTINCT day FROM (SELECT day FROM sales ORDER BY day DESC) LIMIT 1",
        "SELECT DISTINCT day FROM (SELECT day FROM sales ORDER BY day) LIMIT 1",
        "SELECT json_array(j) FROM (SELECT json_array(shop) AS j FROM shops)",
        "SELECT json_array(json_array(shop)) FROM shops"})
    Warm(sql);
}

TEST_F(ViewCache, KeepsWhatAPlanDoesNotShow) {
  other_.Plain(R"(
      CREATE TABLE odd(i INTEGER, r REAL, t TEXT, n TEXT COLLATE NOCASE, huge REAL NOT NULL);
      INSERT INTO odd VALUES (1, 1, '1', 'a', 9e999), (1, 1, '3', 'A', -9e999), (3, 3, 'b', 'b', 5);
      CREATE VIEW texts AS SELECT i AS v FROM odd UNION ALL SELECT t FROM odd;
      CREATE VIEW reals AS SELECT i AS v FROM odd UNION ALL SELECT r FROM odd;
      CREATE VIEW cases AS SELECT t AS v FROM odd UNION ALL SELECT n FROM odd;
      CREATE VIEW nested AS SELECT (SELECT n) AS v FROM odd)");
  cached_.Ask("SET view_policy = 'lru'");
  const char* const ranked =
      "SELECT t, row_number() OVER () FROM (SELECT t FROM odd WHERE i = 1 ORDER BY t DESC) WHERE t "
      "< 'z$'";
  for (const char* sql :
       {"SELECT count(*) FROM texts WHERE v > 1$", "SELECT count(*) FROM reals WHERE v / 2 > 0.1$",
        "SELECT count(*) FROM cases WHERE v = 'a' OR v = 'z$'",
        "SELECT count(*) FROM nested WHERE v = 'a' OR v > 'z$'",
        "SELECT json_array($, max(json_array(i))) FROM odd",
        "SELECT json_array(j) FROM (SELECT json_array(i) j, r FROM odd WHERE i = 3) WHERE r < 1$",
        ranked, "SELECT sum(huge) FROM odd WHERE i < 1$", "SELECT avg(huge) FROM odd WHERE i < 1$",
        "SELECT total(huge) FROM odd WHERE i < 1$"}) {
    for (int i = 0; i < 12; ++i) ExpectRight(absl::StrReplaceAll(sql, {{"$", absl::StrCat(i)}}));
  }
}

TEST_F(ViewCache, AViewThatOutgrowsItsRoomLeavesNoTrace) {
  cached_.Plain("CREATE TEMP TABLE mine(x); INSERT INTO mine(rowid, x) VALUES (777, 7)");
  for (const std::string mode : {"DELETE", "OFF"}) {
    cached_.Plain("PRAGMA journal_mode = " + mode);
    EXPECT_EQ(
        cached_.Ask("SELECT zeroblob(200000) FROM shops ORDER BY '" + mode + "' || town").size(),
        7);
    EXPECT_EQ(cached_.Plain("SELECT x, last_insert_rowid() FROM mine"), (PlainRows{{7, 777}}));
  }
}

TEST_F(ViewCache, WorksOnAReadOnlyDatabaseAndLeavesItAlone) {
  const std::string before = ReadFile(file_);
  Result<Connection> reader = Connection::Open(file_, Connection::Mode::kReadOnly);
  Result<ResultSet> views =
      reader->Execute(absl::StrCat("SET view_cache = '1MB'; SET view_policy = 'hawc';", kTotals,
                                   ";", kTotals, "; SHOW VIEW CACHE"));
  ASSERT_TRUE(*views->Next());
  EXPECT_EQ(views->cell(4).guess, Value(1));
  Warm(kTotals);
  EXPECT_TRUE(ReadFile(file_) == before);
}

TEST_F(ViewCache, LosingItLosesNothing) {
  Warm(kTotals);
  // This deletes all temporary tables.
  cached_.Plain("PRAGMA temp_store = MEMORY");
  for (int run = 0; run < 3; ++run) ExpectRight(kTotals);
  EXPECT_GT(Hits(), 0);
}

TEST_F(ViewCache, EveryPolicyKeepsToTheLimit) {
  constexpr std::int64_t kLimit = 80'000;
  Random random(1);
  for (const char* policy : {"learned", "lru", "lfu", "fifo", "hawc", "recycler"}) {
    cached_.Ask(absl::StrCat("SET view_cache = 'off'; SET view_cache = '80kB'; SET view_policy = '",
                             policy, "'"));
    std::int64_t most = 0;
    for (int i = 0; i < 80; ++i) {
      ExpectRight(absl::StrCat(
          random.Of({"SELECT * FROM sales WHERE day < ",
                     "SELECT count(DISTINCT amount * id) FROM sales WHERE day > ",
                     "SELECT max(town) FROM sales JOIN shops USING (shop) WHERE day = "}),
          5 * random.Between(0, 10)));
      ASSERT_TRUE(cached_.connection().Idle(std::chrono::milliseconds(20)).ok());
      most = std::max(most, BytesHeld());
    }
    EXPECT_GT(most, 0) << policy;
    EXPECT_LE(most, kLimit) << policy;
  }
  cached_.Ask("SET view_cache = '8kB'");
  EXPECT_LE(BytesHeld(), 8000);
}

TEST_F(ViewCache, EachPagingPolicyGivesUpItsOwnView) {
  const auto query = [](int number) {
    return absl::StrCat("SELECT rowid + ", number, " FROM notes");
  };
  for (const auto& [policy, victim] : {std::pair("fifo", 1), {"lru", 2}, {"lfu", 3}}) {
    cached_.Ask(absl::StrCat("SET view_cache = 'off'; SET view_cache = '1MB'; SET view_policy = '",
                             policy, "'"));
    for (const int number : {1, 2, 2, 2, 3, 3, 1, 1}) cached_.Ask(query(number));
    cached_.Ask(absl::StrCat("SET view_cache = '", BytesHeld() - 1, "'"));
    const Answer views = cached_.Ask("SHOW VIEW CACHE");
    ASSERT_EQ(views.size(), 2) << policy;
    for (const AnswerRow& view : views)
      EXPECT_NE(view.cells[6].guess, Value(query(victim))) << policy;
  }
}

TEST_F(ViewCache, AFullDiskTurnsItOffAndTheQueryAnswers) {
  Warm("SELECT count(*) FROM shops");
  const std::string sql = "SELECT * FROM sales WHERE shop = 1";
  {
    const FaultyWrites full(Mishap::kFullDisk, 0);
    cached_.Plain("PRAGMA temp.cache_size = 1");
    Result<ResultSet> result = cached_.connection().Execute(sql);
    ASSERT_TRUE(result.ok()) << result.error().message;
    EXPECT_THAT(result->warnings(), ElementsAre(HasSubstr("the view cache is now off")));
    std::size_t rows = 0;
    while (*result->Next()) ++rows;
    EXPECT_EQ(rows, other_.Plain(sql).size());
  }
  for (int run = 0; run < 2; ++run) ExpectRight(sql);
  EXPECT_THAT(cached_.Ask("SHOW VIEW CACHE"), IsEmpty());
  cached_.Ask("SET view_cache = '1MB'");
  Warm(sql);
}

TEST_F(ViewCache, AFullDiskDoesNotCostTheUsersTemporaryTables) {
  cached_.Plain("CREATE TEMP TABLE mine AS SELECT 7 AS x; PRAGMA temp.cache_size = 1");
  Warm(kTotals);
  {
    const FaultyWrites full(Mishap::kFullDisk, 0);
    static_cast<void>(cached_.connection().Execute("SELECT * FROM sales"));
  }
  EXPECT_EQ(cached_.Plain("SELECT x FROM mine"), PlainRows{{7}});
  ExpectRight(kTotals);
}

TEST_F(ViewCache, RaisesTheErrorsOfTheQueryAndNoOthers) {
  other_.Plain(
      "INSERT INTO sales(shop, day, amount) VALUES (1, 99, 9223372036854775807), (1, 99, 1)");
  cached_.Ask("SET view_policy = 'lru'");
  // A roll-up by day would overflow.
  for (int day = 1; day < 20; ++day)
    ExpectRight(absl::StrCat("SELECT sum(amount) FROM sales WHERE day < ", day));
  for (const char* sql :
       {"SELECT sum(amount) FROM sales WHERE day < 100", "SELECT amuont FROM sales"})
    EXPECT_EQ(cached_.ErrorOf(sql).message, other_.ErrorOf(sql).message);
}

TEST_F(ViewCache, TheLearnedPolicyFindsTheViewThatServesAllConstants) {
  cached_.Ask("SET view_policy = 'learned'");
  other_.Plain(
      "INSERT INTO sales(shop, day, amount) SELECT a.shop, day, amount FROM sales, shops a, shops "
      "b");
  for (int i = 0; i < 60; ++i) {
    ExpectRight(
        absl::StrCat("SELECT shop, avg(amount) FROM sales WHERE day < ", i, " GROUP BY shop"));
    EXPECT_FALSE(*cached_.connection().Idle(std::chrono::minutes(1)));
  }
  EXPECT_GT(UsesOfViews(cached_)["roll-up"], 30);
}

TEST_F(ViewCache, RefusesSettingsThatItDoesNotKnow) {
  for (const char* size : {"'lots'", "'-1MB'", "'5 parsecs'", "'2TB'", "''", "'nan'"})
    EXPECT_THAT(cached_.ErrorOf(absl::StrCat("SET view_cache = ", size)).message,
                HasSubstr("such as '200MB'"));
  EXPECT_THAT(cached_.ErrorOf("SET view_policy = 'best'").message, HasSubstr("recycler"));
  Warm(kTotals);
}

}  // namespace
}  // namespace boundsql::testing
