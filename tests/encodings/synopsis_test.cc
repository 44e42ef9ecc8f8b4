#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "encodings/synopsis/partition.h"
#include "tests/oracle/trackers.h"
#include "tests/support/numbers.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

using core::synopsis::Block;
using ::testing::HasSubstr;

TEST(Synopses, BoundTheirTableThroughAnyChanges) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    const Complaint complaint = CheckSynopsis(seed);
    ASSERT_FALSE(complaint) << complaint.value_or("");
  }
}

// The sum and the greatest of the runs' costs, pair by pair. Bit i says that block i starts a run.
std::pair<double, double> CostsOf(const std::vector<Block>& blocks, unsigned starts) {
  std::vector<double> costs = {0};
  for (std::size_t i = 0, first = 0; i < blocks.size(); ++i) {
    if ((starts >> i & 1) == 1) costs.push_back(0), first = i;
    for (std::size_t j = first; j < i; ++j)
      costs.back() += blocks[i].rows * blocks[j].energy + blocks[j].rows * blocks[i].energy;
  }
  return {std::reduce(costs.begin(), costs.end()), std::ranges::max(costs)};
}

TEST(Cuts, AreTheBestOfAll) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Block> blocks(random.Between(1, 10));
    for (Block& block : blocks)
      block = {1.0 * random.Between(1, 9), 1.0 * random.Of({0, 1, 5, 200})};
    const int runs = random.Between(1, 6);
    std::pair least = {HUGE_VAL, HUGE_VAL};
    for (unsigned starts = 0; starts < 1U << blocks.size(); starts += 2) {
      const auto [total, worst] = CostsOf(blocks, starts);
      if (std::popcount(starts) < runs)
        least = {std::min(least.first, total), std::min(least.second, worst)};
    }
    const auto costs = [&](const std::vector<std::size_t>& cuts) {
      EXPECT_LT(cuts.size(), runs);
      unsigned starts = 0;
      for (const std::size_t cut : cuts) starts |= 1U << cut;
      return CostsOf(blocks, starts);
    };
    EXPECT_EQ(costs(core::synopsis::CutsOfLeastTotalCost(blocks, runs)).first, least.first);
    EXPECT_EQ(costs(core::synopsis::CutsOfLeastWorstCost(blocks, runs)).second, least.second);
  }
}

TEST(Sampler, TakesEachIdAtItsRate) {
  constexpr int kSeeds = 4000;
  for (const double rate : {0.03, 0.4, 0.7}) {
    std::map<std::int64_t, double> shares;
    for (int seed = 0; seed < kSeeds; ++seed) {
      const core::synopsis::Sampler sampler(rate, seed);
      std::vector<std::int64_t> taken;
      for (std::int64_t id = -20; id <= 50; ++id) {
        if (sampler.Takes(id)) shares[taken.emplace_back(id)] += 1.0 / kSeeds;
      }
      ASSERT_EQ(sampler.TakenAmong({-20, 50}), taken);
    }
    EXPECT_EQ(shares.size(), 71);
    for (const auto& [id, share] : shares)
      EXPECT_NEAR(share, rate, 4 * std::sqrt(rate * (1 - rate) / kSeeds)) << id;
  }
}

// The keys from `first` to `last` in order, with scattered values of both signs.
std::string Rows(int first, int last, const std::string& value = "luck % 100 - 20") {
  return absl::Substitute(
      "WITH RECURSIVE n(k, luck) AS (SELECT $0, 7 + $0 UNION ALL SELECT k + 1, luck * 48271 % "
      "2147483647 FROM n WHERE k < $1) INSERT INTO t SELECT k, $2 FROM n;",
      first, last, value);
}

class Synopsis : public ::testing::Test {
 protected:
  Synopsis() {
    other_.Plain("PRAGMA synchronous = OFF; CREATE TABLE t(k INTEGER, v INTEGER)");
    database_.Plain("PRAGMA synchronous = OFF");
  }

  void Create(const std::string& options = "partitions = 16") {
    database_.Ask("DROP SYNOPSIS IF EXISTS s; CREATE SYNOPSIS s ON t (v) BY (k) WITH (" + options +
                  ")");
  }

  double Fact(const std::string& fact) const {
    return Number(other_.Plain("SELECT value FROM s__fit WHERE fact = ?", {fact}).at(0)[0]);
  }

  void ExpectExactTotals() {
    const std::string totals = "SELECT count(*), sum(v), min(v), max(v) FROM ";
    const Answer answer = database_.Ask(totals + "s");
    EXPECT_EQ(CheckExact(answer), std::nullopt);
    EXPECT_EQ(CheckFaithful(answer, database_.Plain(totals + "t")), std::nullopt);
  }

  struct Score {
    double error = 0;
    double half_width = 0;
    double covered = 0;
  };
  // The means over random ranges.
  Score ScoreOf(const std::string& call, int first, int last, int queries = 100) {
    Score score;
    for (int i = 0; i < queries; ++i) {
      const auto [low, high] =
          std::minmax({random_.Between(first, last), random_.Between(first, last)});
      const std::string query =
          absl::StrCat("SELECT ", call, " FROM $0 WHERE k BETWEEN ", low, " AND ", high);
      const Cell cell = database_.Ask(absl::Substitute(query, "s"))[0].cells[0];
      const double truth = Number(other_.Plain(absl::Substitute(query, "t"))[0][0]);
      score.error += std::abs(Number(cell.guess) - truth) / queries;
      score.half_width += HalfWidth(cell) / queries;
      score.covered += Covers(cell, truth) ? 1.0 / queries : 0;
    }
    return score;
  }

  Scratch folder_;
  Database database_{folder_.Path("data.db")};
  // Another client, which knows nothing of BoundSQL.
  Database other_{folder_.Path("data.db")};
  Random random_{1};
};

TEST_F(Synopsis, IntervalsCoverAndAreNotFarTooWide) {
  other_.Plain(Rows(1, 20'000) +
               "CREATE TABLE shuffled AS SELECT * FROM t ORDER BY k * 7919 % 20011;"
               "DROP TABLE t; ALTER TABLE shuffled RENAME TO t");
  for (const char* call : {"count(*)", "sum(v)", "avg(v)"}) {
    Score all;
    for (int seed = 1; seed <= 10; ++seed) {
      Create(absl::StrCat("partitions = 16, fraction = 0.03, seed = ", seed));
      const Score one = ScoreOf(call, 1, 20'000, 20);
      all = {all.error + one.error, all.half_width + one.half_width,
             all.covered + one.covered / 10};
    }
    EXPECT_GE(all.covered, 0.93) << call;
    // For a normal error, the ratio is 2.46.
    EXPECT_LT(all.half_width, 4.5 * all.error) << call;
  }
}

TEST_F(Synopsis, OptimizedLeavesBeatThoseOfEqualDepth) {
  other_.Plain(Rows(1, 40'000, "iif(k > 35000, luck % 100, 0)"));
  Create("partitions = 16, method = 'equal'");
  const double equal = ScoreOf("sum(v)", 35'000, 40'000).error;
  for (const std::string method : {"dp", "binary", "kd"}) {
    Create("partitions = 16, method = '" + method + "'");
    EXPECT_LT(ScoreOf("sum(v)", 35'000, 40'000).error, 0.7 * equal) << method;
  }
}

TEST_F(Synopsis, FollowsAnotherClientInItsTransaction) {
  other_.Plain(Rows(1, 5000));
  Create();
  database_.Ask("SET upkeep = 'manual'");
  const std::string printed = database_.Rewrite("SELECT sum(v) FROM s");
  const auto expect_in_step = [&] {
    EXPECT_EQ(other_.Plain(printed)[0][0], other_.Plain("SELECT sum(v) FROM t")[0][0]);
  };
  other_.Plain("BEGIN; DELETE FROM t WHERE k % 3 = 0; UPDATE t SET v = v * 2;" + Rows(-50, 0));
  expect_in_step();
  other_.Plain("ROLLBACK");
  expect_in_step();
  other_.Plain("DELETE FROM t WHERE v = 79 OR v = -20;" + Rows(9000, 9100, "5"));
  expect_in_step();
  database_.Ask("REFRESH SYNOPSIS s");
  expect_in_step();
  ExpectExactTotals();
  EXPECT_EQ(Show(other_.Plain("SELECT * FROM s__log")), Show(PlainRows()));
}

TEST_F(Synopsis, RepartitionsInPartAndThenInWhole) {
  other_.Plain(Rows(1, 16'000));
  Create();
  const std::string first_leaf = "SELECT leaf, rows FROM s__leaves ORDER BY c1_least LIMIT 1";
  const PlainRows before = other_.Plain(first_leaf);
  other_.Plain(Rows(16'001, 17'500));
  ExpectExactTotals();
  EXPECT_EQ(Fact("repartitions in part"), 1);
  EXPECT_EQ(Fact("repartitions in whole"), 0);
  EXPECT_EQ(other_.Plain(first_leaf), before);
  for (int last = 18'000; last <= 40'000; last += 500) {
    other_.Plain(Rows(last - 499, last));
    ExpectExactTotals();
  }
  EXPECT_GE(Fact("repartitions in whole"), 1);
  EXPECT_LT(Number(other_.Plain("SELECT max(rows) FROM s__leaves")[0][0]), 2.5 * 40'000 / 16);
}

TEST_F(Synopsis, AnswersWiderWhileItCatchesUp) {
  other_.Plain(Rows(1, 100'000));
  Create("partitions = 16, catch_up = 0.1");
  EXPECT_EQ(Fact("rows read"), 10'000);
  EXPECT_THAT(database_.connection().Execute("SELECT sum(v) FROM s")->warnings(),
              ::testing::ElementsAre(HasSubstr("REFRESH SYNOPSIS")));
  other_.Plain("DELETE FROM t WHERE k % 100 = 0");
  const Score early = ScoreOf("sum(v)", 1, 100'000, 30);
  EXPECT_GE(early.covered, 0.9);
  database_.Ask("REFRESH SYNOPSIS s");
  ExpectExactTotals();
  const Cell whole = database_.Ask("SELECT sum(v) FROM s WHERE k > 50000")[0].cells[0];
  Create("partitions = 16, catch_up = 0.1");
  EXPECT_GT(HalfWidth(database_.Ask("SELECT sum(v) FROM s WHERE k > 50000")[0].cells[0]),
            HalfWidth(whole));
}

// The other client does not wait for locks, so it would fail if the build held one.
TEST_F(Synopsis, LetsOthersWriteAndAskWhileItIsBuilt) {
  other_.Plain(Rows(1, 350'000));
  int turns = 0;
  database_.connection().OnProgress([&](const Progress& progress) {
    if (progress.done == 0) return;
    other_.Plain(absl::StrCat("DELETE FROM t WHERE k % 1000 = ", ++turns,
                              "; UPDATE t SET v = v + 1000 WHERE k % 5000 = 77;", Rows(-9, 0)));
    const std::string query = "SELECT count(*), sum(v) FROM $0 WHERE k < 200000";
    EXPECT_EQ(CheckSound(other_.Ask(absl::Substitute(query, "s")),
                         other_.Plain(absl::Substitute(query, "t"))),
              std::nullopt);
  });
  Create();
  database_.connection().OnProgress({});
  EXPECT_GE(turns, 2);
  ExpectExactTotals();
}

TEST_F(Synopsis, AnInterruptedBuildLeavesNothing) {
  other_.Plain(Rows(1, 350'000));
  for (const int reports : {1, 2, 3}) {
    int left = reports;
    database_.connection().OnProgress([&](const Progress& /*progress*/) {
      if (--left == 0) database_.connection().Interrupt();
    });
    EXPECT_EQ(database_.ErrorOf("CREATE SYNOPSIS s ON t (v) BY (k)").kind,
              Error::Kind::kInterrupted);
    EXPECT_EQ(other_.Plain("SELECT name FROM sqlite_master"), PlainRows{{"t"}});
  }
}

TEST_F(Synopsis, AnswersFromItsLogWhereItCannotWrite) {
  other_.Plain(Rows(1, 5000));
  Create();
  other_.Plain(Rows(5001, 6000));
  Result<Connection> reader =
      Connection::Open(folder_.Path("data.db"), Connection::Mode::kReadOnly);
  Result<ResultSet> rows = reader->Execute("SELECT count(*) FROM s");
  ASSERT_TRUE(rows.ok() && *rows->Next());
  EXPECT_EQ(Number(rows->cell(0).low), 6000);
  EXPECT_FALSE(*rows->Next());
  other_.Plain("BEGIN IMMEDIATE");
  ExpectExactTotals();
  other_.Plain("COMMIT");
  EXPECT_EQ(Fact("rows read"), 5000);
  ExpectExactTotals();
  EXPECT_EQ(Fact("rows read"), 6000);
}

// Each has a table, what is done before the synopsis is made, and a write that triggers may miss.
TEST(Synopses, NoticeWhatTheirTriggersMiss) {
  const char* const two_rows = "INSERT INTO t(id, k, v) VALUES (1, 1, 10), (2, 2, 20)";
  for (const auto& [columns, before, write] : std::vector<std::array<std::string, 3>>{
           {"(id, k, v)", two_rows,
            "CREATE UNIQUE INDEX i ON t(id); REPLACE INTO t VALUES (1, 1, 100); DROP INDEX i"},
           {"(id NOT NULL DEFAULT 1 UNIQUE, k, v)", two_rows,
            "REPLACE INTO t VALUES (NULL, 1, 100)"},
           {"(id, k, v, e DEFAULT 'x', both AS (id || e) UNIQUE)", two_rows,
            "UPDATE OR REPLACE t SET id = 2 WHERE id = 1"},
           {"(id INTEGER PRIMARY KEY, k, v, p UNIQUE REFERENCES t ON DELETE SET NULL)",
            "INSERT INTO t VALUES (1, 1, 1, NULL), (2, 2, 2, 1)",
            "PRAGMA foreign_keys = ON; REPLACE INTO t VALUES (1, 1, 100, NULL)"},
           {"(id TEXT PRIMARY KEY, k, v) WITHOUT ROWID",
            "INSERT INTO t VALUES (char(97, 0, 49), 1, 1), (char(97, 0, 50), 2, 2)",
            "UPDATE OR REPLACE t SET id = char(97, 0, 50) WHERE id = char(97, 0, 49)"},
           {"(id UNIQUE, k, v)", two_rows,
            "INSERT OR IGNORE INTO t VALUES (1, 1, 1); UPDATE OR REPLACE t SET rowid = 1 WHERE id "
            "= 2;"
            "SELECT count(*) FROM s; INSERT INTO t VALUES (1, 1, 5)"},
           {"(id INTEGER PRIMARY KEY, k, v)", two_rows,
            "CREATE TEMP TRIGGER u AFTER INSERT ON main.t BEGIN INSERT INTO t VALUES (new.id + "
            "1000, "
            "1, 0); END; REPLACE INTO t VALUES (1, 1, 7)"}}) {
    Database database;
    database.Ask(
        absl::StrCat("CREATE TABLE t", columns, ";", before,
                     "; WITH RECURSIVE n(i) AS (SELECT 10 UNION ALL SELECT i + 1 FROM n WHERE i < "
                     "109) INSERT INTO "
                     "t(id, k, v) SELECT i, 1, 1 FROM n; CREATE SYNOPSIS s ON t (v) BY (k);",
                     write));
    EXPECT_EQ(CheckFaithful(database.Ask("SELECT count(*), sum(v) FROM s"),
                            database.Plain("SELECT count(*), sum(v) FROM t")),
              std::nullopt)
        << write;
  }
}

// The fixture is a dump of what a release wrote. It must never be regenerated.
TEST(Formats, SynopsesAndSummariesOfVersionOneOpenWhole) {
  Database database;
  database.Plain(ReadFile(SourcePath("tests/fixtures/trackers_1.sql")));
  const auto guess = [&](const std::string& sql) {
    return Number(database.Ask(sql)[0].cells[0].guess);
  };
  EXPECT_EQ(guess("SELECT sum(v) FROM m WHERE g = 'a'"), 120);
  EXPECT_EQ(guess("SET upkeep = 'manual'; SELECT sum(v) FROM s"), 160);
  database.Plain("REPLACE INTO t VALUES (41, 41, 'a', 7)");
  EXPECT_EQ(guess("SELECT sum(v) FROM s"), 67);
  EXPECT_EQ(guess("SET upkeep = 'auto'; SELECT max(v) FROM s"), 7);
}

TEST_F(Synopsis, FollowsARebuiltTable) {
  other_.Plain(Rows(1, 500));
  Create();
  const PlainRows triggers = other_.Plain("SELECT sql FROM sqlite_master WHERE type = 'trigger'");
  other_.Plain(
      "CREATE TABLE u AS SELECT k, v * 100 AS v FROM t; DROP TABLE t; ALTER TABLE u RENAME TO t");
  for (const PlainRow& trigger : triggers) other_.Plain(std::get<std::string>(trigger[0]));
  ExpectExactTotals();
}

TEST_F(Synopsis, RefusesWhereTheUsersTriggersGetInTheWay) {
  other_.Plain(Rows(1, 500));
  Create();
  other_.Plain("CREATE TRIGGER stop AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END;" +
               Rows(7, 7));
  EXPECT_THAT(database_.ErrorOf("SELECT count(*) FROM s").message,
              HasSubstr("trigger stop is newer"));
  database_.Ask("REFRESH SYNOPSIS s;" + Rows(8, 8));
  ExpectExactTotals();
  other_.Plain("CREATE TRIGGER early BEFORE DELETE ON t BEGIN UPDATE OR FAIL t SET v = 0; END");
  EXPECT_THAT(database_.ErrorOf("REFRESH SYNOPSIS s").message, HasSubstr("trigger early writes"));
}

TEST_F(Synopsis, IsMendedOrDroppedWhenPartsAreGone) {
  other_.Plain(Rows(1, 500));
  Create();
  other_.Plain("DROP TABLE s__log");
  database_.Ask("REFRESH SYNOPSIS s;" + Rows(8, 8));
  ExpectExactTotals();
  other_.Plain("DROP VIEW s");
  database_.Ask("DROP SYNOPSIS s");
  EXPECT_EQ(other_.Plain("SELECT name FROM sqlite_master"), PlainRows{{"t"}});
}

TEST_F(Synopsis, FollowsRenamingAndRefusesWithoutItsTriggers) {
  other_.Plain(Rows(1, 500));
  Create();
  other_.Plain(
      "ALTER TABLE t RENAME k TO key; ALTER TABLE t RENAME TO u; DELETE FROM u WHERE key > 9");
  EXPECT_EQ(Number(database_.Ask("SELECT max(key) FROM s")[0].cells[0].guess), 9);
  other_.Plain("DROP TRIGGER s__on_delete; DELETE FROM u WHERE key > 5");
  EXPECT_THAT(database_.ErrorOf("SELECT count(*) FROM s").message, HasSubstr("lost its triggers"));
  other_.Plain("ALTER TABLE u RENAME TO t");
  EXPECT_THAT(database_.ErrorOf("REFRESH SYNOPSIS s").message, HasSubstr("is gone"));
  other_.Plain("ALTER TABLE t RENAME TO u");
  EXPECT_EQ(Number(database_.Ask("REFRESH SYNOPSIS s; SELECT count(*) FROM s")[0].cells[0].high),
            5);
}

}  // namespace
}  // namespace boundsql::testing
