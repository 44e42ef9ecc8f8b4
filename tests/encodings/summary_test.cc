#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "encodings/summary/statistics.h"
#include "tests/oracle/trackers.h"
#include "tests/support/numbers.h"
#include "tests/support/picks.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

using core::summary::ChoosePairs;
using core::summary::ChooseRegions;
using core::summary::Grid;
using core::summary::PairChoice;
using core::summary::RectangleChoice;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

TEST(Summaries, BoundTheirTable) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    const Complaint complaint = CheckSummary(seed);
    ASSERT_FALSE(complaint) << complaint.value_or("");
  }
}

using Tuple = std::vector<int>;
using Counts = std::map<Tuple, double>;
constexpr std::array kNames = {"a", "b", "c", "d"};

Counts FillTable(Database& database, Random& random) {
  Counts counts;
  database.Plain("CREATE TABLE t(a INTEGER, b INTEGER, c INTEGER, d INTEGER)");
  for (const Tuple& v : EveryPick<int>({{0, 1, 2}, {0, 1, 2, 3}, {0, 1, 2}, {0, 1}})) {
    const int rows = random.Between(20, 60) * (v[0] == v[1] ? 4 : 1) * (v[1] == v[2] ? 3 : 1) *
                     (v[0] + v[2] == 2 ? 2 : 1) * (v[3] == v[2] ? 2 : 1);
    counts[v] = rows;
    database.Plain(
        absl::Substitute("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
                         "WHERE i < $0) INSERT INTO t SELECT $1, $2, $3, $4 FROM n",
                         rows, v[0], v[1], v[2], v[3]));
  }
  return counts;
}

// The table of greatest entropy with the counts that `s` keeps, fitted on all tuples.
Counts Enumerate(const Database& database, const Counts& counts) {
  std::vector<std::function<double(const Tuple&)>> statistics;
  for (std::size_t i = 0; i < kNames.size(); ++i)
    statistics.emplace_back([=](const Tuple& tuple) { return tuple[i]; });
  std::int64_t number = 0;
  for (const PlainRow& pair : database.Plain("SELECT unicode(subject) - 97, unicode(value) - 97 "
                                             "FROM s__fit WHERE fact = 'pair'")) {
    std::map<std::pair<double, double>, double> regions;
    for (const PlainRow& cell :
         database.Plain("SELECT first, second, region FROM s__cells WHERE pair = ?", {++number}))
      regions[{Number(cell[0]), Number(cell[1])}] = Number(cell[2]);
    statistics.emplace_back([=](const Tuple& tuple) {
      return regions.at({tuple.at(std::get<1>(pair[0])), tuple.at(std::get<1>(pair[1]))});
    });
  }
  Counts model = counts;
  for (auto& [tuple, rows] : model) rows = 1;
  for (int sweep = 0; sweep < 3000; ++sweep) {
    for (const auto& class_of : statistics) {
      std::map<double, double> wanted;
      std::map<double, double> had;
      for (const auto& [tuple, rows] : counts) wanted[class_of(tuple)] += rows;
      for (const auto& [tuple, rows] : model) had[class_of(tuple)] += rows;
      for (auto& [tuple, rows] : model) rows *= wanted[class_of(tuple)] / had[class_of(tuple)];
    }
  }
  return model;
}

class Enumerated : public ::testing::TestWithParam<const char*> {};

TEST_P(Enumerated, GivesTheSameAnswers) {
  Database database;
  Random random(1);
  const Counts counts = FillTable(database, random);
  database.Ask(absl::StrCat("CREATE SUMMARY s ON t (a, b, c, d) WITH (", GetParam(), ")"));
  const Counts model = Enumerate(database, counts);
  database.Plain("DROP TABLE t; CREATE TABLE model(a, b, c, d, n)");
  for (const auto& [v, rows] : model)
    database.Plain("INSERT INTO model VALUES (?, ?, ?, ?, ?)", {v[0], v[1], v[2], v[3], rows});
  for (const char* rest :
       {"GROUP BY a, b, c, d ORDER BY a, b, c, d", "WHERE a = 1 AND d = 0", "WHERE b > 1",
        "WHERE b IN (0, 3) AND c <> 1 GROUP BY a % 2, d ORDER BY a % 2, d"}) {
    const Answer answer =
        database.Ask(absl::StrCat("SELECT count(*), avg(b), sum(c * 2) FROM s ", rest));
    const PlainRows truth = database.Plain(
        absl::StrCat("SELECT sum(n), sum(n * b) / sum(n), sum(n * c * 2) FROM model ", rest));
    ASSERT_EQ(answer.size(), truth.size()) << rest;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      // A count is rounded, and a sum goes with it.
      EXPECT_NEAR(Number(answer[i].cells[0].guess), Number(truth[i][0]), 0.501) << rest;
      EXPECT_NEAR(Number(answer[i].cells[1].guess), Number(truth[i][1]), 1e-5) << rest;
      EXPECT_NEAR(Number(answer[i].cells[2].guess), Number(truth[i][2]), 2.01) << rest;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Summary, Enumerated,
                         ::testing::Values("pairs = 0", "pairs = 2", "pairs = 3, budget = 12",
                                           "pairs = 3, budget = 9, rectangles = 'large'",
                                           // Four columns with more than three pairs have a cycle.
                                           "pairs = 4, pairs_by = 'correlation'",
                                           "pairs = 5, budget = 20, rectangles = 'zero'",
                                           "pairs = 6"));

// The paper's example: BC, AB, CD and AD, from the strongest on.
TEST(Pairs, GoByCorrelationOrByCover) {
  const std::vector<core::summary::Pair> pairs = {{1, 2}, {0, 1}, {2, 3}, {0, 3}};
  EXPECT_THAT(ChoosePairs(pairs, {9, 8, 7, 1}, 2, PairChoice::kCorrelation), ElementsAre(0, 1));
  EXPECT_THAT(ChoosePairs(pairs, {9, 8, 7, 1}, 2, PairChoice::kCover), UnorderedElementsAre(1, 2));
}

TEST(Rectangles, GoByEachOfTheThreeRules) {
  Grid counts(2, 3);
  counts.cells = {9, 8, 0, 1, 1, 7};
  Grid independent(2, 3);
  independent.cells = {6.5, 5.9, 4.6, 3.5, 3.1, 2.4};
  EXPECT_THAT(ChooseRegions(counts, independent, 2, RectangleChoice::kLargeCells),
              ElementsAre(0, 1, 2, 2, 2, 2));
  EXPECT_THAT(ChooseRegions(counts, independent, 2, RectangleChoice::kZeroCells),
              ElementsAre(1, 2, 0, 2, 2, 2));
  const std::vector<std::size_t> kd =
      ChooseRegions(counts, independent, 4, RectangleChoice::kKdTree);
  EXPECT_EQ(kd[0], kd[1]);
  EXPECT_EQ(kd[3], kd[4]);
  EXPECT_EQ(std::set(kd.begin(), kd.end()).size(), 4);
}

TEST(Buckets, AreCoarsenedOnlyWherePairsWouldBeLarge) {
  Database database;
  database.Plain(
      "CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n "
      "WHERE i < 62499) SELECT nullif(i % 250, 0) AS a, i / 250 AS b, i * 7 % 250 AS c FROM n");
  const auto pair_of = [&](const std::string& columns, const std::string& where) {
    database.Ask("DROP SUMMARY IF EXISTS s; CREATE SUMMARY s ON t (" + columns + ")");
    const Answer answer = database.Ask("SELECT count(*) FROM s WHERE " + where);
    EXPECT_EQ(CheckSound(answer, database.Plain("SELECT count(*) FROM t WHERE " + where)),
              std::nullopt);
    EXPECT_LE(Number(database.Plain("SELECT count(*) FROM s__cells")[0][0]), 12'000);
    return answer[0].cells[0].guess;
  };
  EXPECT_EQ(pair_of("a, c", "a = 3 AND c = 21"), Value(250));
  EXPECT_EQ(pair_of("a, b", "(a < 100 OR a ISNULL) AND b > 49"), Value(20'000));
}

TEST(Summaries, AllowForAnySpellingOfAKey) {
  Database database;
  database.Ask(
      "CREATE TABLE t(a, name TEXT COLLATE NOCASE, b);"
      "INSERT INTO t VALUES (1, 'a', 1), (1, 'a', 1), (1.0, 'A', 2);"
      "CREATE SUMMARY s ON t (a, name, b) WITH (pairs = 0)");
  for (const char* query :
       {"SELECT typeof(a), a / 2 FROM $0 WHERE b = $1 GROUP BY a",
        "SELECT count(*) FROM $0 WHERE b = $1 GROUP BY name HAVING name GLOB 'a'"}) {
    for (const int b : {1, 2})
      EXPECT_EQ(CheckSound(database.Ask(absl::Substitute(query, "s", b)),
                           database.Plain(absl::Substitute(query, "t", b))),
                std::nullopt)
          << query;
  }
}

TEST(Summaries, DoNotFallInStepWithPeriodicExpressions) {
  Database database;
  database.Ask(
      "CREATE TABLE t AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n "
      "WHERE id < 102400) SELECT id FROM n; CREATE SUMMARY s ON t (id)");
  const Cell mean = database.Ask("SELECT avg(id % 10) FROM s")[0].cells[0];
  EXPECT_NEAR(Number(mean.guess), 4.5, 0.4);
  EXPECT_TRUE(Covers(mean, 4.5));
}

class Summary : public ::testing::Test {
 protected:
  Summary() { FillTable(database_, random_); }

  std::vector<std::string> Warnings() {
    return database_.connection().Execute("SELECT count(*) FROM s")->warnings();
  }
  Cell Count() { return database_.Ask("SELECT count(*) FROM s WHERE a = 7")[0].cells[0]; }

  Database database_;
  Random random_{1};
};

TEST_F(Summary, SaysWhenItsTableHasChanged) {
  database_.Ask("CREATE SUMMARY s ON t (a, b)");
  database_.Plain("BEGIN; DELETE FROM t; ROLLBACK");
  EXPECT_THAT(Warnings(), IsEmpty());
  const char* const stopped_insert =
      "CREATE TRIGGER stop AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END; "
      "INSERT INTO t VALUES (7, 0, 0, 0)";
  for (const char* change :
       {"INSERT INTO t VALUES (7, 0, 0, 0)", "UPDATE t SET a = 7 WHERE b = 1",
        "DELETE FROM t WHERE d = 1", "DROP TRIGGER s__on_update", "ALTER TABLE t RENAME b TO other",
        stopped_insert,
        "CREATE TABLE u AS SELECT * FROM t; DROP TABLE t; ALTER TABLE u RENAME TO t"}) {
    database_.Plain(change);
    EXPECT_THAT(Warnings(), ElementsAre(HasSubstr("REFRESH SUMMARY"))) << change;
    EXPECT_EQ(Count().high, Value());
    database_.Ask("REFRESH SUMMARY s");
    EXPECT_THAT(Warnings(), IsEmpty());
    EXPECT_EQ(Count().high, database_.Plain("SELECT count(*) FROM t WHERE a = 7")[0][0]);
  }
}

TEST_F(Summary, PrintedSqlGivesUpItsBoundsToo) {
  database_.Ask("CREATE SUMMARY s ON t (a, b)");
  const std::string printed = database_.Rewrite("SELECT HIGH(count(*)) FROM s WHERE a = 7");
  EXPECT_EQ(database_.Plain(printed)[0][0], Value(0));
  database_.Plain("INSERT INTO t VALUES (7, 0, 0, 0)");
  EXPECT_EQ(database_.Plain(printed)[0][0], Value());
}

TEST_F(Summary, AnInterruptedFitChangesNothing) {
  database_.Ask("CREATE SUMMARY s ON t (a, b, c) WITH (pairs = 3); DELETE FROM t WHERE a = 0");
  const auto state = [&] {
    return Show(database_.Plain("SELECT sql FROM sqlite_master; SELECT * FROM s__values"));
  };
  const std::string before = state();
  for (const char* sql : {"REFRESH SUMMARY s", "CREATE SUMMARY other ON t (a, b, c)"}) {
    for (const char* task : {"Counting", "Fitting"}) {
      database_.connection().OnProgress([&](const Progress& progress) {
        if (progress.task.starts_with(task)) database_.connection().Interrupt();
      });
      EXPECT_EQ(database_.ErrorOf(sql).kind, Error::Kind::kInterrupted);
      EXPECT_EQ(state(), before);
    }
  }
}

}  // namespace
}  // namespace boundsql::testing
