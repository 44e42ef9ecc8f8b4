#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/oracle/promises.h"
#include "tests/support/numbers.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

class Populations : public ::testing::Test {
 protected:
  // Gives the warnings.
  std::string Create(const std::string& rest) {
    const auto result = database_.connection().Execute(
        "DROP POPULATION IF EXISTS p; CREATE POPULATION p FROM " + rest);
    return result.ok() ? absl::StrJoin(result->warnings(), "\n")
                       : "Error: " + result.error().message;
  }
  Cell Ask(const std::string& query) { return database_.Ask(query)[0].cells[0]; }
  double Plain(const std::string& query) { return Number(database_.Plain(query)[0][0]); }
  std::vector<double> Weights() {
    std::vector<double> weights;
    for (const PlainRow& row : database_.Plain("SELECT row__weight FROM p__weights ORDER BY rowid"))
      weights.push_back(Number(row[0]));
    return weights;
  }

  // b depends on a, c on b, and v on all. The margins are by_a, by_b, by_c, by_ab, by_bc and by_ac.
  void MakePeople(int count) {
    database_.Plain("CREATE TABLE people(a INTEGER, b INTEGER, c INTEGER, v REAL, luck INTEGER)");
    for (int i = 0; i < count; ++i) {
      const int a = random_.Between(0, 2);
      const int b = random_.Percent(60) ? a : random_.Between(0, 3);
      const int c = random_.Percent(50) ? b % 2 : random_.Between(0, 1);
      database_.Plain(
          "INSERT INTO people VALUES (?, ?, ?, ?, ?)",
          {a, b, c, 10 * a + 5 * c + random_.Between(0, 999) / 50.0, random_.Between(0, 999'999)});
    }
    for (const auto& [name, columns] : {std::pair("a", "a"),
                                        {"b", "b"},
                                        {"c", "c"},
                                        {"ab", "a, b"},
                                        {"bc", "b, c"},
                                        {"ac", "a, c"}})
      database_.Plain(absl::StrCat("CREATE TABLE by_", name, " AS SELECT ", columns,
                                   ", count(*) AS n FROM people GROUP BY ", columns));
  }

  Random random_{1};
  Database database_;
};

auto AreNear(const std::vector<double>& expected) {
  return ::testing::Pointwise(::testing::DoubleNear(1e-6), expected);
}

TEST_F(Populations, RakingGivesWhatTheSurveyPackageOfRGives) {
  if (DataPath("schools/apipop.csv").empty()) GTEST_SKIP() << "the schools data is not there";
  const auto margin = [](const char* column) {
    return absl::StrCat("(SELECT ", column, ", count(*) FROM ",
                        Literal(DataPath("schools/apipop.csv").string()), " GROUP BY 1)");
  };
  database_.Ask(absl::StrCat("CREATE TABLE m1 AS ", margin("stype"), "; CREATE TABLE m2 AS ",
                             margin("\"sch.wide\"")));
  const std::string from = Literal(DataPath("schools/apiclus1.csv").string()) + " MARGINS (m1, m2)";
  // With 15 clusters the interval is Student's.
  for (const auto& [options, quantile, of_sum, of_mean] :
       {std::tuple("", 1.959964, 181714.506, 7.77875561),
        {" WITH (cluster = dnum)", 2.14377, 404632.221, 23.9420099}}) {
    EXPECT_EQ(Create(from + options), "");
    const std::vector<Cell> cells = database_.Ask("SELECT sum(enroll), avg(api00) FROM p")[0].cells;
    EXPECT_NEAR(Number(cells[0].guess), 3647280.14807, 1e-3);
    EXPECT_NEAR(Number(cells[1].guess), 641.230320927, 1e-7);
    EXPECT_NEAR(HalfWidth(cells[0]) / quantile / of_sum, 1, 1e-4);
    EXPECT_NEAR(HalfWidth(cells[1]) / quantile / of_mean, 1, 1e-4);
  }
}

TEST_F(Populations, ThePapersExampleNeverConverges) {
  database_.Plain(
      "CREATE TABLE t(date, o, d); INSERT INTO t VALUES (1, 'FL', 'FL'), (1, 'FL', 'FL'), (2, "
      "'NC', 'NY'), (1, 'NY', 'NC');"
      "CREATE TABLE dates(date, n); INSERT INTO dates VALUES (1, 5), (2, 5); CREATE TABLE "
      "routes(o, d, n); INSERT INTO routes VALUES"
      " ('FL', 'FL', 2), ('FL', 'NY', 1), ('NC', 'FL', 1), ('NC', 'NY', 3), ('NY', 'FL', 1), "
      "('NY', 'NC', 1), ('NY', 'NY', 1)");
  for (const char* passes : {"1", "1000"}) {
    const std::string warnings = Create(
        absl::StrCat("t MARGINS (dates, routes) WITH (method = 'ipf', iterations = ", passes, ")"));
    EXPECT_THAT(Weights(), AreNear({1, 1, 3, 1}));
    EXPECT_THAT(warnings, HasSubstr("do not converge"));
    EXPECT_THAT(warnings,
                HasSubstr("no row for these categories of the margin routes: o = 'FL', d = 'NY'"));
  }
}

TEST_F(Populations, StartingWeightsAndTheCapHoldInEveryMethod) {
  database_.Plain(
      "CREATE TABLE t(g, start); INSERT INTO t VALUES ('a', 1), ('a', 3), ('a', 6), ('b', 2);"
      "CREATE TABLE m(g, n); INSERT INTO m VALUES ('a', 100), ('b', 20)");
  for (const std::string method : {"uniform", "ipf", "hybrid", "linear"}) {
    Create("t MARGINS (m) WITH (weight = start, method = " + method + ")");
    EXPECT_THAT(Weights(),
                ::testing::Pointwise(::testing::DoubleNear(1e-4), {10.0, 30.0, 60.0, 20.0}))
        << method;
    Create("t MARGINS (m) WITH (weight = start, max_weight = 44, method = " + method + ")");
    EXPECT_EQ(Weights()[2], 44) << method;
    EXPECT_NEAR(Plain("SELECT sum(row__weight) FROM p__weights"), 120, 1e-6) << method;
  }
  EXPECT_THAT(Create("t MARGINS (m) WITH (weight = start, max_weight = 44)"),
              HasSubstr("just one row for these categories of the margin m: g = 'b'"));
  EXPECT_THAT(Weights(), AreNear({14, 42, 44, 20}));
  EXPECT_THAT(Create("t MARGINS (m) WITH (max_weight = 31)"),
              HasSubstr("do not converge under max_weight"));
  EXPECT_THAT(Create("t MARGINS (m) WITH (max_weight = 29)"),
              HasSubstr("4 rows cannot stand for 120"));
}

// The margins are met by the weights 1 + 2 [a = 1] + 4 [b = 1], and by no other sum of parts.
TEST_F(Populations, LinearWeightsAreASumOfParts) {
  database_.Plain(
      "CREATE TABLE t(a, b); INSERT INTO t VALUES (0, 0), (0, 1), (1, 0), (1, 1), (1, 1);"
      "CREATE TABLE ma(a, n); INSERT INTO ma VALUES (0, 6), (1, 17); CREATE TABLE mb(b, n); INSERT "
      "INTO mb VALUES (0, 4), (1, 19)");
  Create("t MARGINS (ma, mb) WITH (method = linear)");
  EXPECT_THAT(Weights(), AreNear({1, 5, 3, 7, 7}));
}

TEST_F(Populations, OverlappingMarginsAreAllMetAndTheWeakestIsPruned) {
  MakePeople(5000);
  const std::string from =
      "(SELECT a, b, c FROM people WHERE luck < 50000 * (1 + a + 4 * c)) MARGINS (by_ab, by_bc, "
      "by_ac)";
  EXPECT_EQ(Create(from), "");
  for (const auto& [name, columns] : {std::pair("ab", "a, b"), {"bc", "b, c"}, {"ac", "a, c"}}) {
    EXPECT_LT(Plain(absl::StrCat("SELECT max(abs(w - n)) FROM (SELECT *, sum(row__weight) AS w "
                                 "FROM p__weights GROUP BY ",
                                 columns, ") JOIN by_", name, " USING (", columns, ")")),
              1e-6);
  }
  Create(from + " WITH (budget = 2)");
  EXPECT_EQ(database_.Plain("SELECT subject FROM p__fit WHERE fact = 'pruned margin'"),
            (PlainRows{{"by_ac"}}));
}

TEST_F(Populations, TheNetworkIsTheProductOfItsMargins) {
  MakePeople(3000);
  Create(
      "(SELECT a, b, c FROM people WHERE luck < 100000) MARGINS (by_ab, by_bc) WITH (method = "
      "network)");
  const PlainRows expected = database_.Plain(
      "SELECT sum(1.0 * by_ab.n * by_bc.n / by_b.n) FROM by_ab JOIN by_bc USING (b) JOIN by_b "
      "USING (b) WHERE a + b > 1 GROUP BY a, c ORDER BY a, c");
  Answer answer =
      database_.Ask("SELECT count(*) FROM p WHERE a + b > 1 GROUP BY a, c ORDER BY a, c");
  std::erase_if(answer, [](const AnswerRow& row) { return row.count.guess == 0; });
  ASSERT_EQ(answer.size(), expected.size());
  for (std::size_t i = 0; i < answer.size(); ++i)
    EXPECT_NEAR(Number(answer[i].cells[0].guess), Number(expected[i][0]), 1e-6);
}

TEST_F(Populations, TheHybridAddsTheValuesThatTheSampleLacks) {
  MakePeople(20'000);
  Create("(SELECT a, b, c, luck FROM people WHERE a = 0 AND luck % 4 = 0) MARGINS (by_ab, by_c)");
  for (const std::string query : {"SELECT sum(luck) FROM ", "SELECT sum(b) FROM ",
                                  "SELECT sum(a = 2 AND c = 1) FROM ", "SELECT avg(a) FROM "})
    EXPECT_NEAR(Number(Ask(query + "p").guess) / Plain(query + "people"), 1, 0.1) << query;
  EXPECT_FALSE(Covers(Ask("SELECT sum(b) FROM p"), Plain("SELECT sum(b) FROM people")))
      << "the network's part has no interval";
  EXPECT_THAT(database_.ErrorOf("SELECT luck, count(*) FROM p GROUP BY luck").message,
              HasSubstr("values that the sample lacks"));
}

TEST_F(Populations, TheHybridAddsThePairsThatTheSampleLacks) {
  database_.Plain(
      "CREATE TABLE t(a, b); INSERT INTO t VALUES (0, 0), (0, 0), (1, 1), (1, 1);"
      "CREATE TABLE m(a, b, n); INSERT INTO m VALUES (0, 0, 10), (1, 1, 10), (0, 1, 80)");
  Create("t MARGINS (m)");
  EXPECT_NEAR(Number(Ask("SELECT sum(b) FROM p").guess), 90, 1e-9);
  Create("t MARGINS (m) WITH (method = ipf)");
  EXPECT_FALSE(Covers(Ask("SELECT sum(b) FROM p"), 10)) << "a fit that is far off has no interval";
  EXPECT_THAT(database_.connection().Execute("SELECT sum(b) FROM p")->warnings(),
              ::testing::ElementsAre(HasSubstr("miss the margin m")));
}

TEST_F(Populations, AMarginSaysNothingOfSpellings) {
  database_.Plain(
      "CREATE TABLE t(c TEXT COLLATE NOCASE, u); INSERT INTO t VALUES ('a', 1.0), ('A', 1), ('a', "
      "1), ('A', 1), ('b', 2);"
      "CREATE TABLE m AS SELECT c, u, count(*) AS n FROM t GROUP BY c, u");
  Create("(SELECT * FROM t WHERE rowid <> 4) MARGINS (m)");
  for (const std::string rest :
       {" WHERE c = 'A' COLLATE BINARY", " WHERE c GLOB 'A'", " WHERE u / 2 = 0",
        " GROUP BY c COLLATE BINARY", " GROUP BY u / 2"})
    EXPECT_EQ(CheckSound(database_.Ask("SELECT count(*) FROM p" + rest),
                         database_.Plain("SELECT count(*) FROM t" + rest)),
              std::nullopt)
        << rest;
  EXPECT_EQ(Number(Ask("SELECT count(*) FROM p WHERE c = 'A' AND u IN (1, 3)").low), 4);
}

TEST_F(Populations, HardBoundsHoldForEveryMethod) {
  MakePeople(400);
  for (const char* method : {"uniform", "linear", "ipf", "network", "hybrid"}) {
    for (const char* sample : {"luck < 60000", "luck < 200000 AND b <> 1"}) {
      Create(absl::StrCat("(SELECT * FROM people WHERE ", sample,
                          ") MARGINS (by_ab, by_c) WITH (method = ", method, ")"));
      for (const char* query :
           {"SELECT count(*), count(v), min(v) FROM %",
            "SELECT count(*) FROM % WHERE a < 2 AND c = 0",
            "SELECT b, count(*), sum(v) FROM % WHERE a > 0 GROUP BY b",
            "SELECT a, c, count(*) FROM % GROUP BY a, c",
            "SELECT a + b, count(*) FROM % WHERE v > 25 AND c = 1 GROUP BY 1",
            "SELECT b, avg(n) FROM % JOIN by_a USING (a) GROUP BY b HAVING count(*) > 50"}) {
        const auto over = [&](const char* table) {
          return std::string(query).replace(std::string_view(query).find('%'), 1, table);
        };
        const Answer answer = database_.Ask(over("p"));
        EXPECT_EQ(CheckOrdered(answer), std::nullopt) << method << query;
        EXPECT_EQ(CheckSound(answer, database_.Plain(over("people"))), std::nullopt)
            << method << query << Show(answer);
      }
    }
  }
}

TEST_F(Populations, IntervalsCoverTheTruthWhereTheMarginsExplainTheBias) {
  MakePeople(10'000);
  const std::vector<std::string> queries = {
      "SELECT avg(v) FROM % ", "SELECT sum(v) FROM % WHERE b = 1",
      "SELECT count(*) FROM % WHERE v > 30", "SELECT sum(v * n) FROM % JOIN by_b USING (b)"};
  std::vector<int> covered(queries.size());
  for (int trial = 0; trial < 100; ++trial) {
    Create(absl::StrCat(
        "(SELECT * FROM people WHERE luck * ", random_.Between(1000, 1'000'000),
        " % 1009 < 10 * (1 + a) * (1 + 2 * c)) MARGINS (by_a, by_c) WITH (method = ipf)"));
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const auto over = [&](const char* table) {
        return std::string(queries[i]).replace(queries[i].find('%'), 1, table);
      };
      covered[i] += Covers(Ask(over("p")), Plain(over("people"))) ? 1 : 0;
    }
  }
  EXPECT_THAT(covered, ::testing::Each(::testing::Ge(90)));
}

TEST_F(Populations, FaultsOfMarginsAreNamed) {
  MakePeople(1000);
  EXPECT_THAT(Create("people MARGINS (by_a, (SELECT b, round(n / 30.0) * 30 AS n FROM by_b))"),
              HasSubstr("totals differ (by_a has 1000"));
  EXPECT_LT(Plain("SELECT max(value) FROM p__fit WHERE fact = 'margin error'"), 1e-9);
  EXPECT_THAT(Create("people MARGINS (by_a, (SELECT b, n * 2 FROM by_b))"),
              HasSubstr("by more than rounding"));
  EXPECT_EQ(
      Create("people MARGINS (by_a, (SELECT b, n / 1000.0 FROM by_b)) WITH (population = 500)"),
      "");
  EXPECT_NEAR(Number(Ask("SELECT count(*) FROM p").guess), 500, 1e-6);
  EXPECT_THAT(Create("people MARGINS ((SELECT * FROM by_a WHERE a > 0))"),
              HasSubstr("does not count: a = 0"));
  EXPECT_THAT(Create("people MARGINS ((SELECT a, iif(a = 1, -5, n) FROM by_a))"),
              HasSubstr("the negative count -5 for a = 1"));
  EXPECT_THAT(Create("people MARGINS ((SELECT a AS x, n FROM by_a))"),
              HasSubstr("the sample lacks x, n"));
  EXPECT_THAT(Create("people MARGINS (by_a) WITH (weight = a)"),
              HasSubstr("a starting weight must be a number above 0"));

  EXPECT_THAT(Create("(SELECT v FROM people WHERE luck < v * 20000) MARGINS ((SELECT CAST(v / 10 "
                     "AS INTEGER) * 10 AS v, count(*) FROM people GROUP BY 1))"),
              HasSubstr("starts of 5 buckets"));
  EXPECT_NEAR(Number(Ask("SELECT count(*) FROM p WHERE v < 20").guess),
              Plain("SELECT count(*) FROM people WHERE v < 20"), 1e-6);
}

}  // namespace
}  // namespace boundsql::testing
