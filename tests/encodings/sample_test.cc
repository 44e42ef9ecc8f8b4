#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "encodings/sample/classes.h"
#include "tests/oracle/promises.h"
#include "tests/support/numbers.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

// The bit masks of all sets of `size` rows among `rows`.
std::vector<unsigned> Subsets(unsigned rows, int size) {
  std::vector<unsigned> masks;
  for (unsigned mask = 0; mask < 1U << rows; ++mask) {
    if (std::popcount(mask) == size) masks.push_back(mask);
  }
  return masks;
}

// e and s name the tables in `whole`, and a sample of them in `ours`.
TEST(Samples, EverySampleIsBoundedAndTheirMeanIsTheTruth) {
  const std::string tables =
      "CREATE TABLE e(id INTEGER, g TEXT, pay INTEGER); CREATE TABLE s(id INTEGER); CREATE TABLE "
      "x(id INTEGER);"
      "INSERT INTO e VALUES (1, 'a', 10), (2, 'a', -3), (3, 'b', 10), (4, 'b', NULL), (5, 'a', 7);"
      "INSERT INTO s VALUES (1), (1), (3), (4), (9); INSERT INTO x VALUES (1), (1), (2), (6);";
  const std::vector<std::string> queries = {
      "SELECT count(*), count(pay), sum(pay) FROM e WHERE id > 1",
      "SELECT count(*), sum(pay) FROM e JOIN s USING (id)",
      "SELECT count(*), sum(a.pay) FROM e a JOIN e b ON a.g = b.g LEFT JOIN x ON x.id = a.id",
      "SELECT count(*), sum(pay) FROM e WHERE NOT EXISTS (SELECT 1 FROM s WHERE s.id = e.id)",
      absl::StrCat("SELECT count(*), sum(pay) FROM e WHERE g = 'a'",
                   " AND EXISTS (SELECT 1 FROM s JOIN x USING (id) WHERE s.id >= e.id)"),
      "SELECT count(*) FROM x WHERE id NOT IN (SELECT id FROM s)",
      "SELECT sum(pay) FROM e WHERE id IN (SELECT DISTINCT id FROM s)",
      absl::StrCat("SELECT count(*) FROM e",
                   " WHERE NOT EXISTS (SELECT 1 FROM e b WHERE b.pay = e.pay AND b.id >= 3)"),
      "SELECT count(DISTINCT g), sum(DISTINCT pay) FROM e"};
  Database whole;
  whole.Plain(tables);
  const std::vector<unsigned> masks = Subsets(5, 3);
  std::vector<std::vector<double>> means(queries.size(), std::vector<double>(3));
  for (std::size_t pair = 0; pair < masks.size() * masks.size(); ++pair) {
    Database ours;
    ours.Plain(tables + "ALTER TABLE e RENAME TO all_e; ALTER TABLE s RENAME TO all_s");
    for (const auto& [name, mask] :
         {std::pair("e", masks[pair % masks.size()]), {"s", masks[pair / masks.size()]}})
      ours.Ask(absl::StrCat("CREATE SAMPLE ", name, " FROM (SELECT * FROM all_", name, " WHERE ",
                            mask, " >> (rowid - 1) & 1) WITH (population = 5)"));
    ours.Ask("SET subset_estimator = 'unbiased'");
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const Answer answer = ours.Ask(queries[i]);
      ASSERT_EQ(CheckOrdered(answer), std::nullopt) << queries[i];
      ASSERT_EQ(CheckSound(answer, whole.Plain(queries[i])), std::nullopt)
          << queries[i] << Show(answer);
      for (std::size_t j = 0; j < answer[0].cells.size(); ++j)
        means[i][j] += Number(answer[0].cells[j].guess) / 100;
    }
    ours.Ask("SET subset_estimator = 'model'");
    for (const char* grouped :
         {"SELECT g, count(*), avg(pay), min(pay), max(id) FROM e GROUP BY g",
          "SELECT g, count(*), sum(pay) FROM e WHERE id IN (SELECT id FROM s) GROUP BY g",
          "SELECT id, count(*) FROM x WHERE id NOT IN (SELECT id FROM s) GROUP BY id"})
      ASSERT_EQ(CheckSound(ours.Ask(grouped), whole.Plain(grouped)), std::nullopt)
          << grouped << Show(ours.Ask(grouped));
  }
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const PlainRow truth = whole.Plain(queries[i])[0];
    for (std::size_t j = 0; j < truth.size(); ++j)
      EXPECT_NEAR(means[i][j], Number(truth[j]), 1e-9) << queries[i] << " " << j;
  }
}

TEST(Samples, IntervalsCoverTheTruth) {
  constexpr int kTrials = 100;
  Random random(1);
  Database database;
  database.Plain(
      "CREATE TABLE e(id INTEGER PRIMARY KEY, g INTEGER, pay REAL); CREATE TABLE s(id INTEGER, "
      "amount INTEGER); CREATE INDEX by_id ON s(id)");
  for (int id = 0; id < 4000; ++id) {
    database.Plain("INSERT INTO e VALUES (?, ?, ?)",
                   {id, random.Between(0, 3), random.Between(0, 50) + id / 40});
    for (int i = 0; i < 2; ++i)
      database.Plain("INSERT INTO s VALUES (?, ?)",
                     {random.Between(0, 3999), random.Between(1, 9)});
  }
  const std::vector<std::string> queries = {
      "SELECT count(*), sum(pay), round(avg(pay), 3) FROM e WHERE g = 1",
      "SELECT count(*) FROM e WHERE id < 12",
      "SELECT count(*), sum(pay * amount), avg(amount) FROM e JOIN s USING (id)",
      "SELECT count(*), sum(pay), avg(pay) FROM e WHERE id NOT IN (SELECT id FROM s)",
      "SELECT count(DISTINCT id), sum(DISTINCT id) FROM s"};
  std::vector<std::vector<int>> covered(queries.size(), std::vector<int>(3));
  std::vector<PlainRow> truths;
  truths.reserve(queries.size());
  for (const std::string& query : queries) truths.push_back(database.Plain(query)[0]);
  for (int seed = 0; seed < kTrials; ++seed) {
    for (const char* table : {"e", "s"})
      database.Ask(absl::StrCat("DROP SAMPLE IF EXISTS temp.", table, "; CREATE SAMPLE temp.",
                                table, " ON main.", table, " WITH (fraction = 0.2, seed = ", seed,
                                ")"));
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const std::vector<Cell> cells = database.Ask(queries[i])[0].cells;
      for (std::size_t j = 0; j < cells.size(); ++j) {
        covered[i][j] += Covers(cells[j], Number(truths[i][j])) ? 1 : 0;
        // An interval is no use if it is wide enough for anything.
        EXPECT_LT(HalfWidth(cells[j]),
                  i == 1 || i == 3 ? 4 * Number(truths[i][j]) : Number(truths[i][j]) / 3)
            << queries[i];
      }
    }
  }
  for (std::size_t i = 0; i < queries.size(); ++i) {
    for (std::size_t j = 0; j < truths[i].size(); ++j)
      EXPECT_GE(covered[i][j], 90) << queries[i] << " " << j;
  }
}

// With so many rows the posterior is very narrow, and rounding must not offer it a better peak.
TEST(Samples, TheModelHoldsForMillionsOfRows) {
  for (const double mean : {0.05, 0.1565, 0.6, 3.0}) {
    // Geometric matches stay geometric in a sample.
    const double ratio = 0.1 * mean / (1 + 0.1 * mean);
    core::sample::Histogram classes;
    for (int seen = 0; seen < 12; ++seen) {
      const double units = std::round(1e6 * (1 - ratio) * std::pow(ratio, seen));
      if (units > 0) classes[seen] = {units, units, units, units, units};
    }
    const core::sample::Total total =
        SubsetTotal(classes, false, {.confidence = 0.95, .inner = {1e6, 1e7}});
    EXPECT_NEAR(total.value / 1e6, 1 / (1 + mean), 0.02) << mean;
  }
}

TEST(Samples, AFewFrequentValuesAreAllThereIs) {
  for (std::int64_t times = 8; times < 60; ++times) {
    const core::sample::Class one{1, 1, 1, 1, 1};
    const core::sample::Histogram classes = {{times, one}, {times + 1, one}, {times + 2, one}};
    EXPECT_NEAR(DistinctTotal(classes, {.confidence = 0.95, .inner = {200, 1000}}).value, 3, 0.3)
        << times;
  }
}

TEST(Samples, TheIntervalIsTheTextbooksAndItsSqlRunsAnywhere) {
  Database database;
  database.Ask(
      "CREATE TABLE t AS WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n WHERE x < "
      "100) SELECT x FROM n;"
      "CREATE SAMPLE s FROM t WITH (population = 1000); SET confidence = 0.9");
  const Cell mean = database.Ask("SELECT avg(x) FROM s")[0].cells[0];
  EXPECT_NEAR(HalfWidth(mean), 1.6448536 * std::sqrt(0.9 * (100.0 * 101 / 12) / 100), 1e-5);
  const PlainRow printed = database.Plain(database.Rewrite("SELECT avg(x) FROM s"))[0];
  EXPECT_EQ(printed[0], mean.guess);
  EXPECT_DOUBLE_EQ(Number(printed[5]) - Number(printed[4]), 2 * HalfWidth(mean));
  EXPECT_THAT(
      database.connection().Rewrite("CREATE TABLE u(x); SELECT count(*) FROM s").error().message,
      ::testing::HasSubstr("run those first"));
}

TEST(Samples, TheUnbiasedEstimatorWarnsWhereItIsUseless) {
  Database database;
  database.Ask(
      "CREATE TABLE e(id); INSERT INTO e VALUES (1), (2), (3); CREATE TABLE t(id); INSERT INTO t "
      "VALUES (1), (1), (1), (2);"
      "CREATE SAMPLE small FROM t WITH (population = 400); CREATE SAMPLE large FROM t WITH "
      "(population = 4); SET subset_estimator = unbiased");
  const auto warnings = [&](const std::string& sample) {
    return database.connection()
        .Execute("SELECT count(*) FROM e WHERE id NOT IN (SELECT id FROM " + sample + ")")
        ->warnings();
  };
  EXPECT_THAT(warnings("small"), ::testing::ElementsAre(::testing::HasSubstr("of no use")));
  EXPECT_THAT(warnings("large"), ::testing::IsEmpty());
}

// The fixture is a dump of what a release wrote. It must never be regenerated.
TEST(Formats, EstimatorsOfVersionOneOpenWhole) {
  Database database;
  database.Plain(ReadFile(SourcePath("tests/fixtures/estimators_1.sql")));
  EXPECT_EQ(Number(database.Ask("SELECT sum(v) FROM s")[0].cells[0].guess), 100);
  const std::vector<Cell> cells =
      database.Ask("SELECT count(*), sum(v) FROM p WHERE g <> 'c'")[0].cells;
  EXPECT_EQ(Number(cells[0].low), 30);
  EXPECT_NEAR(Number(cells[1].guess), 10 * 1.5 + 20 * 3.5, 1e-9);
  EXPECT_NEAR(Number(database.Ask("SELECT sum(1) FROM p WHERE g = 'c'")[0].cells[0].guess), 5,
              1e-9);
  database.Plain("CREATE VIEW later AS SELECT '' AS boundsql_sample_2");
  EXPECT_THAT(database.ErrorOf("SELECT count(*) FROM later").message,
              ::testing::HasSubstr("upgrade BoundSQL"));
}

}  // namespace
}  // namespace boundsql::testing
