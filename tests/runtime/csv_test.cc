#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

class Csv : public ::testing::Test {
 protected:
  std::string Query(std::string_view bytes, const std::string& columns = "*") {
    const std::string path = Literal(folder_.Write("it's.csv", bytes));
    return "SELECT " + columns + " FROM " +
           (options_.empty() ? path : "read_csv(" + path + ", " + options_ + ")");
  }
  PlainRows ReadWith(const std::string& options, std::string_view bytes) {
    options_ = options;
    PlainRows rows = Read(bytes);
    options_.clear();
    return rows;
  }
  std::string WarningsFor(std::string_view bytes) {
    return absl::StrJoin(database_.connection().Execute(Query(bytes))->warnings(), "\n");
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

  std::string options_;
  Scratch folder_;
  Database database_;
};

std::string Utf16(std::string_view ascii) {
  std::string wide;
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

std::string Gzipped(const std::string& bytes) { return Shell("gzip", ".", bytes).out; }

std::string Encoded(const std::string& text, const std::string& encoding) {
  return Shell("iconv -f UTF-8 -t " + encoding, ".", text).out;
}

TEST_F(Csv, TypesComeFromAllRows) {
  EXPECT_EQ(Read("n,x,zip,id,note\n1,2,007,12345678901234567890,\nNA,2.5,12,1,\"\"\n3,,1,2,NA\n"),
            (PlainRows{{1, 2.0, "007", "12345678901234567890", Value()},
                       {Value(), 2.5, "12", "1", ""},
                       {3, Value(), "1", "2", Value()}}));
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
           std::string("Prices\n\nname,price\n\"a,\"\"b\",1234.5\nname,price\nc,2\n"),
           std::string("Prices;\n;\nname;price\n\"a,\"\"b\";1\u00A0234,5\nc;2\n"),
           std::string(
               "# Exported today\n\"name\"|\"price\"\n\"a,\"\"b\"|\"1'234.5\"\n\"c\"|\"2\"\n"),
           Gzipped(clean),
           std::string("sep=\t\nname\tprice\n\"a,\"\"b\"\t1234.5\nc\t2\n"),
       }) {
    EXPECT_EQ(Read(saved, "name, price"), (PlainRows{{"a,\"b", 1234.5}, {"c", 2.0}})) << saved;
  }
}

TEST_F(Csv, ABrokenFileIsNamedWithItsLine) {
  EXPECT_THAT(ErrorIn("a,b\n1,\"x\ny\"\n1,2,3\n"), HasSubstr("line 4: the row has 3 fields"));
  EXPECT_THAT(ErrorIn("a,b\n1,2\n3,\"x\n4,5\n"), HasSubstr("line 3: a quote is never closed"));
  EXPECT_THAT(ErrorIn("a\r\nnaïve\r\ncaf\xE9\r\n"), HasSubstr("line 3: this line is not UTF-8"));
  EXPECT_THAT(ErrorIn("a,b\n1,\"5\" tall\n2,\"x\"\n"), HasSubstr("line 2: a quote within quotes"));
  EXPECT_THAT(ErrorIn("Report\na,b\nx,y\n"), HasSubstr("if that is a title, use read_csv("));
  EXPECT_THAT(ErrorIn("a,b\n1,2,3\n4,5,6\n"), HasSubstr("line 2: the row has 3 fields"));
  EXPECT_THAT(ErrorIn("a,b\n1,2\n\nSource: us\n"), HasSubstr(", footer = 1)"));
  EXPECT_THAT(ErrorIn(Gzipped("a,b\n1,2\n").substr(0, 22)), HasSubstr("damaged or cut short"));
  EXPECT_THAT(ErrorIn(""), HasSubstr("empty"));
  EXPECT_THAT(database_.Plain("SELECT name FROM temp.sqlite_master"), ::testing::IsEmpty());
}

TEST_F(Csv, FindsTheCodePageAndSaysSo) {
  for (const auto& [name, encoding] : {std::pair("café", "WINDOWS-1252"),
                                       {"São Paulo € Århus", "WINDOWS-1252"},
                                       {"Łódź Wrocław", "WINDOWS-1250"},
                                       {"İstanbul Şanlıurfa Muğla", "WINDOWS-1254"},
                                       {"Москва Казань", "WINDOWS-1251"},
                                       {"東京さいたま", "SHIFT_JIS"}}) {
    const std::string bytes = Encoded(absl::StrCat("n,name\n1,", name, "\n"), encoding);
    EXPECT_EQ(Read(bytes), (PlainRows{{1, name}}));
    EXPECT_THAT(
        WarningsFor(bytes),
        HasSubstr(absl::StrCat("line 2: this is not UTF-8, so the file is read as ", encoding)));
  }
  const std::string mac = Encoded("name\nJosé Müller\n", "MACINTOSH");
  EXPECT_THAT(ErrorIn(mac), HasSubstr("line 2: this is not UTF-8, and its code page is unclear"));
  EXPECT_EQ(ReadWith("encoding = 'macintosh'", mac), (PlainRows{{"José Müller"}}));
}

TEST_F(Csv, DatesBecomeIso) {
  for (const char* date : {"2024-01-31", "2024/1/31", "31/01/2024", "1/31/2024", "31.01.2024",
                           "31-Jan-24", "31 January 2024", "\"Jan 31, 2024\""})
    EXPECT_EQ(Read(absl::StrCat("n,d\n1,", date, "\n2,NA\n")),
              (PlainRows{{1, "2024-01-31"}, {2, Value()}}))
        << date;
  EXPECT_EQ(Read("d\n1/31/2024 12:05 AM\n2/3/2024 1:05:09 pm\n"),
            (PlainRows{{"2024-01-31 00:05:00"}, {"2024-02-03 13:05:09"}}));
  EXPECT_EQ(Read("a,b\n03/04/2024,13/04/2024\n"), (PlainRows{{"2024-04-03", "2024-04-13"}}));
  EXPECT_EQ(Read("a,b,c\n1.2.10,01-02-03,30/02/2024\n"),
            (PlainRows{{"1.2.10", "01-02-03", "30/02/2024"}}));
}

TEST_F(Csv, AnOptionSettlesWhatIsAmbiguous) {
  const std::string dates = "d\n01/01/2024\n03/04/2024\n";
  EXPECT_THAT(ErrorIn(dates), HasSubstr("line 3: '03/04/2024' in column d is ambiguous"));
  EXPECT_EQ(ReadWith("dates = 'dmy'", dates)[1][0], Value("2024-04-03"));
  EXPECT_EQ(ReadWith("DATES = mdy", dates)[1][0], Value("2024-03-04"));
  EXPECT_EQ(ReadWith("dates = 'text'", dates)[1][0], Value("03/04/2024"));
  const std::string numbers = "a;b\nx;1.234\n";
  EXPECT_THAT(ErrorIn(numbers),
              HasSubstr("line 2: '1.234' in column b may have decimals or thousands"));
  EXPECT_EQ(ReadWith("decimal = ','", numbers), (PlainRows{{"x", 1234}}));
  EXPECT_EQ(Read("a;b\n0,5;1.234\n"), (PlainRows{{0.5, 1234}}));
  EXPECT_EQ(
      ReadWith(
          "skip = 1, footer = 1, header = false, delimiter = ':', null = '-9', text = 'column1'",
          "\"A title\n1:-9\n2:3\nEnd\n"),
      (PlainRows{{"1", Value()}, {"2", 3}}));
  EXPECT_THAT(database_.ErrorOf("SELECT * FROM read_csv('f', delimeter = ';')").suggestions,
              ::testing::ElementsAre("delimiter"));
}

TEST_F(Csv, NaIsMissingExceptAmongCodesOrInQuotes) {
  EXPECT_EQ(Read("name,country\nAda,NA\nNA,DE\n\"NA\",NULL\n"),
            (PlainRows{{"Ada", "NA"}, {Value(), "DE"}, {"NA", Value()}}));
  EXPECT_EQ(Read("n,code\n1,DE\nNA,NA\n#DIV/0!,None\n"),
            (PlainRows{{1, "DE"}, {Value(), Value()}, {Value(), "None"}}));
}

TEST_F(Csv, EmptyQuotesAreTextUnlessQuotesAreTheRule) {
  EXPECT_EQ(Read("a,b\n1,\"\"\n2,3\n"), (PlainRows{{1, ""}, {2, "3"}}));
  EXPECT_EQ(Read("\"a\",\"b\"\n\"\",\"\"\n\"x\",3\n"), (PlainRows{{"", Value()}, {"x", 3}}));
  EXPECT_EQ(Read("\"a\",\"b\"\n\"\",\"1\"\n\"x\",\"\"\n"),
            (PlainRows{{Value(), 1}, {"x", Value()}}));
}

TEST_F(Csv, WarnsOfWhatMayNotBeMeant) {
  EXPECT_THAT(WarningsFor("k,v\na,1\nb,2\nTotal,3\n"),
              HasSubstr("line 4: the last row looks like a total"));
  EXPECT_THAT(WarningsFor("v\n1\n2\nabout 3\n"),
              HasSubstr("line 4: 'about 3' in column v is unlike"));
  EXPECT_THAT(WarningsFor("v\n$1\n"), HasSubstr("currency sign"));
  EXPECT_EQ(WarningsFor("zip,v,V\n12345,a,1\n54321,b,2\n01234,c,3\n"), "");
}

// Types come from the first rows until a later one shows that they are wrong.
TEST_F(Csv, TheLastRowOfALongFileStillCounts) {
  const std::vector<std::pair<std::string, PlainRow>> cases = {
      {"1|2.5", {1.0, 2.5}},        {"1|007", {"1", "007"}},
      {"|x", {Value(), "x"}},       {"03/04/2024|04/13/2024", {"2024-03-04", "2024-04-13"}},
      {"1.000|1,5", {1000.0, 1.5}}, {"2024-01-01|soon", {"2024-01-01", "soon"}},
      {"NA|DE", {"NA", "DE"}},      {"1|-", {1, Value()}}};
  for (const auto& [fields, expected] : cases) {
    std::string bytes = "n;v\n";
    for (int i = 0; i < 11'000; ++i)
      absl::StrAppend(&bytes, "\"é\n\";", fields.substr(0, fields.find('|')), "\r\n");
    const PlainRows rows = Read(bytes + "x;" + fields.substr(fields.find('|') + 1), "v");
    ASSERT_EQ(rows.size(), 11'001);
    EXPECT_EQ((PlainRow{rows.front()[0], rows.back()[0]}), expected) << fields;
    EXPECT_THAT(ErrorIn(bytes + "1;2;3"), HasSubstr("line 22002: the row has 3")) << fields;
  }
}

TEST_F(Csv, ReadsAllOfTheCsvSpectrum) {
  const std::filesystem::path folder = DataPath("csv-spectrum");
  if (folder.empty()) GTEST_SKIP() << "csv-spectrum is not there";
  int files = 0;
  for (std::filesystem::path path : std::filesystem::directory_iterator(folder)) {
    if (path.extension() != ".csv") continue;
    const std::string ours = Shell("boundsql --json", ".", "SELECT * FROM " + Literal(path)).out;
    const std::string as_texts = "SELECT fullkey, CAST(atom AS TEXT) FROM json_tree(?)";
    EXPECT_EQ(database_.Plain(as_texts, {ours}),
              database_.Plain(as_texts, {ReadFile(path.replace_extension(".json"))}))
        << path;
    ++files;
  }
  EXPECT_GT(files, 10);
}

TEST_F(Csv, WhatWeWriteReadsBackTheSame) {
  const std::string query =
      "SELECT column1 AS \"=code\", column2 AS word, column3 AS x FROM (VALUES (BOUNDS('10', '5', "
      "'9'), 'NA', BOUNDS(NULL, -1.5, 9e999)),"
      " (BOUNDS('1,000', '1.5', '2'), '=1+1', NULL), ('03/04/2024', '''@x', BOUNDS(1.0, NULL, "
      "2.0)), ('', ' null', 1e-7), (NULL, 'NULL', 0.1))";
  const std::string written = Shell("boundsql --csv", ".", query).out;
  EXPECT_THAT(written, ::testing::Not(::testing::ContainsRegex("(^|[,\n])\"?[=@+]")));
  EXPECT_EQ(Show(database_.Ask(Query(written, "\"=code\", word, x") + " ORDER BY 1")),
            Show(database_.Ask(query + " ORDER BY 1")));
}

TEST_F(Csv, AResultWithBoundsKeepsItsTypes) {
  const std::string query =
      "SELECT *, '03/04/2024' AS day, '12' AS code FROM (REPAIR KEY (k) IN (SELECT 1 AS k, 9 AS v"
      " UNION ALL SELECT 1, 10 UNION ALL SELECT 2, 11 UNION ALL SELECT 2, 'unknown'))";
  const std::string written = Shell("boundsql --csv", ".", query).out;
  EXPECT_EQ(Show(database_.Ask(Query(written) + " ORDER BY 1")),
            Show(database_.Ask(query + " ORDER BY 1")));
}

TEST_F(Csv, TellsLabelsFromNumbers) {
  EXPECT_EQ(Read("ip\tphone\tms\tlakhs\n192.168.100.200\t+4915112345678\t1.250\t2,50,000\n"),
            (PlainRows{{"192.168.100.200", "+4915112345678", 1.25, 250'000}}));
  EXPECT_THAT(WarningsFor("v\n(7.00)\n3\n"), HasSubstr("or brackets"));
  EXPECT_THAT(WarningsFor("code,n\nNA,2\nFR,NA\n"),
              HasSubstr("line 2: 'NA' in column code is read as missing"));
}

TEST_F(Csv, FindsTheTableInLessCommonLayouts) {
  const PlainRows expected = {{"x", 1.5}};
  EXPECT_EQ(Read("Name;Preis, netto\nx;1,50\n"), expected);
  EXPECT_EQ(Read("Exported,2024-01-01\n\nname,amount\nx,1.5\n"), expected);
  EXPECT_EQ(Read("# a note, with, commas\na,b\nx,1.5\ny,2\n").front(), expected.front());
  EXPECT_EQ(Read("Sales,,\nregion,2023,2024\nx,1.5,2\n", "region, \"2023\""), expected);
  EXPECT_THAT(ErrorIn("v\n1,5\n2,5\n"), HasSubstr("delimiter = ';'"));

  std::string late_note = "a,b,\n";
  for (int i = 0; i < 300; ++i) late_note += "1,1,\n";
  EXPECT_EQ(Read(late_note + "1,2,note\n").back(), (PlainRow{1, 2, "note"}));

  const std::string inches = "id\ttext\n1\t\"Hello\n2\tplain\n3\tsize 5\"\n";
  EXPECT_THAT(WarningsFor(inches), HasSubstr("quotes = false"));
  EXPECT_EQ(ReadWith("quotes = false", inches),
            (PlainRows{{1, "\"Hello"}, {2, "plain"}, {3, "size 5\""}}));
}

TEST_F(Csv, ALoadReportsProgressAndCanBeInterrupted) {
  std::string bytes = "n\n";
  for (int i = 0; i < 200'000; ++i) absl::StrAppend(&bytes, i, "\n");
  const std::string load = "CREATE TABLE t AS " + Query(bytes);
  database_.connection().OnProgress([&](const Progress& progress) {
    EXPECT_EQ(progress.total, bytes.size());
    const bool is_loading = !database_.Plain("SELECT 1 FROM temp.sqlite_master").empty();
    if (is_loading && progress.done * 2 > progress.total) database_.connection().Interrupt();
  });
  database_.Ask("BEGIN; CREATE TABLE earlier(x)");
  EXPECT_EQ(database_.ErrorOf(load).kind, Error::Kind::kInterrupted);
  EXPECT_EQ(database_.Plain(
                "SELECT name FROM sqlite_master UNION ALL SELECT name FROM temp.sqlite_master"),
            (PlainRows{{"earlier"}}));
  database_.connection().OnProgress(nullptr);
  EXPECT_EQ(database_.Ask(load + "; SELECT count(*) FROM t")[0].cells[0].guess, Value(200'000));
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
