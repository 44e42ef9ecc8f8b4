// Runs each file of cases/ in a database of its own. A file is a list of blocks, with blank lines
// between them:
//
//   # A comment.
//   SELECT ...;
//   ----
//   the table that the command line shows, or the error's message
//
// A block with no ---- must just succeed, and `load NAME` runs fixtures/NAME.sql. Every query is
// also rewritten, and the stock library must get the same rows from that text. A line such as
// `# on sqlite duckdb` names the only engines for a block; tests/engines runs the other three.
// `# since SQLite 3.44` leaves a block out on older versions.

#include <gtest/gtest.h>

#include <algorithm>

#include "absl/strings/str_split.h"
#include "tests/oracle/promises.h"

namespace boundsql::testing {
namespace {

std::vector<std::string> CaseFiles() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(SourcePath("tests/cases")))
    names.push_back(entry.path().stem());
  std::ranges::sort(names);
  return names;
}

void ExpectSameRowsRewritten(Database& database, const std::string& sql) {
  PlainRows direct;
  Result<ResultSet> rows = database.connection().Execute(sql);
  ASSERT_TRUE(rows.ok());
  while (*rows->Next()) direct.push_back(rows->encoded_row());
  PlainRows rewritten = database.Plain(database.Rewrite(sql));
  std::ranges::sort(direct);
  std::ranges::sort(rewritten);
  EXPECT_EQ(Show(rewritten), Show(direct));
}

void RunBlock(Database& database, const std::string& block) {
  std::string sql;
  std::optional<std::string> expected;
  for (const std::string& line :
       std::vector<std::string>(absl::StrSplit(block, '\n', absl::SkipEmpty()))) {
    if (expected) {
      *expected += line + "\n";
    } else if (line == "----") {
      expected.emplace();
    } else if (line.starts_with("# on ") && line.find("sqlite") == std::string::npos) {
      return;
    } else if (line.starts_with("# since SQLite 3.")) {
      if (sqlite3_libversion_number() / 1000 % 1000 < std::stoi(line.substr(line.find('.') + 1)))
        return;
    } else if (line.starts_with("load ")) {
      sql += ReadFile(SourcePath("tests/fixtures/" + line.substr(5) + ".sql"));
    } else if (!line.starts_with('#')) {
      sql += line + "\n";
    }
  }
  SCOPED_TRACE(sql);
  if (expected && expected->starts_with("Error: ")) {
    const std::string before = Show(database.Plain("SELECT sql FROM sqlite_master"));
    EXPECT_EQ("Error: " + database.ErrorOf(sql).message + "\n", *expected);
    EXPECT_EQ(Show(database.Plain("SELECT sql FROM sqlite_master")), before);
    return;
  }
  EXPECT_EQ(database.Table(sql), expected.value_or(""));
  if (!expected) return;
  EXPECT_EQ(CheckOrdered(database.Ask(sql)), std::nullopt);
  ExpectSameRowsRewritten(database, sql);
}

class Cases : public ::testing::TestWithParam<std::string> {};

TEST_P(Cases, GiveTheExpectedAnswers) {
  Database database;
  const std::vector<std::string> blocks =
      absl::StrSplit(ReadFile(SourcePath("tests/cases/" + GetParam() + ".test")), "\n\n");
  for (const std::string& block : blocks) RunBlock(database, block);
}

INSTANTIATE_TEST_SUITE_P(Files, Cases, ::testing::ValuesIn(CaseFiles()),
                         [](const auto& file) { return file.param; });

}  // namespace
}  // namespace boundsql::testing
