#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/support/random.h"
#include "tests/support/ranges.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr std::size_t kMostWorlds = 1500;
constexpr const char* kSchema =
    "CREATE TABLE t(k INTEGER, g TEXT, v INTEGER); CREATE TABLE e(k INTEGER, w INTEGER);"
    "INSERT INTO e VALUES (1, 2), (1, -1), (3, 5);";

struct Declaration {
  std::string where;
  std::string check;
  int fewest;
  int most;

  std::string Statement(std::size_t number) const {
    return absl::StrCat("CREATE MISSING ROWS d", number, " ON t WHERE ", where, " CHECK (", check,
                        ") COUNT BETWEEN ", fewest, " AND ", most, ";\n");
  }
};
using Declarations = std::vector<Declaration>;

// Each has few enough possible rows to list them.
Declaration RandomDeclaration(Random& random) {
  const int k = random.Between(1, 3);
  const int v = random.Between(-3, 2);
  const int most = random.Of({0, 1, 2, 2, 3, 3});
  return {absl::StrCat("k >= ", k, " AND k < ", random.Between(k, 3), ".5 AND ",
                       random.Of({"g = 'a'", "g = 'b'", "g IN ('a', 'b')", "g IN ('a', 'b')",
                                  "(g = 'a' OR g IS NULL)", "g = 'a' AND v < 1"})),
          absl::StrCat("v BETWEEN ", v, " AND ", v + random.Of({0, 1, 1, 2}),
                       random.Of({"", "", "", " OR v IS NULL", " AND k <> 2"})),
          random.Percent(50) ? random.Between(0, most) : 0, most};
}

// Lists every bag of missing rows that keeps the declarations. The engine tests the conditions.
class Worlds {
 public:
  Worlds(const Database& plain, const Declarations& declarations)
      : declarations_(declarations), counts_(declarations.size()) {
    std::string tests;
    std::string allowed = "0";
    for (const Declaration& one : declarations) {
      absl::StrAppend(&tests, ", (", one.where, ") IS TRUE");
      allowed = absl::StrCat(allowed, " OR (", one.where, ")");
    }
    for (const Declaration& one : declarations)
      allowed =
          absl::StrCat("(", allowed, ") AND ((", one.where, ") IS NOT TRUE OR ", one.check, ")");
    rows_ = plain.Plain(absl::StrCat(
        "WITH ks(k) AS (VALUES (1), (2), (3)), gs(g) AS (VALUES ('a'), ('b'), (NULL)),"
        " vs(v) AS (SELECT -3 UNION ALL SELECT v + 1 FROM vs WHERE v < 4)"
        " SELECT k, g, v",
        tests, " FROM ks, gs, (SELECT v FROM vs UNION ALL SELECT NULL) WHERE ", allowed));
    Extend(0);
  }

  const std::vector<PlainRows>& all() const { return worlds_; }

 private:
  bool Count(const PlainRow& row, int step) {
    bool fits = true;
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      counts_[i] += row[3 + i] == Value(1) ? step : 0;
      fits = fits && counts_[i] <= declarations_[i].most;
    }
    return fits;
  }

  void Extend(std::size_t first) {
    if (std::ranges::equal(counts_, declarations_, std::greater_equal(), {}, &Declaration::fewest))
      worlds_.push_back(chosen_);
    for (std::size_t i = first; i < rows_.size() && worlds_.size() <= kMostWorlds; ++i) {
      chosen_.emplace_back(rows_[i].begin(), rows_[i].begin() + 3);
      if (Count(rows_[i], 1)) Extend(i);
      Count(rows_[i], -1);
      chosen_.pop_back();
    }
  }

  const Declarations& declarations_;
  PlainRows rows_;
  std::vector<int> counts_;
  PlainRows chosen_;
  std::vector<PlainRows> worlds_;
};

// A table with a few known rows and declarations that agree, and its worlds.
class Scenario {
 public:
  explicit Scenario(Random& random) : known_(random.Of({0, 0, 1, 3})) {
    plain_.Plain(kSchema);
    ours_.Plain(kSchema);
    for (PlainRow& row : known_) {
      row = {random.Of<Value>({1, 2, 7}), random.Of<Value>({"a", "c", {}}),
             random.Of<Value>({-2, 1, 6, {}})};
      ours_.Plain("INSERT INTO t VALUES (?, ?, ?)", row);
    }
    Declarations declarations;
    while (worlds_.empty() || worlds_.size() > kMostWorlds) {
      declarations.resize(random.Between(1, 4));
      for (Declaration& one : declarations) one = RandomDeclaration(random);
      worlds_ = Worlds(plain_, declarations).all();
    }
    for (std::size_t i = 0; i < declarations.size(); ++i) script_ += declarations[i].Statement(i);
    ours_.Ask(script_);
  }

  Database& ours() { return ours_; }
  std::string Describe() const { return Show(known_) + script_; }

  // The plain answer in each world, and whether that has the fewest rows.
  std::vector<std::pair<PlainRows, bool>> Answers(const std::string& query) const {
    const Prepared clear(plain_.handle(), std::string("DELETE FROM t"));
    const Prepared insert(plain_.handle(), std::string("INSERT INTO t VALUES (?, ?, ?)"));
    const Prepared ask(plain_.handle(), query);
    const std::size_t fewest = std::ranges::min(worlds_, {}, &PlainRows::size).size();
    std::vector<std::pair<PlainRows, bool>> answers;
    for (const PlainRows& missing : worlds_) {
      clear.Run();
      for (const PlainRows* rows : {&known_, &missing}) {
        for (const PlainRow& row : *rows) insert.Run(row);
      }
      answers.emplace_back(ask.Run(), missing.size() == fewest);
    }
    return answers;
  }

  // Every world is covered, and the guess is one of those with the fewest rows.
  void ExpectSound(const std::string& query, const Answer& answer) const {
    ASSERT_EQ(CheckOrdered(answer), std::nullopt);
    bool has_guess = false;
    for (const auto& [rows, is_smallest] : Answers(query)) {
      ASSERT_EQ(CheckSound(answer, rows), std::nullopt) << Show(rows);
      has_guess = has_guess || (is_smallest && !CheckFaithful(answer, rows));
    }
    EXPECT_TRUE(has_guess);
  }

 private:
  Database plain_;
  Database ours_;
  PlainRows known_;
  std::vector<PlainRows> worlds_;
  std::string script_;
};

std::string RandomAggregate(Random& random) {
  const std::string key = random.Of({"0", "0", "g", "k", "v"});
  return absl::StrCat(
      "SELECT ", key,
      ", count(*), count(v), sum(v), avg(v), min(v), max(v), max(g), sum(k) FROM t WHERE ",
      random.Of({"1", "1", "k <= 2", "v > 0", "g <> 'a'", "k = '2' OR v < 0",
                 "NOT (k IN (1, 3) AND v IS NOT NULL)"}),
      key == "0" ? "" : " GROUP BY 1");
}

TEST(MissingRows, AggregatesHaveExactlyTheirRangeOverAllWorlds) {
  for (std::uint64_t seed = 0; seed < 400 && !HasFailure(); ++seed) {
    Random random(seed);
    Scenario scenario(random);
    const std::string query = RandomAggregate(random);
    const Answer answer = scenario.ours().Ask(query);
    SCOPED_TRACE(absl::StrCat(seed, "\n", scenario.Describe(), query, "\n", Show(answer)));
    scenario.ExpectSound(query, answer);
    Ranges ranges;
    for (const auto& [rows, is_smallest] : scenario.Answers(query)) ranges.Add(rows);
    ranges.ExpectExactly(answer);
  }
}

// The solver's tolerances must not depend on the unit. Powers of two scale every bound exactly.
TEST(MissingRows, BoundsHoldAtAnyMagnitude) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const auto answer = [&](double unit) {
      Random random(seed);
      Database database;
      database.Plain("CREATE TABLE t(k INTEGER, v REAL)");
      // Three that overlap in a ring have no whole optimum for an odd count.
      for (int i = 0; i < 3; ++i) {
        database.Ask(
            absl::StrCat("CREATE MISSING ROWS m", i, " ON t WHERE k IN (", i, ", ", (i + 1) % 3,
                         ") CHECK (v BETWEEN ? AND ?) COUNT BETWEEN 1 AND ", random.Between(2, 9)),
            {random.Between(-9, 0) * unit, random.Between(5, 9) * unit});
      }
      return database.Ask("SELECT sum(v), avg(v) FROM t")[0].cells;
    };
    const std::vector<Cell> expected = answer(1);
    for (const int power : {-600, -30, 55, 600}) {
      const std::vector<Cell> cells = answer(std::ldexp(1, power));
      for (std::size_t i = 0; i < cells.size(); ++i) {
        for (const auto end : {&Cell::low, &Cell::high})
          EXPECT_NEAR(std::ldexp(std::get<double>(cells[i].*end), -power),
                      std::get<double>(expected[i].*end), 1e-8)
              << seed << " " << power;
      }
    }
  }
}

TEST(MissingRows, ASolverWithoutTimeIsSound) {
  for (std::uint64_t seed = 0; seed < 150 && !HasFailure(); ++seed) {
    Random random(seed);
    Scenario scenario(random);
    const std::string query = RandomAggregate(random);
    const Answer answer = scenario.ours().Ask("SET solver_timeout = 0;" + query);
    SCOPED_TRACE(absl::StrCat(seed, "\n", scenario.Describe(), query, "\n", Show(answer)));
    scenario.ExpectSound(query, answer);
  }
}

TEST(MissingRows, OtherQueriesCoverEveryWorld) {
  const std::vector<std::string> queries = {
      "SELECT * FROM t",
      "SELECT k, v * 2 FROM t WHERE v < k AND g = 'a'",
      "SELECT DISTINCT g FROM t WHERE k > 1",
      "SELECT k % 2, sum(v + 1), count(DISTINCT v) FROM t GROUP BY 1",
      "SELECT count(*), sum(v * w) FROM t JOIN e USING (k)",
      "SELECT e.k, v FROM e LEFT JOIN t ON t.k = e.k",
      "SELECT count(*), max(a.v - b.v) FROM t a JOIN t b USING (g)",
      "SELECT w FROM e WHERE NOT EXISTS (SELECT 1 FROM t WHERE t.k = e.k)",
      "SELECT k FROM t WHERE v > (SELECT avg(v) FROM t)",
      "SELECT g, sum(v) AS total FROM t GROUP BY g HAVING count(*) > 1",
      "SELECT v, count(*) OVER (PARTITION BY g) FROM t",
      "SELECT v FROM t ORDER BY v DESC LIMIT 2"};
  for (std::uint64_t seed = 0; seed < 240 && !HasFailure(); ++seed) {
    Random random(seed);
    Scenario scenario(random);
    const std::string& query = queries[seed % queries.size()];
    const Answer answer = scenario.ours().Ask(query);
    SCOPED_TRACE(absl::StrCat(seed, "\n", scenario.Describe(), query, "\n", Show(answer)));
    scenario.ExpectSound(query, answer);
  }
}

// Each world keeps the keys, and the declarations say nothing of the columns that are joined.
TEST(MissingRows, JoinsOnKeysCoverEveryWorld) {
  const std::string schema =
      "CREATE TABLE r(a INTEGER, b INTEGER, w INTEGER, PRIMARY KEY (a, b));"
      "CREATE TABLE s(a INTEGER UNIQUE, w INTEGER); CREATE TABLE u(a INTEGER, w INTEGER);";
  const auto add_rows = [](Random& random, int most) {
    std::string script;
    for (int left = random.Of({most, most, random.Between(0, most)}); left > 0; --left) {
      const auto w = [&] { return random.Of({-2, -2, 1, 3, 3}); };
      absl::StrAppend(&script, "INSERT OR IGNORE INTO r VALUES (", random.Between(1, 2), ", ",
                      random.Between(1, 2), ", ", w(), ");");
      absl::StrAppend(&script, "INSERT OR IGNORE INTO s VALUES (", random.Of({"1", "2", "NULL"}),
                      ", ", w(), ");");
      absl::StrAppend(&script, "INSERT INTO u VALUES (", random.Of({"1", "1", "NULL"}), ", ", w(),
                      ");");
    }
    return script;
  };
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const std::string known = schema + add_rows(random, 2);
    const std::string query = random.Of(
        {"SELECT count(*), sum(x.w) FROM r x, r y, r z WHERE x.b = y.a AND y.b = z.a AND z.b = x.a",
         "SELECT count(*), sum(u.w), sum(s.w), sum(s.w * u.w) FROM u JOIN s USING (a)",
         "SELECT count(*), sum(x.w) FROM s x JOIN s y ON x.a IS y.a",
         "SELECT s.w, count(*), sum(u.w * 2) FROM u, s, r WHERE u.a = s.a AND r.a = s.a GROUP BY 1",
         "SELECT count(*), sum(r.w) FROM r, s x, s y WHERE r.a = x.a AND r.b = y.a AND y.w > 0"});
    Database ours;
    ours.Plain(known);
    for (const char* table : {"r", "s", "u"})
      ours.Ask(absl::StrCat("CREATE MISSING ROWS ", table, " ON ", table,
                            " CHECK (w BETWEEN -2 AND 3) COUNT BETWEEN 0 AND 4"));
    const Answer answer = ours.Ask(query);
    ASSERT_EQ(CheckOrdered(answer), std::nullopt) << query;
    for (int worlds = 0; worlds < 60; ++worlds) {
      const std::string world = known + add_rows(random, 4);
      ASSERT_EQ(CheckSound(answer, Database().Plain(world + query)), std::nullopt)
          << world << query << Show(answer);
    }
  }
}

Declarations Subset(const Declarations& all, unsigned members) {
  Declarations some;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if ((members >> i & 1U) != 0) some.push_back(all[i]);
  }
  return some;
}

TEST(MissingRows, AConflictIsNamedByASmallestSet) {
  int largest = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Database database;
    database.Plain(kSchema);
    const auto conflicts = [&](const Declarations& some) {
      return Worlds(database, some).all().empty();
    };
    Declarations all;
    while (all.size() < 5 && !conflicts(all)) {
      all.push_back(RandomDeclaration(random));
      if (!conflicts(all)) database.Ask(all.back().Statement(all.size() - 1));
    }
    if (!conflicts(all)) continue;

    const std::string message = database.ErrorOf(all.back().Statement(all.size() - 1)).message;
    unsigned named = 0;
    for (std::size_t i = 0; i < all.size(); ++i)
      named |= message.find(absl::StrCat("d", i)) != std::string::npos ? 1U << i : 0;
    EXPECT_TRUE(conflicts(Subset(all, named))) << seed << message;
    for (unsigned members = 1; members < 1U << all.size(); ++members)
      EXPECT_FALSE(std::popcount(members) < std::popcount(named) && conflicts(Subset(all, members)))
          << seed << message;
    largest = std::max(largest, std::popcount(named));
  }
  EXPECT_GE(largest, 3);
}

TEST(MissingRows, ASolverThatStopsEarlySaysSo) {
  Database database;
  database.Ask(
      "CREATE TABLE t(k INTEGER); CREATE MISSING ROWS a ON t WHERE k BETWEEN 1 AND 2 COUNT BETWEEN "
      "3 AND 4;"
      "CREATE MISSING ROWS b ON t WHERE k BETWEEN 1 AND 3 COUNT BETWEEN 0 AND 5");
  const std::string count = "SELECT count(*) FROM t";
  EXPECT_EQ(Show(database.Ask(count)), "  3 [3, 5]  x(1, 1, 1)\n");
  EXPECT_THAT(database.connection().Execute(count)->warnings(), ElementsAre());
  EXPECT_EQ(Show(database.Ask("SET solver_timeout = 0;" + count)), "  3 [1, 9]  x(1, 1, 1)\n");
  EXPECT_THAT(database.connection().Execute(count)->warnings(),
              ElementsAre(HasSubstr("stopped early")));
}

// So many boxes overlap that the cells cannot all be told apart.
TEST(MissingRows, AnEarlyStopStillCoversAWorld) {
  Random random(1);
  Database database;
  database.Plain(
      "CREATE TABLE t(a INTEGER, b INTEGER, c INTEGER, d INTEGER); CREATE TABLE lost AS SELECT * "
      "FROM t");
  for (int i = 0; i < 300; ++i) {
    database.Plain("INSERT INTO lost VALUES (?, ?, ?, ?)",
                   {random.Between(0, 99), random.Between(0, 99), random.Between(0, 99),
                    random.Between(0, 99)});
  }
  database.Ask(
      "CREATE MISSING ROWS every ON t CHECK (d BETWEEN 0 AND 99) COUNT BETWEEN 250 AND 400");
  for (int i = 0; i < 70; ++i) {
    std::string where = "1";
    for (const char* column : {"a", "b", "c", "d"})
      absl::StrAppend(&where, " AND ", column, " BETWEEN ", random.Between(0, 45), " AND ",
                      random.Between(55, 99));
    const auto count =
        std::get<std::int64_t>(database.Plain("SELECT count(*) FROM lost WHERE " + where)[0][0]);
    database.Ask(absl::StrCat("CREATE MISSING ROWS m", i, " ON t WHERE ", where,
                              " COUNT BETWEEN 0 AND ", count));
  }
  database.Ask("SET solver_timeout = 300");
  for (const std::string where : {"", " WHERE a BETWEEN 40 AND 60 AND b BETWEEN 30 AND 70"}) {
    const std::string calls = "SELECT count(*), sum(d), avg(d), min(d), max(d) FROM ";
    EXPECT_EQ(CheckSound(database.Ask(calls + "t" + where), database.Plain(calls + "lost" + where),
                         1e-12),
              std::nullopt);
  }
  EXPECT_THAT(database.connection().Execute("SELECT count(*) FROM t")->warnings(),
              ElementsAre(HasSubstr("stopped early")));
}

TEST(MissingRows, DerivedDeclarationsHoldForTheirRows) {
  Random random(2);
  Database database;
  database.Plain(
      "CREATE TABLE t(noise INTEGER, g TEXT, x REAL, v INTEGER); CREATE TABLE lost AS SELECT * "
      "FROM t");
  for (int i = 0; i < 400; ++i) {
    const int x = random.Between(0, 99);
    const int g = random.Between(0, 3);
    database.Plain("INSERT INTO lost VALUES (?, ?, ?, ?)",
                   {random.Between(0, 999), g == 0 ? Value() : absl::StrCat("g", g), x / 4.0,
                    random.Percent(5) ? Value() : x * 3 - g * 100});
  }
  database.Ask("CREATE MISSING ROWS m ON t LIKE lost FOR (v) WITH (parts = 36)");
  EXPECT_EQ(database.Ask("TEST MISSING ROWS ON t AGAINST lost").size(), 0);
  EXPECT_THAT(database.Table("SHOW MISSING ROWS"), ::testing::Not(HasSubstr("noise")));
  for (const std::string rest :
       {"", " WHERE x > 11.1", " WHERE noise < 500", " WHERE g IS NULL", " GROUP BY g"}) {
    const std::string calls = "SELECT count(*), sum(v), avg(v), min(v), max(v) FROM ";
    EXPECT_EQ(
        CheckSound(database.Ask(calls + "t" + rest), database.Plain(calls + "lost" + rest), 1e-12),
        std::nullopt)
        << rest;
  }
  EXPECT_EQ(Show(database.Ask("SELECT count(*) FROM t")), "  400 [400, 400]  x(1, 1, 1)\n");
}

TEST(MissingRows, EachConnectionSeesTheDeclarationsOfNow) {
  const Scratch folder;
  Database one(folder.Path("shop.db"));
  Database other(folder.Path("shop.db"));
  const auto most = [&] { return one.Ask("SELECT count(*) FROM v")[0].cells[0].high; };
  one.Ask("CREATE TABLE t(x); CREATE VIEW v AS SELECT * FROM t");
  other.Ask("CREATE MISSING ROWS m ON t COUNT BETWEEN 0 AND 5");
  EXPECT_EQ(most(), Value(5));
  one.Ask("BEGIN; DROP MISSING ROWS m; CREATE MISSING ROWS m ON t COUNT BETWEEN 0 AND 6");
  EXPECT_EQ(most(), Value(6));
  one.Ask("ROLLBACK");
  EXPECT_EQ(most(), Value(5));
  other.Plain("ALTER TABLE t RENAME TO u");
  EXPECT_THAT(one.connection().Execute("SELECT * FROM u")->warnings(),
              ElementsAre(HasSubstr("renamed the table t")));
  one.Ask("DROP TABLE IF EXISTS t");
  EXPECT_THAT(one.connection().Execute("SELECT * FROM u")->warnings(), ElementsAre());
}

TEST(MissingRows, PrintedSqlHoldsForOtherKnownRows) {
  Database database;
  database.Plain("CREATE TABLE t(x INTEGER)");
  const std::string script = database.Rewrite(
      "CREATE MISSING ROWS m ON t CHECK (x BETWEEN 1 AND 3) COUNT BETWEEN 0 AND 2; SELECT "
      "LOW(avg(x)), HIGH(sum(x)) FROM t");
  EXPECT_EQ(database.Plain("INSERT INTO t VALUES (10);" + script), (PlainRows{{4.0, 16}}));
}

// The fixture is a dump of what a release wrote. It must never be regenerated.
TEST(Formats, MissingRowsOfVersionOneOpenWhole) {
  Database database;
  database.Plain(ReadFile(SourcePath("tests/fixtures/missing_rows_1.sql")));
  EXPECT_EQ(Show(database.Ask("SELECT count(*), sum(v) FROM t WHERE g IS NOT 'b'")),
            "  2 [2, 4]  6 [1, 15]  x(1, 1, 1)\n");
  Database later;
  later.Plain(ReadFile(SourcePath("tests/fixtures/missing_rows_1.sql")) +
              "UPDATE boundsql_missing_rows SET format = 2");
  EXPECT_THAT(later.ErrorOf("SELECT * FROM t").message, HasSubstr("upgrade BoundSQL"));
}

}  // namespace
}  // namespace boundsql::testing
