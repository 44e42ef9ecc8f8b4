#include "grammar/scanner.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace boundsql::syntax {
namespace {

using ::testing::ElementsAre;

std::vector<std::string> Texts(std::string_view sql) {
  std::vector<std::string> texts;
  for (const Token& token : Scan(sql)) texts.push_back(token.Unquoted());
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

TEST(CheckText, RefusesWhatIsNotUtf8) {
  EXPECT_NO_THROW(CheckText("SELECT '日本'"));
  EXPECT_THROW(CheckText("SELECT '\xE6\x97"), Failure);
  EXPECT_THROW(CheckText(std::string_view("SELECT 1\0", 9)), Failure);
}

}  // namespace
}  // namespace boundsql::syntax
