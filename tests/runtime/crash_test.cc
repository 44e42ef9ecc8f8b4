// The process dies, or the disk fills, at one of the writes that a statement makes. SQLite lets its
// system calls be replaced, so the point is chosen by a seed and not by a clock.

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/oracle/promises.h"
#include "tests/support/faulty_writes.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

constexpr int kRows = 3000;
constexpr int kPoints = 12;

class Crash : public ::testing::TestWithParam<const char*> {
 protected:
  Crash() {
    std::string rows = "k,v,note\n";
    for (int i = 0; i < kRows; ++i)
      absl::StrAppend(&rows, i / 2, ",", i % 7, ",some words to fill the pages\n");
    const std::string file = Literal(folder_.Write("rows.csv", rows));
    sql_ = absl::StrReplaceAll(GetParam(), {{"FILE", file}});
    Database(folder_.Path("before.db"))
        .Ask(absl::StrCat("CREATE TABLE plain AS SELECT * FROM ", file,
                          "; CREATE TABLE t AS REPAIR KEY (k) IN plain"));
    before_ = State("before.db");
    Reset();
    const FaultyWrites counted(Mishap::kNone, 0);
    EXPECT_EQ(Run(), std::nullopt);
    writes_ = FaultyWrites::writes();
    after_ = State("work.db");
  }

  void Reset() const {
    std::filesystem::remove(folder_.Path("work.db-journal"));
    std::filesystem::copy_file(folder_.Path("before.db"), folder_.Path("work.db"),
                               std::filesystem::copy_options::overwrite_existing);
  }

  // With small caches, pages reach the files long before the commit.
  std::optional<Error::Kind> Run() const {
    Database database(folder_.Path("work.db"));
    database.Plain("PRAGMA cache_size = 5; PRAGMA temp.cache_size = 5; PRAGMA synchronous = OFF");
    const Result<ResultSet> result = database.connection().Execute(sql_);
    return result.ok() ? std::nullopt : std::optional(result.error().kind);
  }

  std::string State(const std::string& file) const {
    Database database(folder_.Path(file));
    std::string state =
        Show(database.Plain("PRAGMA integrity_check; SELECT sql FROM sqlite_master"));
    for (const PlainRow& table :
         database.Plain("SELECT name FROM sqlite_master WHERE type = 'table'"))
      state += Show(database.Plain("SELECT * FROM " + std::get<std::string>(table[0])));
    return state + Show(database.Ask("SELECT sum(v) FROM t"));
  }

  // The last writes are those of the commit.
  int Point(int number) {
    return number < 2 ? writes_ - 1 - number : random_.Between(0, writes_ - 1);
  }

  Scratch folder_;
  Random random_{1};
  std::string sql_;
  std::string before_;
  std::string after_;
  int writes_ = 0;
};

TEST_P(Crash, AKilledProcessLeavesTheDatabaseAsItWas) {
  ASSERT_TRUE(before_ != after_);
  for (int i = 0; i < kPoints; ++i) {
    const int point = Point(i);
    Reset();
    const pid_t child = fork();
    if (child == 0) {
      const FaultyWrites faulty(Mishap::kKill, point);
      _exit(Run() ? 1 : 0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    ASSERT_TRUE(WIFSIGNALED(status)) << point;
    const std::string state = State("work.db");
    ASSERT_TRUE(state == before_ || state == after_) << "at write " << point << " of " << writes_;
  }
}

TEST_P(Crash, AFullDiskIsAnErrorAndChangesNothing) {
  for (int i = 0; i < kPoints; ++i) {
    const int point = Point(i);
    Reset();
    std::optional<Error::Kind> error;
    {
      const FaultyWrites faulty(Mishap::kFullDisk, point);
      error = Run();
    }
    // The statement is done once it has committed, even if its temporary tables cannot be dropped.
    EXPECT_EQ(error.value_or(Error::Kind::kFile), Error::Kind::kFile);
    ASSERT_TRUE(State("work.db") == (error ? before_ : after_))
        << "at write " << point << " of " << writes_;
  }
}

// These commit in steps, and each step must leave a synopsis that is right, or none.
TEST(Crashes, NeverLeaveASynopsisWrong) {
  const Scratch folder;
  Database(folder.Path("before.db"))
      .Plain(
          "CREATE TABLE t AS WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n "
          "WHERE k < 3000) SELECT k, k % 7 AS v FROM n");
  const auto run = [&](Mishap mishap, int point) {
    std::filesystem::remove(folder.Path("work.db-journal"));
    std::filesystem::copy_file(folder.Path("before.db"), folder.Path("work.db"),
                               std::filesystem::copy_options::overwrite_existing);
    const FaultyWrites faulty(mishap, point);
    Database database(folder.Path("work.db"));
    return database.connection()
        .Execute(
            "PRAGMA cache_size = 5; PRAGMA synchronous = OFF;"
            "CREATE SYNOPSIS s ON t (v) BY (k) WITH (catch_up = 0.5); REFRESH SYNOPSIS s;"
            "UPDATE t SET k = k + 5000, v = 9 WHERE k > 1000; SELECT sum(v) FROM s")
        .ok();
  };
  ASSERT_TRUE(run(Mishap::kNone, 0));
  const int writes = FaultyWrites::writes();
  int checked = 0;
  for (int i = 0; i < 4 * kPoints; ++i) {
    const int point = writes * i / (4 * kPoints);
    const pid_t child = fork();
    if (child == 0) _exit(run(i % 2 == 0 ? Mishap::kKill : Mishap::kFullDisk, point) ? 0 : 1);
    waitpid(child, nullptr, 0);
    Database database(folder.Path("work.db"));
    if (database.Plain("SELECT 1 FROM sqlite_master").size() == 1) continue;
    ++checked;
    const PlainRows truth = database.Plain("SELECT count(*), sum(v) FROM t");
    for (const std::string first : {"SET upkeep = 'manual'", "REFRESH SYNOPSIS s"})
      EXPECT_EQ(CheckSound(database.Ask(first + "; SELECT count(*), sum(v) FROM s"), truth),
                std::nullopt)
          << point;
    EXPECT_EQ(CheckExact(database.Ask("SELECT count(*), sum(v) FROM s")), std::nullopt) << point;
  }
  EXPECT_GT(checked, kPoints);
}

INSTANTIATE_TEST_SUITE_P(
    Statements, Crash,
    ::testing::Values("CREATE TABLE u AS SELECT * FROM FILE",
                      "INSERT INTO t REPAIR KEY (k) IN FILE",
                      "CREATE TABLE u AS SELECT k, v * 2 AS v FROM t WHERE v > 2",
                      "UPDATE t SET v = v + 1, k = BOUNDS(0, k, 9999)",
                      "UPDATE plain SET v = BOUNDS(0, v, 9)", "CREATE SUMMARY s ON plain (k, v)"));

}  // namespace
}  // namespace boundsql::testing
