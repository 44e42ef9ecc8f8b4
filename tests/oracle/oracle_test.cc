#include "tests/oracle/oracle.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_replace.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Optional;

constexpr std::uint64_t kPairsPerShard = 750;

class RandomPairs : public ::testing::TestWithParam<std::uint64_t> {};

TEST_P(RandomPairs, KeepTheFourPromises) {
  Oracle oracle;
  std::uint64_t checked = 0;
  for (std::uint64_t seed = GetParam() * kPairsPerShard; seed < (GetParam() + 1) * kPairsPerShard;
       ++seed) {
    const Oracle::Verdict verdict = oracle.Check(seed);
    ASSERT_FALSE(verdict.complaint) << verdict.complaint.value_or("");
    checked += verdict.skipped ? 0 : 1;
  }
  EXPECT_GT(checked, kPairsPerShard * 9 / 10);
}

INSTANTIATE_TEST_SUITE_P(Oracle, RandomPairs, ::testing::Range<std::uint64_t>(0, 4));

std::string AllThatIsGenerated(Dialect dialect) {
  std::string all;
  for (std::uint64_t seed = 0; seed < 4 * kPairsPerShard; ++seed) {
    Random random(seed);
    all += GenerateQuery(random, dialect).ours + "\n";
    const UncertainDatabase data(random, true, true, dialect);
    if (seed < 100) all += data.Script() + data.StoringScript() + data.WithRepairs("");
  }
  return all;
}

class OnEachEngine : public ::testing::TestWithParam<Dialect> {};

TEST_P(OnEachEngine, CoversEveryConstruct) {
  std::vector<std::string> constructs = {" LEFT JOIN ",
                                         " RIGHT JOIN ",
                                         " FULL JOIN ",
                                         " CROSS JOIN ",
                                         " USING ",
                                         " NATURAL ",
                                         "NOT EXISTS (",
                                         "NOT IN (SELECT",
                                         "(SELECT c1 FROM",
                                         "WITH w",
                                         " UNION ALL ",
                                         " EXCEPT ALL ",
                                         " INTERSECT ALL ",
                                         " EXCEPT SELECT",
                                         " INTERSECT SELECT",
                                         "SELECT DISTINCT",
                                         "(DISTINCT ",
                                         " FILTER ",
                                         "variance(",
                                         "stddev_pop(",
                                         " HAVING ",
                                         " OFFSET ",
                                         "row_number()",
                                         " rank()",
                                         "dense_rank()",
                                         "lag(",
                                         "lead(",
                                         " ROWS BETWEEN ",
                                         " LIKE ",
                                         "substr(",
                                         "round(",
                                         "floor(",
                                         "ceil(",
                                         "abs(",
                                         "sqrt(",
                                         "ln(",
                                         "exp(",
                                         "REPAIR KEY",
                                         "MISSING ROWS",
                                         " CHECK "};
  const std::vector<std::string> of_sqlite = {"(VALUES", "total(",    "pow(",
                                              "date(",   "strftime(", " COLLATE NOCASE"};
  const std::vector<std::string> of_typed = {
      "least(",     " IS NOT DISTINCT FROM ", "date_trunc(", "extract(",
      " INTERVAL ", " AS DECIMAL(12, 1))",    " BOOLEAN"};
  const std::vector<std::string>& own = GetParam() == Dialect::kSqlite ? of_sqlite : of_typed;
  constructs.insert(constructs.end(), own.begin(), own.end());
  const std::string all = AllThatIsGenerated(GetParam());
  for (const std::string& construct : constructs)
    EXPECT_TRUE(all.find(construct) != std::string::npos) << construct;
}

INSTANTIATE_TEST_SUITE_P(Generator, OnEachEngine,
                         ::testing::Values(Dialect::kSqlite, Dialect::kPostgres, Dialect::kDuckDb,
                                           Dialect::kSpark));

Complaint FirstComplaint(const Answerer& answerer, const std::string& sql) {
  Oracle oracle(answerer);
  Random random(1);
  for (int database = 0; database < 200; ++database) {
    if (Complaint complaint = oracle.Check({sql, sql, "ab"}, random).complaint) return complaint;
  }
  return std::nullopt;
}

// The rule of the paper: one row for each guess key, with the key widened to those of its rows.
TEST(BrokenRules, GroupingWithOneWidenedRowPerKeyIsCaught) {
  const std::string sql = "SELECT a, count(*) FROM r GROUP BY a";
  const auto widen = [](Database& database, const std::string& query) {
    Answer groups = database.Ask(query);
    std::erase_if(groups, [](const AnswerRow& row) {
      return CheckExact({{{row.cells[0]}, {}}}).has_value();
    });
    for (const AnswerRow& member : database.Ask("SELECT a FROM r")) {
      for (AnswerRow& group : groups) {
        Cell& key = group.cells[0];
        const Cell& own = member.cells[0];
        if (key.guess != own.guess) continue;
        key = {key.guess, std::min(key.low, own.low),
               own.high == Value() ? Value() : std::max(key.high, own.high),
               key.null == own.null ? key.null : Cell::Null::kMaybe};
      }
    }
    return groups;
  };
  EXPECT_EQ(FirstComplaint(AskBoundSql, sql), std::nullopt);
  EXPECT_THAT(FirstComplaint(widen, sql), Optional(HasSubstr("not sound")));
}

// The ends of a difference must cross: the least is a's low less b's high.
TEST(BrokenRules, SubtractingLikeEndsIsCaught) {
  const auto like_ends = [](Database& database, const std::string& /*query*/) {
    return database.Ask(
        "SELECT BOUNDS(min(LOW(a) - LOW(b), GUESS(a - b)), GUESS(a - b), max(HIGH(a) - HIGH(b), "
        "GUESS(a - b))) FROM r"
        " WHERE a + b IS NOT NULL");
  };
  const std::string sql = "SELECT a - b FROM r WHERE a + b IS NOT NULL";
  EXPECT_EQ(FirstComplaint(AskBoundSql, sql), std::nullopt);
  EXPECT_THAT(FirstComplaint(like_ends, sql), Optional(HasSubstr("not sound")));
}

TEST(BrokenRules, FilteringByTheGuessAloneIsCaught) {
  const auto by_guess = [](Database& database, const std::string& query) {
    return database.Ask(absl::StrReplaceAll(query, {{"a > 1", "GUESS(a) > 1"}}));
  };
  EXPECT_THAT(FirstComplaint(by_guess, "SELECT k FROM r WHERE a > 1"),
              Optional(HasSubstr("not sound")));
}

TEST(Promises, DealingFindsTheOneWayThatWorks) {
  const Answer answer = {{{{1, 1, 2}}, {1, 1, 1}}, {{{1, 1, 1}}, {1, 1, 1}}};
  EXPECT_EQ(CheckSound(answer, {{1}, {2}}), std::nullopt);
  EXPECT_THAT(CheckSound(answer, {{2}, {2}}), Optional(HasSubstr("too few")));
  EXPECT_THAT(CheckSound(answer, {{1}, {1}, {1}}), Optional(HasSubstr("no room")));
  EXPECT_THAT(CheckSound(answer, {{1}, {Value()}}), Optional(HasSubstr("not sound")));
}

TEST(Promises, EachOfTheOthersCanFail) {
  EXPECT_THAT(CheckFaithful({{{{2, 1, 3}}, {0, 1, 1}}}, {{3}}),
              Optional(HasSubstr("not faithful")));
  EXPECT_THAT(CheckOrdered({{{{4, 1, 3}}, {}}}), Optional(HasSubstr("not ordered")));
  EXPECT_THAT(CheckOrdered({{{{2, 1, 3}}, {2, 1, 3}}}), Optional(HasSubstr("not ordered")));
  EXPECT_THAT(CheckExact({{{{2, 2, 3}}, {}}}), Optional(HasSubstr("not exact")));
}

TEST(Promises, IntegersAndRealsCompareWithoutRounding) {
  EXPECT_GT(CompareValues(std::int64_t{9007199254740993}, 9007199254740992.0), 0);
  EXPECT_EQ(CompareValues(1, 1.0), 0);
}

}  // namespace
}  // namespace boundsql::testing
