#include "grammar/scanner.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace boundsql::syntax {
namespace {

using ::testing::ElementsAre;

std::vector<std::string> Texts(std::string_view sql, const Rules& rules = SqliteRules()) {
  std::vector<std::string> texts;
  for (const Token& token : Scan(sql, rules)) texts.push_back(token.Unquoted());
  return texts;
}

TEST(Scanner, UndoesEachKindOfQuote) {
  EXPECT_THAT(Texts(R"('it''s' "a""b" [c "d] `e``f` -- no
                       /* nor */ 1.5e-3)"),
              ElementsAre("it's", "a\"b", "c \"d", "e`f", "1.5e-3"));
}

TEST(Scanner, GreekLettersAreOperatorsOnlyBeforeASubscript) {
  EXPECT_THAT(Texts("σ_{σ>π_1}R×größe"),
              ElementsAre("\\select", "{", "σ", ">", "π_1", "}", "R", "\\cross", "größe"));
}

TEST(Scanner, AColonSeparatesOnlyWhereTheAlgebraHasOne) {
  EXPECT_THAT(Texts("\\aggr_{g:n+:p} :q"),
              ElementsAre("\\aggr", "{", "g", ":", "n", "+", ":p", "}", ":q"));
}

TEST(StatementLength, SkipsSemicolonsInStringsCommentsAndTriggers) {
  for (const std::string statement :
       {"SELECT ';' /* ; */ -- ;\n;",
        "create temp trigger g after insert on t begin select case when 1 then 2 end; end;"}) {
    EXPECT_EQ(StatementLength(statement + " SELECT 2;"), statement.size());
    EXPECT_EQ(StatementLength(statement.substr(0, statement.size() - 1)), std::nullopt);
  }
}

TEST(Scanner, FollowsEachEnginesStringsAndComments) {
  EXPECT_THAT(Texts("a[1:n] $q$'$q$ /* /* */ ' */ -- b\r\"c\"", PostgresRules()),
              ElementsAre("a", "[", "1", ":", "n", "]", "'", "c"));
  EXPECT_THAT(Texts("r'\\' /* /*+ */ -- a\\\n b\n c", SparkRules()), ElementsAre("\\", "c"));
  EXPECT_EQ(Scan("\"a\"", SparkRules()).front().kind, Token::Kind::kString);
}

TEST(StatementLength, WaitsForTheEndOfEachEnginesStringsAndBodies) {
  const std::vector<std::pair<std::string, const Rules*>> statements = {
      {"SELECT E'\\';', $a$ ; $b$ ; $a$, ARRAY[']', ';'] /* ; /* */ ; */;", &PostgresRules()},
      {"CREATE TRIGGER g AFTER INSERT ON t EXECUTE FUNCTION f();", &PostgresRules()},
      {"CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END;", &PostgresRules()},
      {"CREATE OR REPLACE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2);", &PostgresRules()},
      {"SELECT '\\', [';'], $$;$$;", &DuckDbRules()},
      {R"(SELECT '\';', "\";", r'\';)", &SparkRules()}};
  for (const auto& [statement, rules] : statements) {
    EXPECT_EQ(StatementLength(statement + " SELECT 2;", *rules), statement.size()) << statement;
    for (std::size_t length = 0; length < statement.size(); ++length)
      EXPECT_EQ(StatementLength(statement.substr(0, length), *rules), std::nullopt) << statement;
  }
}

TEST(CheckText, RefusesWhatIsNotUtf8) {
  EXPECT_NO_THROW(CheckText("SELECT '日本'"));
  EXPECT_THROW(CheckText("SELECT '\xE6\x97"), Failure);
  EXPECT_THROW(CheckText(std::string_view("SELECT 1\0", 9)), Failure);
}

}  // namespace
}  // namespace boundsql::syntax
