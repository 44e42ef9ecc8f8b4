#include <gtest/gtest.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "tests/oracle/promises.h"
#include "tests/support/random.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

// Every way to pick one row for each key.
std::vector<PlainRows> Repairs(const PlainRows& dirty) {
  std::map<Value, PlainRows> by_key;
  std::vector<PlainRows> repairs(1);
  for (const PlainRow& row : dirty)
    (row[0] == Value() ? repairs[0] : by_key[row[0]]).push_back(row);
  for (const auto& [key, alternatives] : by_key) {
    std::vector<PlainRows> longer;
    for (const PlainRows& repair : repairs) {
      for (const PlainRow& row : alternatives) longer.emplace_back(repair).push_back(row);
    }
    repairs = longer;
  }
  return repairs;
}

TEST(RepairKey, CoversEveryRepair) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Database database;
    database.Plain(
        "CREATE TABLE dirty(k INTEGER, g TEXT, v INTEGER); CREATE TABLE repair(k INTEGER, g TEXT, "
        "v INTEGER)");
    PlainRows dirty(7);
    for (PlainRow& row : dirty) {
      row = {random.Of<Value>({1, 1, 2, 2, 3, {}}), random.Of<Value>({"a", "b", "c", {}}),
             random.Of<Value>({-1, 1, 2.5, 3, 4, "n/a", {}})};
      database.Plain("INSERT INTO dirty VALUES (?, ?, ?)", row);
    }
    for (const std::string query :
         {"SELECT * FROM repair",
          "SELECT g, sum(v), count(v), max(v / 2) FROM repair WHERE v <> 3 GROUP BY g"}) {
      const Answer answer = database.Ask("WITH repair AS (REPAIR KEY (k) IN dirty) " + query);
      ASSERT_EQ(CheckOrdered(answer), std::nullopt);
      bool guess_is_a_repair = false;
      for (const PlainRows& repair : Repairs(dirty)) {
        database.Plain("DELETE FROM repair");
        for (const PlainRow& row : repair)
          database.Plain("INSERT INTO repair VALUES (?, ?, ?)", row);
        ASSERT_EQ(CheckSound(answer, database.Plain(query)), std::nullopt)
            << seed << "\n"
            << Show(repair) << Show(answer);
        guess_is_a_repair = guess_is_a_repair || !CheckFaithful(answer, database.Plain(query));
      }
      EXPECT_TRUE(guess_is_a_repair) << seed;
    }
  }
}

// Flight times as 38 web sites reported them (Li et al., in the Raha benchmark's edition).
TEST(RepairKey, BoundsLateFlightsInRealReports) {
  const std::string file = DataPath("conflicts/flights_dirty.csv");
  if (file.empty()) GTEST_SKIP() << "the flights data is not there";
  const auto query = [](const std::string& reports) {
    return "SELECT substr(flight, 1, 2) AS airline, count(*) AS changed FROM (REPAIR KEY (flight) "
           "IN (SELECT flight, sched_dep_time, "
           "act_dep_time, sched_arr_time, act_arr_time FROM " +
           reports + ")) WHERE act_dep_time <> sched_dep_time GROUP BY 1 ORDER BY 1";
  };
  const Scratch folder;
  Database database(folder.Path("flights.db"));
  database.Ask("CREATE TABLE reports AS SELECT * FROM " + Literal(file));
  const Answer answer = database.Ask(query(Literal(file)));
  for (const std::string pick : {"min", "max"}) {
    const PlainRows extreme = database.Plain(
        absl::StrCat("SELECT substr(flight, 1, 2), sum(changed) FROM (SELECT flight, ", pick,
                     "((act_dep_time <> sched_dep_time) IS 1) AS changed FROM reports GROUP BY "
                     "flight) WHERE changed GROUP BY 1"));
    EXPECT_EQ(CheckSound(answer, extreme), std::nullopt);
  }
  EXPECT_EQ(answer.size(), 3);
  EXPECT_EQ(Shell("boundsql --rewrite flights.db | sqlite3 -header -separator , flights.db",
                  folder.Path(""), query("reports"))
                .out,
            Shell("boundsql --csv", ".", query(Literal(file))).out);
}

}  // namespace
}  // namespace boundsql::testing
