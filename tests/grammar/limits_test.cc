#include "grammar/limits.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/oracle/promises.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

std::string Repeated(const std::string& text, std::size_t times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

class Limits : public ::testing::Test {
 protected:
  Limits() { database_.Ask("CREATE TABLE t AS SELECT BOUNDS(1, 2, 3) AS x"); }

  std::string Only(const std::string& sql) { return Show(database_.Ask(sql)); }

  Database database_;
};

TEST_F(Limits, WhatIsPastThemIsRefused) {
  constexpr std::size_t kFar = 50'000;
  for (const std::string& sql : {
           "SELECT " + Repeated("(", kFar) + "x" + Repeated(")", kFar) + " FROM t",
           "SELECT x" + Repeated(" + 1", kFar) + " FROM t",
           "SELECT " + Repeated("NOT ", kFar) + "x FROM t",
           "SELECT " + Repeated("- ", kFar) + "x FROM t",
           "SELECT x" + Repeated(" IS NULL", kFar) + " FROM t",
           "SELECT " + Repeated("CASE WHEN x THEN ", kFar) + "1" + Repeated(" END", kFar) +
               " FROM t",
           "SELECT " + Repeated("CASE WHEN end THEN ", kFar) + "1 FROM t",
           Repeated("SELECT * FROM (", kFar) + "SELECT * FROM t" + Repeated(")", kFar),
           Repeated("\\distinct ", kFar) + "t",
           "SELECT 1 FROM t" + Repeated(", t", kFar),
           "SELECT x FROM t" + Repeated(" EXCEPT SELECT 1", kFar),
           "SELECT x FROM t WHERE x IN (0" + Repeated(", 1", kMaxTokens) + ")",
           "SELECT '" + std::string(kMaxStatementBytes, 'a') + "'",
       }) {
    const Error error = database_.ErrorOf(sql);
    EXPECT_EQ(error.kind, Error::Kind::kLimit) << sql.substr(0, 60) << ": " << error.message;
    EXPECT_THAT(error.message, HasSubstr("limit"));
  }
}

TEST_F(Limits, CommonTablesThatDoubleAreRefused) {
  std::string sql = "WITH c0 AS (SELECT x FROM t)";
  for (int i = 1; i <= 60; ++i)
    absl::StrAppend(&sql, ", c", i, " AS (SELECT a.x FROM c", i - 1, " a, c", i - 1, " b)");
  EXPECT_EQ(database_.ErrorOf(sql + " SELECT * FROM c60").kind, Error::Kind::kLimit);
}

TEST_F(Limits, AViewThatNamesItselfIsRefused) {
  database_.Plain("CREATE VIEW v AS SELECT x FROM t UNION SELECT x FROM v");
  EXPECT_EQ(database_.ErrorOf("SELECT * FROM v").kind, Error::Kind::kLimit);
}

// All of these are far beyond what SQLite's own parser takes.
TEST_F(Limits, WhatIsWithinThemIsAnswered) {
  constexpr std::size_t kDeep = kMaxNesting - 2;
  const std::string same = "  2 [1, 3]  x(1, 1, 1)\n";
  EXPECT_EQ(Only(Repeated("SELECT x * 1.0 * x / x AS y, x FROM (", kDeep) + "SELECT x FROM t" +
                 Repeated(")", kDeep)),
            "  2.0 [0.3333333333333333, 9.0]" + same);
  EXPECT_EQ(Only("SELECT " + Repeated("CASE WHEN x > 1 THEN ", kDeep) + "x" +
                 Repeated(" ELSE 1 END", kDeep) + " FROM t"),
            same);
  EXPECT_EQ(Only("SELECT x" + Repeated(" + 1 - 1", 240) + " FROM t"), same);
  EXPECT_EQ(Only("SELECT x FROM t WHERE x > 0" + Repeated(" AND x < 9", 2000)), same);
  EXPECT_EQ(Only("SELECT max(x) FROM (SELECT x FROM t" +
                 Repeated(" UNION ALL SELECT x FROM t", 450) + ")"),
            same);
}

TEST_F(Limits, RulesNestToAnyDepth) {
  std::string sql = "SELECT x FROM t";
  for (int level = 0; level < 12; ++level) {
    sql = "SELECT DISTINCT a.x FROM (" + sql + ") a JOIN t b ON a.x = b.x EXCEPT SELECT 7";
  }
  const Answer answer = database_.Ask(sql);
  EXPECT_EQ(CheckFaithful(answer, {{2}}), std::nullopt);
  for (const int x : {1, 2, 3}) EXPECT_EQ(CheckSound(answer, {{x}}), std::nullopt);
  EXPECT_EQ(database_.Plain(database_.Rewrite(sql)).size(), answer.size());
  EXPECT_THAT(database_.Plain("SELECT name FROM temp.sqlite_master WHERE name NOT LIKE 'sqlite%'"),
              ::testing::IsEmpty());
}

}  // namespace
}  // namespace boundsql::testing
