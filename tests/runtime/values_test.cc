// Values and messages on their way in and out of the library and the command.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "boundsql/driver.h"
#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(Values, ASavedRangeKeepsTheFractionsBetweenWholeEnds) {
  const Scratch folder;
  const auto halves = [&](const std::string& type, const std::string& middle) {
    Shell("boundsql --csv > saved.csv", folder.Path(""),
          "CREATE TABLE t(k, price " + type + "); INSERT INTO t VALUES (1, 1), (1, 3), (1, " +
              middle + "); SELECT price FROM (REPAIR KEY (k) IN t)");
    return Shell("boundsql \"SELECT price / 2 FROM 'saved.csv'\"", folder.Path("")).out;
  };
  EXPECT_THAT(halves("NUMERIC", "2.5"), HasSubstr("0.5 [0.5, 1.5]"));
  EXPECT_THAT(halves("NUMERIC", "2"), HasSubstr("0 [0, 1]"));
  EXPECT_THAT(halves("INTEGER", "2"), HasSubstr("0 [0, 1]"));
}

TEST(Values, LongEndsInAFileAreRoundedOutwards) {
  const Scratch folder;
  const auto read = [&](const std::string& line) {
    const std::string path = folder.Write("t.csv", "x__low,x,x__high\n" + line + "\n");
    const Cell cell = Database().Ask("SELECT x FROM " + Literal(path))[0].cells[0];
    return PlainRow{cell.low, cell.guess, cell.high};
  };
  EXPECT_EQ(read("0.99999999999999999999,1,1.00000000000000000001"),
            (PlainRow{0.9999999999999999, 1.0, 1.0000000000000002}));
  EXPECT_EQ(read("0.5,1,9007199254740993"), (PlainRow{0.5, 1.0, 9007199254740994.0}));
  EXPECT_EQ(read("1,2,100000000000000000000"), (PlainRow{1.0, 2.0, 1e20}));
  EXPECT_EQ(read("0.30000000000000004,1,1.0000000000000002"),
            (PlainRow{0.30000000000000004, 1.0, 1.0000000000000002}));
  EXPECT_EQ(read("1.00000000000000000001,1.00000000000000000001,1.000000000000000000010"),
            (PlainRow{1.0, 1.0, 1.0}));
}

TEST(Values, AParameterMayBeANumeral) {
  Database database;
  Parameters parameters;
  parameters.numerals = {{"1", "-1.00000000000000000001"}, {"most", "2.5"}};
  const Cell cell = database.Ask("SELECT BOUNDS(?, 0, :most)", parameters)[0].cells[0];
  EXPECT_EQ((PlainRow{cell.low, cell.high}), (PlainRow{-1.0000000000000002, 2.5}));
  EXPECT_EQ(*database.connection().Rewrite("SELECT 1 -?", parameters),
            "SELECT 1 -(-1.00000000000000000001);\n");
  parameters.numerals["1"] = "1) OR (1";
  EXPECT_THAT(database.connection().Execute("SELECT ?", parameters).error().message,
              HasSubstr("must be a numeral"));
}

TEST(Values, TheTableShowsARangeThatLiesPastFifteenDigits) {
  EXPECT_THAT(Database().Table("SELECT BOUNDS(1e15, 1e15, 1e15 + 0.5)"),
              HasSubstr("1e+15 [1e+15, 1000000000000000.5]"));
}

// Gives one row of long decimals for any query.
class LongDecimals : public Driver {
 public:
  Dialect dialect() const override { return Dialect::kPostgres; }
  Result<std::unique_ptr<Rows>> Run(const std::string& sql) override {
    return std::unique_ptr<Rows>(std::make_unique<OneRow>(sql == "SELECT 1"));
  }
  Result<std::vector<TypedName>> Describe(const std::string& /*select*/) override {
    return Error{Error::Kind::kUnknownName, "no such table"};
  }
  std::optional<Error> Load(const std::string& /*table*/, const std::vector<TypedName>& /*columns*/,
                            const RowSource& /*next*/) override {
    return Error{Error::Kind::kUnsupported, "it only reads"};
  }
  bool InTransaction() override { return false; }

 private:
  class OneRow : public Rows {
   public:
    explicit OneRow(bool is_there) : is_there_(is_there) {}

    std::vector<TypedName> columns() const override {
      return {{"x", "numeric"}, {"x__low", "numeric"}, {"x__high", "numeric"}};
    }
    Result<bool> Next(std::vector<Value>& row) override {
      row = {1.0, 1.0, 1.0};
      return std::exchange(is_there_, false);
    }
    std::vector<std::string> digits() const override { return {"", "", "1.00000000000000000001"}; }

   private:
    bool is_there_;
  };
};

TEST(Values, ALongDecimalComesRoundedOutwardsAndInFull) {
  Result<ResultSet> rows = Connection::Over(std::make_unique<LongDecimals>())->Execute("SELECT 1");
  ASSERT_TRUE(*rows->Next());
  EXPECT_EQ(rows->encoded_row(), (PlainRow{1.0, 1.0, 1.0000000000000002}));
  EXPECT_EQ(rows->encoded_digits(0), "");
  EXPECT_EQ(rows->cell_in_full(0).low, Value(1.0));
  EXPECT_EQ(rows->cell_in_full(0).high, Value("1.00000000000000000001"));
}

TEST(Values, TextFromTheDataIsEscapedInMessages) {
  const Scratch folder;
  Database database;
  const std::string path =
      Literal(folder.Write("t.csv", "x,x__low,tow\x1Bn\n\"a\x1B[2J\nError: b\xC2\x9B\",z,$1\n"));
  EXPECT_THAT(database.ErrorOf("SELECT x FROM " + path).message,
              HasSubstr(R"('a\x1b[2J\nError: b\x9b')"));
  EXPECT_THAT(database.ErrorOf("SELECT town FROM " + path).suggestions, ElementsAre(R"(tow\x1bn)"));
  EXPECT_THAT(database.connection().Execute("SELECT 1 FROM " + path)->warnings(),
              ElementsAre(HasSubstr(R"(in column tow\x1bn)")));
  EXPECT_EQ(Describe({Error::Kind::kData, "\a\xFF é", std::nullopt, {"\xE2\x80\xA8"}}, ""),
            "Error: \\x07\\xff é\nDid you mean \\u2028?\n");
  EXPECT_EQ(Shell("boundsql --json", ".", "SELECT char(27, 127, 155) AS c").out,
            "[{\"c\":\"\\u001b\\u007f\\u009b\"}]\n");
}

}  // namespace
}  // namespace boundsql::testing
