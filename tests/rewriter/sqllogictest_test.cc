// SQLite's own test queries, with noise in the table so that they go through the rewriter.

#include <gtest/gtest.h>

#include <algorithm>
#include <boost/uuid/detail/md5.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "tests/oracle/promises.h"

namespace boundsql::testing {
namespace {

using Lines = std::vector<std::string>;

std::string Md5(const std::string& text) {
  boost::uuids::detail::md5 hash;
  hash.process_bytes(text.data(), text.size());
  boost::uuids::detail::md5::digest_type digest;
  hash.get_digest(digest);
  return absl::StrFormat("%08x%08x%08x%08x", digest[0], digest[1], digest[2], digest[3]);
}

// The guess rows, as the corpus writes results. All its columns here are integers.
Lines GuessLines(const Answer& answer, bool sorted, bool hashed) {
  std::vector<Lines> rows;
  for (const AnswerRow& row : answer) {
    Lines values;
    for (const Cell& cell : row.cells) {
      const auto* real = std::get_if<double>(&cell.guess);
      values.push_back(
          Literal(real != nullptr ? Value(static_cast<std::int64_t>(*real)) : cell.guess));
    }
    rows.insert(rows.end(), row.count.guess, values);
  }
  if (sorted) std::ranges::sort(rows);
  Lines lines;
  for (const Lines& row : rows) lines.insert(lines.end(), row.begin(), row.end());
  if (!hashed) return lines;
  return {
      absl::StrCat(lines.size(), " values hashing to ", Md5(absl::StrJoin(lines, "\n") + "\n"))};
}

void AddNoise(Database& database) {
  for (const auto& [column, modulus] :
       {std::pair("a", 4), {"b", 5}, {"c", 3}, {"d", 7}, {"e", 6}}) {
    database.Ask(absl::StrFormat(
        "UPDATE t1 SET %1$s = BOUNDS(%1$s - 3, %1$s, %1$s + 6) WHERE GUESS(%1$s) %% %2$d = 1",
        column, modulus));
  }
  database.Ask("INSERT INTO t1 SELECT 150, 151, 152, 153, 154 WHERE BOUNDS(0, 0, 1)");
}

class SqlLogicTest : public ::testing::TestWithParam<std::string> {};

TEST_P(SqlLogicTest, GuessesAreTheExpectedResults) {
  const std::string file = DataPath("sqllogictest/" + GetParam() + ".test");
  if (file.empty()) GTEST_SKIP() << "the sqllogictest corpus is not there";
  Database database;
  int queries = 0;
  for (const std::string& record : Lines(absl::StrSplit(ReadFile(file), "\n\n"))) {
    const Lines lines = absl::StrSplit(record, '\n', absl::SkipEmpty());
    if (lines.empty()) continue;
    const auto rule = std::ranges::find(lines, "----");
    const std::string sql = absl::StrJoin(lines.begin() + 1, rule, "\n");
    if (lines[0].starts_with("statement")) database.Ask(sql);
    if (!lines[0].starts_with("query")) continue;
    if (queries++ == 0) AddNoise(database);
    const Lines expected(rule + 1, lines.end());
    const bool hashed = expected.size() == 1 && expected[0].find("hashing") != std::string::npos;
    const Answer answer = database.Ask(sql);
    EXPECT_EQ(GuessLines(answer, lines[0].find("rowsort") != std::string::npos, hashed), expected)
        << sql;
    EXPECT_EQ(CheckOrdered(answer), std::nullopt) << sql;
  }
  EXPECT_EQ(queries, 1000);
}

INSTANTIATE_TEST_SUITE_P(Corpus, SqlLogicTest, ::testing::Values("select1", "select2"),
                         [](const auto& file) { return file.param; });

}  // namespace
}  // namespace boundsql::testing
