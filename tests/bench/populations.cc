#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "tests/bench/estimators.h"
#include "tests/bench/measure.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

constexpr std::size_t kGroupsTaken = 100;

using Counts = std::map<PlainRow, double>;

// No margin has the columns of any of these.
const std::vector<std::string>& Groupings() {
  static const std::vector<std::string> kGroupings = {
      "month, origin",          "month, dest",           "carrier, dest",
      "month, origin, carrier", "origin, dest, carrier", "month, dest, carrier"};
  return kGroupings;
}

Counts CountsOf(Database& database, const std::string& table, const std::string& grouping) {
  Counts counts;
  for (const AnswerRow& row : database.Ask(
           absl::StrCat("SELECT count(*), ", grouping, " FROM ", table, " GROUP BY ", grouping))) {
    PlainRow key;
    for (std::size_t i = 1; i < row.cells.size(); ++i) key.push_back(row.cells[i].guess);
    if (row.count.guess > 0) counts[key] = Number(row.cells[0].guess);
  }
  return counts;
}

// The paper's measure: from 0 to 200.
double Difference(double truth, double estimate) {
  return 200 * std::abs(truth - estimate) / (truth + estimate);
}

// The median over the heaviest groups, over the lightest, and over those that the sample lacks.
Line Errors(Database& database, const std::vector<Counts>& truths) {
  std::vector<std::vector<double>> errors(3);
  for (std::size_t i = 0; i < truths.size(); ++i) {
    Counts estimates = CountsOf(database, "p", Groupings()[i]);
    const Counts sampled = CountsOf(database, "biased", Groupings()[i]);
    std::vector<std::pair<PlainRow, double>> groups(truths[i].begin(), truths[i].end());
    std::ranges::stable_sort(groups, {}, &std::pair<PlainRow, double>::second);
    const std::size_t taken = std::min(kGroupsTaken, groups.size() / 2);
    for (std::size_t rank = 0; rank < groups.size(); ++rank) {
      const auto& [key, truth] = groups[rank];
      const double error = Difference(truth, estimates[key]);
      if (rank >= groups.size() - taken) errors[0].push_back(error);
      if (rank < taken) errors[1].push_back(error);
      if (!sampled.contains(key)) errors[2].push_back(error);
    }
  }
  return {Figure(Median(errors[0])), Figure(Median(errors[1])), Figure(Median(errors[2]))};
}

// A tenth of the flights, or all that meet the condition if those are fewer.
void DrawBiased(Database& database, const std::string& condition, int percent) {
  const auto part = [&](const std::string& where, int share) {
    return absl::StrCat(
        "SELECT * FROM (SELECT month, origin, dest, carrier, air_time FROM flights WHERE ", where,
        " ORDER BY luck LIMIT ", 33'678 * share / 100, ")");
  };
  database.Plain(absl::StrCat("DROP TABLE IF EXISTS biased; CREATE TABLE biased AS ",
                              part(condition, percent), " UNION ALL ",
                              part("NOT " + condition, 100 - percent)));
}

void TimeFits(Database& database) {
  database.Plain(
      "CREATE TABLE large AS SELECT month, origin, dest, carrier, air_time FROM flights ORDER BY "
      "luck * (1 + month % 3) LIMIT 300000");
  PrintHeader({"Method", "Fit of 300,000 rows, ms"});
  for (const char* method : {"ipf", "hybrid"}) {
    const auto fit = [&] {
      database.Ask(
          absl::StrCat("DROP POPULATION p; CREATE POPULATION p FROM large MARGINS (by_month, "
                       "by_origin, by_dest, by_carrier) WITH (method = ",
                       method, ")"));
    };
    Print({method, Figure(Seconds(database, kPatience, fit).value_or(kPatience) * 1000)});
  }
}

}  // namespace

void BiasedFlights() {
  Database database;
  database.Ask(
      "CREATE TABLE flights AS SELECT month, origin, dest, carrier, air_time, 0 AS luck FROM " +
      FlightData("flights.csv.gz"));
  Random random(1);
  const Prepared shuffle(database.handle(),
                         std::string("UPDATE flights SET luck = ? WHERE rowid = ?"));
  for (int row = 1; row <= 336'776; ++row) shuffle.Run({random.Between(0, 1 << 30), row});
  for (const auto& [name, columns] : {std::pair("month", "month"),
                                      {"origin", "origin"},
                                      {"dest", "dest"},
                                      {"carrier", "carrier"},
                                      {"route", "origin, dest"},
                                      {"base", "origin, carrier"}})
    database.Plain(absl::StrCat("CREATE TABLE by_", name, " AS SELECT ", columns,
                                ", count(*) AS n FROM flights GROUP BY ", columns));
  std::vector<Counts> truths;
  for (const std::string& grouping : Groupings())
    truths.push_back(CountsOf(database, "flights", grouping));

  PrintHeader({"Bias", "Method", "Heavy", "Light", "Absent"});
  for (const auto& [condition, percent] : {std::pair("month = 6", 90),
                                           {"origin = 'JFK'", 90},
                                           {"month = 6", 100},
                                           {"origin = 'JFK'", 100}}) {
    DrawBiased(database, condition, percent);
    for (const char* method : {"uniform", "linear", "ipf", "network", "hybrid"}) {
      database.Ask(absl::StrCat(
          "DROP POPULATION IF EXISTS p; CREATE POPULATION p FROM biased MARGINS (by_month, "
          "by_origin, by_dest, by_carrier, by_route, by_base) WITH (method = ",
          method, ")"));
      Line line = {absl::StrCat(percent, "% ", condition), method};
      for (const std::string& error : Errors(database, truths)) line.push_back(error);
      Print(line);
    }
  }
  TimeFits(database);
}

}  // namespace boundsql::testing
