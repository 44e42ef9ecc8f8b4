#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "tests/bench/estimators.h"
#include "tests/bench/measure.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

constexpr int kQueries = 2000;
constexpr int kMinutesOfYear = 525'600;
constexpr const char* kCreate = "CREATE SYNOPSIS s ON t (distance) BY (time)";

// Each copy is one more year of flights, in the order of their times.
std::string Years(int first, int last) {
  return absl::Substitute(
      "WITH RECURSIVE years(i) AS (SELECT $0 UNION ALL SELECT i + 1 FROM years WHERE i < $1) "
      "SELECT time + i * $2 AS time, year + i AS year, month, day, dep_time, dep_delay, arr_time, "
      "arr_delay, carrier, tailnum, flight, origin, dest, air_time, distance FROM years CROSS JOIN "
      "flights",
      first, last, kMinutesOfYear);
}

// Answers ranges exactly, from sums over the values of one column.
class Truth {
 public:
  Truth(const Database& database, const std::string& column, const std::string& measure,
        const std::string& where = "1") {
    for (const PlainRow& row : database.Plain(absl::Substitute(
             "SELECT $0, count($1), total($1) FROM t WHERE $0 NOTNULL AND $2 GROUP BY 1", column,
             measure, where))) {
      values_.push_back(row[0]);
      counts_.push_back(counts_.back() + Number(row[1]));
      sums_.push_back(sums_.back() + Number(row[2]));
    }
  }

  struct Range {
    Parameters ends;
    double truth;
  };
  Range Draw(const std::string& function, Random& random) const {
    const auto [first, last] =
        std::minmax({random.Below(values_.size()), random.Below(values_.size())});
    const long double count = counts_[last + 1] - counts_[first];
    const long double sum = sums_[last + 1] - sums_[first];
    return {{values_[first], values_[last]},
            static_cast<double>(function == "count" ? count
                                : function == "sum" ? sum
                                                    : sum / count)};
  }

 private:
  PlainRow values_;
  std::vector<long double> counts_ = {0};
  std::vector<long double> sums_ = {0};
};

class SynopsisScore {
 public:
  void Add(const Cell& cell, double truth) {
    if (std::isnan(truth)) return;
    ++queries_;
    const double slack = 1e-12 * std::abs(truth);
    if (truth != 0) errors_.push_back(100 * std::abs(Number(cell.guess) / truth - 1));
    if (truth != 0)
      widths_.push_back(100 * (Number(cell.high) - Number(cell.low)) / std::abs(truth));
    covered_ += Covers(cell, truth) || std::abs(Number(cell.guess) - truth) <= slack ? 1 : 0;
    broken_ += AsNumber(cell.low).value_or(truth) > truth + slack ||
                       AsNumber(cell.high).value_or(truth) < truth - slack
                   ? 1
                   : 0;
  }

  double error() const { return Median(errors_).value_or(0); }
  Line Figures() const {
    return {absl::StrCat(absl::SixDigits(std::round(error() * 1e4) / 1e4)),
            absl::StrCat(absl::SixDigits(std::round(1e3 * covered_ / queries_) / 10)),
            Figure(Median(widths_)), absl::StrCat(broken_)};
  }

 private:
  std::vector<double> errors_;
  std::vector<double> widths_;
  int queries_ = 0;
  int covered_ = 0;
  int broken_ = 0;
};

struct RangeWorkload {
  std::string function = "sum";
  std::string measure = "distance";
  std::string column = "time";
  std::string among = "1";

  SynopsisScore On(Database& database, const std::string& estimator) const {
    const Truth truth(database, column, measure, among);
    Random random(1);
    SynopsisScore score;
    for (int i = 0; i < kQueries; ++i) {
      const Truth::Range range = truth.Draw(function, random);
      score.Add(database
                    .Ask(absl::Substitute("SELECT $0($1) FROM $2 WHERE $3 BETWEEN ? AND ?",
                                          function, measure, estimator, column),
                         range.ends)[0]
                    .cells[0],
                range.truth);
    }
    return score;
  }
};

void Recreate(Database& database, const std::string& create) {
  database.Ask("DROP SYNOPSIS IF EXISTS s; " + create);
}

// Beside a uniform sample with as many rows as the synopsis has sampled.
void PrintBesideSample(Database& database, const std::string& name,
                       const std::function<SynopsisScore(const std::string& estimator)>& score) {
  database.Ask(absl::StrCat("DROP SAMPLE IF EXISTS u; CREATE SAMPLE u ON t WITH (rows = ",
                            Literal(database.Plain("SELECT count(*) FROM s__sample")[0][0]), ")"));
  const SynopsisScore own = score("s");
  const double uniform = score("u").error();
  Line line = own.Figures();
  line.insert(line.begin(), name);
  line.insert(line.end(), {Figure(uniform), Figure(uniform / own.error())});
  Print(line);
}

void PrintErrors(Database& database, const std::string& name, const RangeWorkload& workload) {
  PrintBesideSample(database, name,
                    [&](const std::string& estimator) { return workload.On(database, estimator); });
}

void PrintBoxes(Database& database) {
  constexpr int kBoxes = 300;
  Recreate(database, "CREATE SYNOPSIS s ON t (distance) BY (time, dep_time, air_time)");
  std::vector<Truth> axes;
  for (const char* column : {"time", "dep_time", "air_time"})
    axes.emplace_back(database, column, "distance");
  PrintBesideSample(database, "SUM(distance) by three columns", [&](const std::string& estimator) {
    Random random(1);
    SynopsisScore score;
    for (int i = 0; i < kBoxes; ++i) {
      Parameters ends;
      for (const Truth& axis : axes) {
        for (const Value& end : axis.Draw("sum", random).ends.numbered)
          ends.numbered.push_back(end);
      }
      const char* const query =
          "SELECT total(distance) FROM $0 WHERE time BETWEEN ? AND ? AND dep_time BETWEEN ? AND ? "
          "AND air_time BETWEEN ? AND ?";
      score.Add(database.Ask(absl::Substitute(query, estimator), ends)[0].cells[0],
                Number(database.Plain(absl::Substitute(query, "t"), ends.numbered)[0][0]));
    }
    return score;
  });
}

void Errors(Database& database) {
  PrintHeader({"Query", "Error, %", "Covered, %", "Bounds' width, %", "Broken", "Uniform, error %",
               "Times less"});
  database.Plain("CREATE TABLE t AS " + Years(0, 0));
  Recreate(database, kCreate);
  for (const char* function : {"sum", "count", "avg"})
    PrintErrors(database, absl::StrCat(function, "(distance) by time"), {function});
  Recreate(database, "CREATE SYNOPSIS s ON t (dep_delay) BY (time)");
  PrintErrors(database, "sum(dep_delay) by time", {"sum", "dep_delay"});
  Recreate(database, "CREATE SYNOPSIS s ON t (distance) BY (dep_time)");
  PrintErrors(database, "sum(distance) by dep_time", {"sum", "distance", "dep_time"});
  PrintBoxes(database);
  database.Plain("INSERT INTO t " + Years(1, 9));
  Recreate(database, kCreate);
  PrintErrors(database, "sum(distance), ten years", {});
  Recreate(database, absl::StrCat(kCreate, " WITH (catch_up = 0.1)"));
  PrintErrors(database, "The same, a tenth read", {});
  database.Ask("DROP SYNOPSIS s; DROP SAMPLE u");
}

double SecondsOnce(const std::function<void()>& work) {
  const double start = ProcessorSeconds();
  work();
  return ProcessorSeconds() - start;
}

void Times(Database& database) {
  const std::string query = absl::StrCat("SELECT sum(distance) FROM $0 WHERE time BETWEEN ",
                                         2 * kMinutesOfYear, " AND ", 7 * kMinutesOfYear);
  const auto seconds = [&](const std::function<void()>& work) {
    return Seconds(database, kPatience, work).value_or(kPatience);
  };
  const double scan = seconds([&] { database.Plain(absl::Substitute(query, "t")); });
  const double build = seconds([&] { Recreate(database, kCreate); });
  const double warm = seconds([&] { database.Ask(absl::Substitute(query, "s")); });
  PrintHeader({"Scan, ms", "Query, ms", "Times faster", "Build, in scans"});
  Print({Figure(1000 * scan), Figure(1000 * warm), Figure(scan / warm), Figure(build / scan)});
  database.Ask("DROP SYNOPSIS s");
}

// A year of rows, a thousand to the transaction, by one prepared statement of a plain client.
void Inserts(Database& database, const std::string& name) {
  constexpr std::size_t kBatch = 1000;
  const PlainRows rows = database.Plain(Years(10, 10));
  const auto insert = [&] {
    const Prepared one(
        database.handle(),
        std::string("INSERT INTO t(time, year, month, day, dep_time, dep_delay, "
                    "arr_time, arr_delay, carrier, tailnum, flight, origin, dest, "
                    "air_time, distance) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
                    "?, ?, ?)"));
    for (std::size_t i = 0; i < rows.size(); i += kBatch) {
      database.Plain("BEGIN");
      for (std::size_t j = i; j < std::min(i + kBatch, rows.size()); ++j) one.Run(rows[j]);
      database.Plain("COMMIT");
    }
  };
  const std::string undo = absl::StrCat("DELETE FROM t WHERE rowid > ",
                                        Literal(database.Plain("SELECT max(rowid) FROM t")[0][0]));
  const double without = SecondsOnce(insert);
  database.Plain(undo);
  database.Ask(kCreate);
  const double with = SecondsOnce(insert);
  const double upkeep = SecondsOnce([&] { database.Ask("SELECT count(*) FROM s"); });
  database.Ask("DROP SYNOPSIS s;" + undo);
  const auto count = static_cast<double>(rows.size());
  Print({name, Figure(count / without), Figure(count / with), Figure(without / with),
         Figure(count / (with + upkeep)), Figure(without / (with + upkeep))});
}

void Doubling(Database& database) {
  database.Ask(kCreate);
  for (int year = 10; year < 20; ++year) {
    for (int month = 1; month <= 12; ++month) {
      database.Plain(absl::StrCat("INSERT INTO t ", Years(year, year), " WHERE month = ", month));
      database.Ask("SELECT count(*) FROM s");
    }
  }
  const SynopsisScore kept = RangeWorkload().On(database, "s");
  const PlainRow repartitions = database.Plain(
      "SELECT group_concat(value, ' and '), (SELECT count(*) FROM s__sample) FROM s__fit WHERE "
      "fact "
      "LIKE 'repartitions%'")[0];
  Recreate(database, kCreate);
  const SynopsisScore fresh = RangeWorkload().On(database, "s");
  PrintHeader({"Doubled, error %", "Covered, %", "Fresh, error %", "Ratio",
               "Repartitions in part and whole", "Sampled rows"});
  Print({kept.Figures()[0], kept.Figures()[1], fresh.Figures()[0],
         Figure(kept.error() / fresh.error()), Literal(repartitions[0]), Literal(repartitions[1])});
}

// Of a million keys, all but the last eighth have the value 0. Those have nearly normal ones.
void Adversarial() {
  Database database;
  database.Plain("CREATE TABLE t(k INTEGER, v REAL); BEGIN");
  const Prepared insert(database.handle(), std::string("INSERT INTO t VALUES (?, ?)"));
  Random random(1);
  for (std::int64_t key = 0; key < 1'000'000; ++key) {
    double value = 0;
    for (int i = 0; i < 12 && key >= 875'000; ++i) value += random.Between(-40, 60);
    insert.Run({key, value});
  }
  database.Plain("COMMIT");
  PrintHeader({"Method", "All ranges, error %", "In the last eighth, error %", "Covered, %"});
  for (const char* method : {"dp", "binary", "kd", "equal"}) {
    Recreate(database,
             absl::StrCat("CREATE SYNOPSIS s ON t (v) BY (k) WITH (method = '", method, "')"));
    const Line tail = RangeWorkload{"sum", "v", "k", "k >= 875000"}.On(database, "s").Figures();
    Print(
        {method, RangeWorkload{"sum", "v", "k"}.On(database, "s").Figures()[0], tail[0], tail[1]});
  }
}

}  // namespace

void Synopses() {
  const Scratch folder;
  Database database(folder.Path("flights.db"));
  database.Ask(absl::StrCat(
      "PRAGMA synchronous = OFF; CREATE TABLE flights AS SELECT (strftime('%j', "
      "printf('%d-%02d-%02d', "
      "year, month, day)) - 1) * 1440 + coalesce(hour * 60 + minute, 0) % 1440 AS time, * FROM ",
      FlightData("flights.csv.gz"), " ORDER BY 1"));
  Errors(database);
  Times(database);
  PrintHeader({"Inserts", "Without, rows/s", "With", "Ratio", "With the upkeep", "Ratio"});
  Inserts(database, "No key");
  database.Plain("CREATE UNIQUE INDEX once ON t(time, carrier, flight, origin, dest, tailnum)");
  Inserts(database, "A unique index");
  database.Plain("DROP INDEX once");
  Doubling(database);
  Adversarial();
}

}  // namespace boundsql::testing
