// PICK TUPLES, IMPUTE and RESOLVE against plain SQL on each of their worlds.

#include <gmock/gmock.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/oracle/promises.h"
#include "tests/support/database.h"
#include "tests/support/picks.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Each row of a world is one of its choices, and an empty choice is no row.
void ExpectCoversWorlds(Database& database, const std::string& lens,
                        const std::vector<PlainRows>& choices, const PlainRows& guess) {
  database.Plain("CREATE TABLE w(g TEXT, v INTEGER)");
  for (const std::string query :
       {"SELECT * FROM w", "SELECT g, sum(v), count(*), avg(v / 2) FROM w WHERE v <> 2 GROUP BY g",
        "SELECT a.v FROM w AS a JOIN w AS b ON a.v < b.v ORDER BY 1 LIMIT 2"}) {
    const auto run_in = [&](const PlainRows& world) {
      database.Plain("DELETE FROM w");
      for (const PlainRow& row : world) {
        if (!row.empty()) database.Plain("INSERT INTO w VALUES (?, ?)", row);
      }
      return database.Plain(query);
    };
    const Answer answer =
        database.Ask(absl::StrCat("WITH w AS (SELECT g, v FROM (", lens, ")) ", query));
    ASSERT_EQ(CheckOrdered(answer), std::nullopt);
    ASSERT_EQ(CheckFaithful(answer, run_in(guess), 1e-9), std::nullopt) << query;
    for (const PlainRows& world : EveryPick(choices))
      ASSERT_EQ(CheckSound(answer, run_in(world), 1e-9), std::nullopt) << query << Show(world);
  }
}

TEST(PickTuples, CoversEverySubset) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Database database;
    database.Plain("CREATE TABLE t(g TEXT, v INTEGER, p)");
    std::vector<PlainRows> choices;
    PlainRows guess;
    for (int i = 0; i < 5; ++i) {
      const PlainRow row = {random.Of<Value>({"a", "b"}), random.Of<Value>({-1, 2, 3, {}})};
      const double p = random.Of({0.0, 0.2, 0.5, 0.9, 1.0});
      database.Plain("INSERT INTO t VALUES (?, ?, ?)", {row[0], row[1], p});
      choices.push_back(p == 0 ? PlainRows{{}} : p == 1 ? PlainRows{row} : PlainRows{row, {}});
      if (p >= 0.5) guess.push_back(row);
    }
    ExpectCoversWorlds(database, "PICK TUPLES FROM t WITH PROBABILITY p", choices, guess);
  }
}

TEST(Impute, CoversEveryFilling) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    PlainRows rows = {{"b", 1}, {"b", 4}, {"a", 3}};
    // The commonest text stays b, and the mean still rounds to 3.
    for (int i = 0; i < 2; ++i)
      rows.push_back({random.Of<Value>({"b", {}}), random.Of<Value>({3, {}})});
    Database database;
    database.Plain("CREATE TABLE t(g TEXT, v INTEGER)");
    std::vector<PlainRows> choices;
    PlainRows guess;
    for (const PlainRow& row : rows) {
      database.Plain("INSERT INTO t VALUES (?, ?)", row);
      choices.push_back(
          EveryPick<Value>({row[0] == Value() ? PlainRow{"a", "ab", "b"} : PlainRow{row[0]},
                            row[1] == Value() ? PlainRow{1, 2, 3, 4} : PlainRow{row[1]}}));
      guess.push_back({row[0] == Value() ? "b" : row[0], row[1] == Value() ? 3 : row[1]});
    }
    ExpectCoversWorlds(database, "IMPUTE (g, v) IN t", choices, guess);
  }
}

std::string Formula(Random& random, int depth, bool solvable);

std::string Condition(Random& random, int depth, bool solvable) {
  if (depth > 0 && random.Percent(40)) {
    const std::string left = Condition(random, depth - 1, solvable);
    const char* const connective = random.Of({" AND ", " OR ", " AND NOT ", " OR NOT "});
    return absl::StrCat("(", left, connective, Condition(random, depth - 1, solvable), ")");
  }
  if (random.Percent(15))
    return solvable ? random.Of({"c = 'b'", "c IN ('a', 'z')", "x IN (0, y)"})
                    : random.Of({"c < 'b'", "c LIKE 'z%'", "r + 0.2 = 0.30000000000000004"});
  const std::string left = Formula(random, depth, solvable);
  const char* const comparison = random.Of({" < ", " <= ", " = ", " <> ", " > "});
  return left + comparison + Formula(random, 0, solvable);
}

// A solvable formula is linear in integers, so that the solver decides it.
std::string Formula(Random& random, int depth, bool solvable) {
  if (depth == 0) return random.Of({"x", "x", "y", "y", "2", "(-1)", solvable ? "0" : "r"});
  const std::string a = Formula(random, depth - 1, solvable);
  const std::string b = Formula(random, random.Between(0, depth - 1), solvable);
  const std::string pattern =
      solvable || random.Percent(50)
          ? random.Of({"(A + B)", "(A - B)", "(3 * A)", "(A / 2)", "(A / -2)", "(A % 3)", "abs(A)",
                       "min(A, B)", "max(A, B, 1)", "(-A)", "iif(C, A, B)", "(C)"})
          : random.Of(
                {"(A * B)", "(A / B)", "(A * 0.1)", "nullif(A, B)", "round(A)", "coalesce(A, B)"});
  return absl::StrReplaceAll(pattern, {{"A", a}, {"B", b}, {"C", Condition(random, 0, solvable)}});
}

// One row of a c-table, and the valuations of its variables as a plain table.
class CTable {
 public:
  CTable(std::uint64_t seed, bool solvable)
      : random_(seed),
        formula_(Formula(random_, 2, solvable)),
        condition_(Condition(random_, 1, solvable)) {
    // The guess keeps the global condition.
    check_ = "(x = 0 AND y = 1 AND c = 'a' AND r = 0.1) OR " + Condition(random_, 1, solvable);
    database_.Plain("CREATE TABLE t(v, cond); INSERT INTO t VALUES (" + Literal(formula_) + ", " +
                    Literal(condition_) +
                    ");"
                    "CREATE TABLE valuations AS SELECT x.value AS x, y.value AS y, c.value AS c, "
                    "r.value AS r FROM json_each('[-3,-2,-1,0,1,2,3]') AS x,"
                    " json_each('[1,4,5]') AS y, json_each('[\"a\",\"b\",\"z\"]') AS c, "
                    "json_each('[0.1,0.7,-2.5]') AS r");
  }

  Answer Ask(const std::string& settings) {
    return database_.Ask(absl::StrCat(settings,
                                      "SELECT v FROM (RESOLVE (v) IN t WHEN cond WITH VARIABLES (x "
                                      "BETWEEN -3 AND 3, y IN (1, 4, 5),",
                                      " c IN ('a', 'b', 'z'), r IN (0.1, 0.7, -2.5)) CHECK (",
                                      check_, "))"));
  }

  // Whether the row is there, and its value. The guess comes first.
  PlainRows Worlds() const {
    return database_.Plain(absl::StrCat("SELECT (", condition_, ") IS TRUE, ", formula_,
                                        " FROM valuations WHERE ", check_,
                                        " ORDER BY x <> 0, y, c, r <> 0.1"));
  }

  std::string Text() const {
    return absl::StrCat(formula_, " WHEN ", condition_, " CHECK ", check_);
  }

 private:
  Random random_;
  std::string formula_;
  std::string condition_;
  std::string check_;
  Database database_;
};

PlainRows RowsIn(const PlainRow& world) {
  return world[0] == Value(1) ? PlainRows{{world[1]}} : PlainRows{};
}

TEST(Resolve, CoversEveryValuationWithOrWithoutTheSolver) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    CTable table(seed, false);
    const PlainRows worlds = table.Worlds();
    for (const char* settings : {"SET solver_timeout = 500;", "SET solver_timeout = 0;"}) {
      const Answer answer = table.Ask(settings);
      SCOPED_TRACE(settings + table.Text() + Show(answer));
      ASSERT_EQ(CheckOrdered(answer), std::nullopt);
      ASSERT_EQ(CheckFaithful(answer, RowsIn(worlds.front())), std::nullopt);
      for (const PlainRow& world : worlds)
        ASSERT_EQ(CheckSound(answer, RowsIn(world)), std::nullopt);
    }
  }
}

TEST(Resolve, LinearFormulasGetExactlyTheirRange) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    CTable table(seed, true);
    const PlainRows worlds = table.Worlds();
    PlainRow values;
    for (const PlainRow& world : worlds) {
      if (!RowsIn(world).empty()) values.push_back(world[1]);
    }
    const Answer answer = table.Ask("SET solver_timeout = 600000;");
    SCOPED_TRACE(table.Text() + Show(answer));
    ASSERT_EQ(answer.size(), values.empty() ? 0 : 1);
    if (values.empty()) continue;
    EXPECT_EQ(answer[0].cells[0].low, std::ranges::min(values));
    EXPECT_EQ(answer[0].cells[0].high, std::ranges::max(values));
    EXPECT_EQ(answer[0].count.low, values.size() == worlds.size() ? 1 : 0);
  }
}

TEST(Resolve, SaysWhenTheSolverGaveUp) {
  Database database;
  const std::string query =
      "RESOLVE (v) IN (SELECT 'x - x' AS v) WITH VARIABLES (x BETWEEN 0 AND 5)";
  EXPECT_THAT(database.connection().Execute(query)->warnings(), ElementsAre());
  EXPECT_THAT(database.connection().Execute("SET solver_timeout = 0;" + query)->warnings(),
              ElementsAre(HasSubstr("gave up")));
  EXPECT_EQ(Show(database.Ask(query)), "  0 [-5, 5]  x(1, 1, 1)\n");
}

TEST(Resolve, PrintedSqlStopsAtAFormulaThatItDoesNotKnow) {
  Database database;
  database.Plain("CREATE TABLE t(v); INSERT INTO t VALUES ('x')");
  const std::string printed = database.Rewrite("RESOLVE (v) IN t WITH VARIABLES (x IN (1, 2))");
  EXPECT_EQ(database.Plain("INSERT INTO t VALUES (7);" + printed).size(), 2);
  EXPECT_THAT([&] { database.Plain("INSERT INTO t VALUES ('x + 9');" + printed); },
              ::testing::ThrowsMessage<std::runtime_error>(HasSubstr("was not there")));
}

}  // namespace
}  // namespace boundsql::testing
