#include <gtest/gtest.h>

#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "tests/oracle/promises.h"
#include "tests/support/picks.h"
#include "tests/support/random.h"
#include "tests/support/ranges.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

// Every way to pick one row for each key.
std::vector<PlainRows> Repairs(const PlainRows& dirty) {
  std::map<Value, PlainRows> by_key;
  std::vector<PlainRows> choices;
  for (const PlainRow& row : dirty)
    (row[0] == Value() ? choices.emplace_back() : by_key[row[0]]).push_back(row);
  for (const auto& [key, alternatives] : by_key) choices.push_back(alternatives);
  return EveryPick(choices);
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

TEST(RepairKey, AggregatesHaveExactlyTheirRangeOverAllRepairs) {
  for (std::uint64_t seed = 0; seed < 250; ++seed) {
    Random random(seed);
    Database database;
    database.Plain(
        "CREATE TABLE dirty(k INTEGER, g TEXT, v INTEGER); CREATE TABLE repair(k INTEGER, g TEXT, "
        "v INTEGER);"
        "CREATE TABLE e(name TEXT, zone INTEGER, w INTEGER); INSERT INTO e VALUES ('a', 1, 2), "
        "('a', 1, -3), ('a', 2, 1), ('b', 2, 5), ('z', 1, NULL)");
    PlainRows dirty(8);
    for (PlainRow& row : dirty) {
      row = {random.Of<Value>({1, 1, 2, 2, 3, 4, {}}), random.Of<Value>({"a", "a", "c", "z", {}}),
             random.Of<Value>({-2, -1, 1, 2.5, 3, 4, "n/a", {}})};
      database.Plain("INSERT INTO dirty VALUES (?, ?, ?)", row);
    }
    const std::string join =
        random.Of({"", "", " JOIN e ON g = name", " LEFT JOIN e ON g = name AND v > w",
                   " JOIN e ON k = zone"});
    const std::string key = random.Of({"", "g", "k", "v > 1", join.empty() ? "upper(g)" : "zone"});
    const std::string value = random.Of({"v", "v * v - 3 * v", join.empty() ? "-v" : "v * w"});
    const std::string query =
        absl::StrCat("SELECT ", key.empty() ? "0" : key, ", count(*), count(", value, "), sum(",
                     value, "), min(", value, "), max(g) FROM repair", join,
                     random.Of({"", " WHERE v <> 3", " WHERE g IN (SELECT name FROM e) OR v < 0"}),
                     key.empty() ? "" : " GROUP BY 1");
    Ranges ranges;
    for (const PlainRows& repair : Repairs(dirty)) {
      database.Plain("DELETE FROM repair");
      for (const PlainRow& row : repair) database.Plain("INSERT INTO repair VALUES (?, ?, ?)", row);
      ranges.Add(database.Plain(query));
    }
    const Answer answer = database.Ask("WITH repair AS (REPAIR KEY (k) IN dirty) " + query);
    SCOPED_TRACE(query + "\n" + Show(dirty) + Show(answer));
    ranges.ExpectExactly(answer);
  }
}

// Real data has too many repairs to list. But keys are independent, so each end of each range is
// reached in a repair that takes, for every key, the row that sorts first in some order.
void ExpectExactOnRealData(const std::string& file, const std::string& key,
                           const std::string& group, const std::string& value,
                           const std::string& filter) {
  Database database;
  database.Ask("CREATE TABLE dirty AS SELECT * FROM " + Literal(file));
  const auto query = [&](const std::string& table) {
    return absl::StrCat("SELECT ", group, ", count(*), sum(", value, "), min(", value, "), max(",
                        value, ") FROM (", table, ") WHERE ", filter, " GROUP BY 1");
  };
  Ranges ranges;
  const auto add_repair = [&](const std::string& order) {
    ranges.Add(database.Plain(
        query(absl::StrCat("SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY ", key,
                           " ORDER BY ", order, ") AS place FROM dirty) WHERE place = 1"))));
  };
  for (const PlainRow& one :
       database.Plain(absl::StrCat("SELECT DISTINCT ", group, " FROM dirty WHERE ", filter))) {
    const std::string is_in =
        absl::StrCat("((", filter, ") AND ", group, " IS ", Literal(one[0]), ") IS 1");
    // A group that can be empty is least with a single key in it.
    PlainRows alone =
        database.Plain(absl::StrCat("SELECT DISTINCT ", key, " FROM dirty WHERE ", is_in));
    alone.push_back({Value()});
    for (const char* direction : {" NULLS LAST", " DESC"}) {
      add_repair(absl::StrCat(is_in, " DESC, ", value, direction));
      for (const PlainRow& only : alone)
        add_repair(absl::StrCat("(", is_in, ") <> (", key, " IS ", Literal(only[0]), "), ", value,
                                direction));
    }
  }
  ranges.ExpectExactly(database.Ask(query(absl::StrCat("REPAIR KEY (", key, ") IN dirty"))));
}

TEST(RepairKey, IsExactOnRealConflicts) {
  const std::string flights = DataPath("conflicts/flights_dirty.csv");
  const std::string hospitals = DataPath("conflicts/hospital_dirty.csv");
  if (flights.empty() || hospitals.empty()) GTEST_SKIP() << "the conflicts data is not there";
  ExpectExactOnRealData(flights, "flight", "act_arr_time LIKE '%p.m.%'", "length(act_dep_time)",
                        "act_dep_time <> sched_dep_time");
  ExpectExactOnRealData(hospitals, "provider_number", "state", "length(city)",
                        "emergency_service = 'yes'");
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
