#include "tests/bench/missing_rows.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/bench/measure.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

constexpr int kMissingRowQueries = 1000;
constexpr int kParts = 1024;
constexpr double kNormal99 = 2.5758;

std::string RandomRange(Random& random, const char* column, int least, int most) {
  const int a = random.Between(least, most);
  const int b = random.Between(least, most);
  return absl::StrCat(column, " BETWEEN ", std::min(a, b), " AND ", std::max(a, b));
}

// How often a method's range misses the total of the missing rows, and how far above it ends.
class WidthScore {
 public:
  void Add(double low, double high, double truth) {
    failures_ += truth < low || truth > high ? 1 : 0;
    ++queries_;
    if (truth > 0) ratios_.push_back(high / truth);
  }

  Line Figures() const { return {Figure(100.0 * failures_ / queries_), Figure(Median(ratios_))}; }

 private:
  int queries_ = 0;
  int failures_ = 0;
  std::vector<double> ratios_;
};

// A sample has as many rows as there are parts, and the number of missing rows is known to it.
Line Compare(Database& database, const std::string& call, const std::string& value) {
  Random random(1);
  WidthScore bounds;
  WidthScore sampling;
  const double lost = Number(database.Plain("SELECT count(*) FROM lost")[0][0]);
  for (int i = 0; i < kMissingRowQueries; ++i) {
    const std::string filter =
        RandomRange(random, "day", 1, 365) + " AND " + RandomRange(random, "dep_time", 0, 2400);
    const auto total = [&](const char* table) {
      return absl::StrCat("SELECT coalesce(", call, ", 0) FROM ", table, " WHERE ", filter);
    };
    const double known = Number(database.Plain(total("flights"))[0][0]);
    const double truth = Number(database.Plain(total("lost"))[0][0]);
    const Cell cell = database.Ask(total("flights"))[0].cells[0];
    bounds.Add(AsNumber(cell.low).value_or(-HUGE_VAL) - known,
               AsNumber(cell.high).value_or(HUGE_VAL) - known, truth);

    std::string picks = "0";
    for (int n = 0; n < kParts; ++n)
      absl::StrAppend(&picks, ", ", 1 + random.Below(static_cast<std::size_t>(lost)));
    const PlainRow moments = database.Plain(
        absl::StrCat("SELECT avg(x), avg(x * x), count(*) FROM (SELECT iif(", filter, ", ", value,
                     ", 0) AS x FROM lost WHERE rowid IN (", picks, "))"))[0];
    const double mean = Number(moments[0]);
    const double margin =
        kNormal99 * std::sqrt((Number(moments[1]) - mean * mean) / (Number(moments[2]) - 1));
    sampling.Add(lost * (mean - margin), lost * (mean + margin), truth);
  }
  Line line = bounds.Figures();
  for (const std::string& figure : sampling.Figures()) line.push_back(figure);
  return line;
}

// Each is a box in two columns. Those that overlap all hold the middle of both.
std::string Declaration(int number, bool overlaps, Random& random) {
  const auto side = [&](const char* column, int position) {
    return absl::StrCat(column, " BETWEEN ", overlaps ? random.Between(0, 499) : position * 20,
                        " AND ", overlaps ? random.Between(500, 999) : position * 20 + 19);
  };
  const std::string x = side("x", number % 50);
  const std::string y = side("y", number / 50);
  const int most = random.Between(50, 500);
  return absl::StrCat("CREATE MISSING ROWS m", number, " ON t WHERE ", x, " AND ", y,
                      " CHECK (v BETWEEN 0 AND ", random.Between(10, 1000), ") COUNT BETWEEN ",
                      most / 10, " AND ", most);
}

}  // namespace

void MissingFlights() {
  Database database;
  database.Ask(
      "CREATE TABLE flights(day INTEGER, dep_time INTEGER, dep_delay INTEGER, distance INTEGER, "
      "carrier TEXT, origin TEXT);"
      "INSERT INTO flights SELECT strftime('%j', printf('2013-%02d-%02d', month, day)), dep_time, "
      "dep_delay, distance, carrier, origin FROM " +
      FlightData("flights.csv.gz"));
  const std::string most_delayed =
      " FROM flights WHERE rowid IN (SELECT rowid FROM flights ORDER BY dep_delay DESC, rowid "
      "LIMIT (SELECT count(*) / 10 FROM flights));";
  database.Plain("CREATE TABLE lost AS SELECT *" + most_delayed + "DELETE" + most_delayed +
                 "CREATE INDEX by_time ON flights(day, dep_time, dep_delay)");

  PrintHeader(
      {"Parts", "Query", "Bounds fail, %", "Over-estimate", "Sample fails, %", "Over-estimate"});
  for (const std::string by : {"BY (day, dep_time)", ""}) {
    database.Ask(
        absl::StrCat("DROP MISSING ROWS IF EXISTS late; CREATE MISSING ROWS late ON flights LIKE "
                     "lost FOR (dep_delay) ",
                     by, " WITH (parts = ", kParts, ")"));
    for (const auto& [call, value] :
         {std::pair("count(*)", "1"), {"sum(dep_delay)", "dep_delay"}}) {
      Line line = {by.empty() ? "Chosen by BoundSQL" : by, call};
      for (const std::string& figure : Compare(database, call, value)) line.push_back(figure);
      Print(line);
    }
  }
}

void ManyDeclarations() {
  PrintHeader({"Declarations", "Declare each, ms", "First query, ms", "COUNT, ms", "SUM, ms",
               "AVG, ms", "MAX, ms", "Optimal"});
  for (const auto& [count, overlaps] : {std::pair(2000, false), {20, true}, {200, true}}) {
    Random random(1);
    Database database;
    database.Plain("CREATE TABLE t(x INTEGER, y INTEGER, v INTEGER)");
    const double start = ProcessorSeconds();
    for (int i = 0; i < count; ++i) database.Ask(Declaration(i, overlaps, random));
    const double declared = ProcessorSeconds();
    database.Ask("SELECT count(*) FROM t");
    Line line = {absl::StrCat(count, overlaps ? " overlapping" : " disjoint"),
                 Figure((declared - start) * 1000 / count),
                 Figure((ProcessorSeconds() - declared) * 1000)};
    bool is_optimal = true;
    for (const char* call : {"count(*)", "sum(v)", "avg(v)", "max(v)"}) {
      const auto ask = [&] {
        auto rows = database.connection().Execute(
            absl::StrCat("SELECT ", call, " FROM t WHERE x BETWEEN 10 AND 985"));
        if (!rows.ok()) throw std::runtime_error(rows.error().message);
        is_optimal = is_optimal && rows->warnings().empty();
      };
      line.push_back(Figure(Seconds(database, kPatience, ask).value_or(kPatience) * 1000));
    }
    line.emplace_back(is_optimal ? "yes" : "not all");
    Print(line);
  }
}

}  // namespace boundsql::testing
