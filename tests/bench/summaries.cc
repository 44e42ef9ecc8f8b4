#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/bench/estimators.h"
#include "tests/bench/measure.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

constexpr std::size_t kHitters = 100;
// As in the paper, with the day of the year for its date.
constexpr const char* kColumns = "date, origin, dest, air_time, distance";

// Point queries on some columns. The rare and the heavy ones end with their counts.
struct Template {
  std::string where;
  PlainRows heavy;
  PlainRows rare;
  PlainRows absent;
};

// Nothing if there are too few groups, or too few absent ones.
std::optional<Template> TemplateOf(const Database& database, const Line& columns) {
  const std::string list = absl::StrJoin(columns, ", ");
  PlainRows groups =
      database.Plain(absl::StrCat("SELECT ", list, ", count(*) FROM t GROUP BY ", list));
  Random random(1);
  for (std::size_t i = 1; i < groups.size(); ++i) std::swap(groups[i], groups[random.Below(i + 1)]);
  std::ranges::stable_sort(groups, {}, [](const PlainRow& row) { return row.back(); });
  std::set<PlainRow> taken;
  for (const PlainRow& group : groups) taken.emplace(group.begin(), group.end() - 1);
  std::vector<PlainRows> domains;
  double combinations = 1;
  for (const std::string& column : columns) {
    domains.push_back(database.Plain("SELECT DISTINCT " + column + " FROM t"));
    combinations *= static_cast<double>(domains.back().size());
  }
  if (groups.size() < 2 * kHitters ||
      combinations < static_cast<double>(groups.size() + 2 * kHitters))
    return std::nullopt;
  Template own{absl::StrJoin(columns, " IS ? AND ") + " IS ?",
               {groups.end() - kHitters, groups.end()},
               {groups.begin(), groups.begin() + kHitters}};
  while (own.absent.size() < 2 * kHitters) {
    PlainRow row;
    for (const PlainRows& domain : domains) row.push_back(random.Of(domain)[0]);
    if (!taken.insert(row).second) continue;
    own.absent.push_back(row);
    own.absent.back().emplace_back(std::int64_t{0});
  }
  return own;
}

std::vector<Template> Templates(const Database& database) {
  const Line all = {"date", "origin", "dest", "air_time", "distance"};
  std::vector<Template> templates;
  for (unsigned mask = 0; mask < 1U << all.size(); ++mask) {
    Line columns;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if ((mask >> i & 1) == 1) columns.push_back(all[i]);
    }
    if (columns.size() != 2 && columns.size() != 3) continue;
    if (std::optional<Template> own = TemplateOf(database, columns)) templates.push_back(*own);
  }
  return templates;
}

// The F-measure, the error on heavy groups, the intervals' coverage, broken bounds, and times.
Line Score(Database& database, const std::vector<Template>& templates, const std::string& name) {
  double f_measure = 0;
  double error = 0;
  double covered = 0;
  double covered_heavy = 0;
  int broken = 0;
  std::vector<double> times;
  for (const Template& own : templates) {
    const double start = ProcessorSeconds();
    // The number of these groups that it takes to exist.
    const auto found = [&](const PlainRows& groups) {
      double count = 0;
      for (const PlainRow& group : groups) {
        Parameters point;
        point.numbered = {group.begin(), group.end() - 1};
        const Cell cell =
            database.Ask("SELECT count(*) FROM " + name + " WHERE " + own.where, point)[0].cells[0];
        const double truth = Number(group.back());
        const double guess = Number(cell.guess);
        count += guess >= 0.5 ? 1 : 0;
        broken += truth < Number(cell.low) || truth > AsNumber(cell.high).value_or(truth) ? 1 : 0;
        covered += Covers(cell, truth) ? 1 : 0;
        if (&groups != &own.heavy) continue;
        error += std::abs(truth - guess) / (truth + guess) / kHitters;
        covered_heavy += Covers(cell, truth) ? 1 : 0;
      }
      return count;
    };
    found(own.heavy);
    const double hits = found(own.rare);
    f_measure += 2 * hits / (hits + found(own.absent) + kHitters);
    times.push_back(1000 * (ProcessorSeconds() - start) / (4 * kHitters));
  }
  const auto size = static_cast<double>(templates.size());
  return {Figure(f_measure / size),
          Figure(error / size),
          Figure(100 * covered / size / (4 * kHitters)),
          Figure(100 * covered_heavy / size / kHitters),
          absl::StrCat(broken),
          Figure(Median(times)),
          Figure(std::ranges::max(times))};
}

double Megabytes(const Database& database) {
  return Number(
      database.Plain("SELECT (page_count - freelist_count) * page_size / 1e6 FROM "
                     "pragma_page_count, pragma_freelist_count, pragma_page_size")[0][0]);
}

void PrintSummary(Database& database, const std::vector<Template>& templates,
                  const std::string& options) {
  const auto seconds = [&](const std::string& sql) {
    return Seconds(database, kPatience, [&] { database.Ask(sql); }).value_or(kPatience);
  };
  const double before = Megabytes(database);
  const double fit = seconds(absl::StrCat("DROP SUMMARY IF EXISTS s; CREATE SUMMARY s ON t (",
                                          kColumns, ") WITH (", options, ")"));
  const double scan = seconds("SELECT origin, dest, count(*) FROM t GROUP BY origin, dest");
  Line line = Score(database, templates, "s");
  line.insert(line.begin(), {options, Figure(fit / scan), Figure(Megabytes(database) - before)});
  Print(line);
  database.Ask("DROP SUMMARY s");
}

}  // namespace

void Summaries() {
  const Scratch folder;
  Database database(folder.Path("flights.db"));
  database.Ask(absl::StrCat(
      "PRAGMA synchronous = OFF; CREATE TABLE t AS SELECT printf('%d-%02d-%02d', year, month, day) "
      "AS date, * FROM ",
      FlightData("flights.csv.gz"), "; CREATE SAMPLE u ON t WITH (fraction = 0.01)"));
  const std::vector<Template> templates = Templates(database);
  PrintHeader({absl::StrCat(templates.size(), " templates"), "Fit, in scans", "MB", "F-measure",
               "Heavy, error", "Covered, %", "Heavy, covered", "Broken", "Query, ms",
               "Slowest template, ms"});
  for (const char* options : {"budget = 3000", "pairs_by = 'cover'", "buckets = 64",
                              "rectangles = 'large'", "rectangles = 'zero'", "pairs = 0"})
    PrintSummary(database, templates, options);
  Line line = Score(database, templates, "u");
  line.insert(line.begin(), {"A 1% sample", "", ""});
  Print(line);
}

}  // namespace boundsql::testing
