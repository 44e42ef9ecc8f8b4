#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

class Csv : public ::testing::Test {
 protected:
  std::string Query(std::string_view bytes, const std::string& columns = "*") {
    return "SELECT " + columns + " FROM " + Literal(folder_.Write("it's.csv", bytes));
  }

  PlainRows Read(std::string_view bytes, const std::string& columns = "*") {
    PlainRows rows;
    for (const AnswerRow& row : database_.Ask(Query(bytes, columns))) {
      rows.emplace_back();
      for (const Cell& cell : row.cells) rows.back().push_back(cell.guess);
    }
    return rows;
  }

  std::string ErrorIn(std::string_view bytes) { return database_.ErrorOf(Query(bytes)).message; }

  Scratch folder_;
  Database database_;
};

std::string Utf16(std::string_view ascii) {
  std::string wide;
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST_F(Csv, TypesComeFromAllRows) {
  EXPECT_EQ(Read("n,x,zip,id,note\n1,2,007,12345678901234567890,\nNA,2.5,12,1,\"\"\n3,,1,2,NA\n"),
            (PlainRows{{1, 2.0, "007", "12345678901234567890", Value()},
                       {Value(), 2.5, "12", "1", ""},
                       {3, Value(), "1", "2", "NA"}}));
}

TEST_F(Csv, ReadsTheSameHoweverItWasSaved) {
  const std::string clean = "name,price\n\"a,\"\"b\",1234.5\nc,2\n";
  for (const std::string& saved : {
           clean,
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + Utf16(clean),
           Utf16(clean),
           std::string("name,price\r\n\"a,\"\"b\",1234.5\r\nc,2"),
           std::string("name,price\r\"a,\"\"b\",1234.5\rc,2\r"),
           std::string("\n Name , PRICE ,\n\"a,\"\"b\",\"1,234.5\",\n,,\n\nc, 2 ,\n"),
           std::string("name;price\n\"a,\"\"b\";1.234,5\nc;2\n"),
           std::string("sep=\t\nname\tprice\n\"a,\"\"b\"\t1234.5\nc\t2\n"),
       }) {
    EXPECT_EQ(Read(saved, "name, price"), (PlainRows{{"a,\"b", 1234.5}, {"c", 2.0}})) << saved;
  }
}

TEST_F(Csv, ABrokenFileIsNamedWithItsLine) {
  EXPECT_THAT(ErrorIn("a,b\n1,\"x\ny\"\n1,2,3\n"), HasSubstr("line 4: the row has 3 fields"));
  EXPECT_THAT(ErrorIn("a,b\n1,2\n3,\"x\n4,5\n"), HasSubstr("line 3: a quote is never closed"));
  EXPECT_THAT(ErrorIn("a\nb\ncaf\xE9\n"), HasSubstr("line 3: this is not UTF-8"));
  EXPECT_THAT(ErrorIn("Report\na,b\n1,2\n"), HasSubstr("title"));
  EXPECT_THAT(ErrorIn(""), HasSubstr("empty"));
  EXPECT_THAT(database_.Plain("SELECT name FROM temp.sqlite_master"), ::testing::IsEmpty());
}

TEST_F(Csv, BoundsShareTheTypeOfTheirValue) {
  EXPECT_EQ(Show(database_.Ask(Query("x,x__low,x__high\n5,1,7.5\n,2,\n", "x / 2"))),
            "  2.5 [0.5, 3.75]  x(1, 1, 1)\n  NULL [1.0, NULL]?  x(1, 1, 1)\n");
}

TEST_F(Csv, AViewReadsTheFileAsItIsNow) {
  database_.Ask("CREATE VIEW v AS " + Query("a\n1\n"));
  Query("a\n2\n");
  EXPECT_EQ(database_.Ask("SELECT a FROM v")[0].cells[0].guess, Value(2));
}

}  // namespace
}  // namespace boundsql::testing
