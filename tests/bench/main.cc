// Usage: boundsql_bench SUITE FOLDER [NOISE_PERCENT [QUERY...]], where FOLDER has the output of
// tpchgen-cli. The databases are built there once. docs/performance.md explains the figures.

#include <algorithm>
#include <fstream>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "tests/bench/dirty_data.h"
#include "tests/bench/estimators.h"
#include "tests/bench/measure.h"
#include "tests/bench/missing_rows.h"
#include "tests/bench/plain.h"
#include "tests/bench/plot.h"
#include "tests/bench/view_cache.h"
#include "tests/support/tpch.h"

namespace boundsql::testing {
namespace {

namespace fs = std::filesystem;

// A baseline is given up once it takes this many times as long as the plain query, and a second.
constexpr double kBaselinePatience = 100;
constexpr int kSampledWorlds = 10;
constexpr double kMegabyte = 1e6;

struct Setup {
  fs::path folder;
  double noise = 2;
  std::map<int, std::string> queries;
};

bool IsOfTheFive(int query) {
  return query == 1 || query == 3 || query == 5 || query == 7 || query == 10;
}

// Builds the file from a copy of `base`, unless it is there.
fs::path Built(const fs::path& file, const fs::path& base,
               const std::function<void(Database&)>& build) {
  if (exists(file)) return file;
  const fs::path partial = file.string() + ".partial";
  fs::remove(partial);
  if (!base.empty()) fs::copy_file(base, partial);
  {
    Database database(partial);
    database.Plain("PRAGMA synchronous = OFF; PRAGMA cache_size = -500000");
    build(database);
  }
  fs::rename(partial, file);
  return file;
}

fs::path PlainFile(const Setup& setup) {
  return Built(setup.folder / "plain.db", "",
               [&](Database& database) { tpch::LoadPlain(database, setup.folder); });
}

fs::path NoisyFile(const Setup& setup) {
  return Built(setup.folder / absl::StrCat("noise-", setup.noise, ".db"), PlainFile(setup),
               [&](Database& database) {
                 Random random(1);
                 tpch::AddNoise(database, setup.noise, random);
               });
}

double PlainSeconds(const Database& plain, const std::string& sql) {
  return Seconds(plain, kPatience, [&] { plain.Plain(sql); }).value_or(kPatience);
}

std::optional<double> Over(const std::optional<double>& value, double base) {
  return value ? std::optional(*value / base) : value;
}

void Queries(const Setup& setup) {
  const Database plain(PlainFile(setup));
  Database noisy(NoisyFile(setup));
  PrintHeader({"Query", "Plain, ms", "Bounded, ms", "Ratio", "Rewrite, ms", "Memory, MB", "Width"});
  std::vector<double> all;
  std::vector<double> five;
  for (const auto& query : setup.queries) {
    const std::string& sql = query.second;
    const double base = PlainSeconds(plain, sql);
    Answer answer;
    sqlite3_memory_highwater(1);
    const std::optional<double> bounded =
        Seconds(noisy, kPatience, [&] { answer = noisy.Ask(sql); });
    const double memory = static_cast<double>(sqlite3_memory_highwater(0)) / kMegabyte;
    Print({absl::StrCat("Q", query.first), Figure(base * 1000), Figure(Over(bounded, 0.001)),
           Figure(Over(bounded, base)),
           Figure(Over(Seconds(noisy, kPatience, [&] { noisy.Rewrite(sql); }), 0.001)),
           Figure(memory), Figure(MedianWidth(answer))});
    all.push_back(bounded.value_or(kPatience) / base);
    if (IsOfTheFive(query.first)) five.push_back(all.back());
  }
  std::cout << "\nGeometric mean of the ratio: " << Figure(GeometricMean(all)) << " for all, "
            << Figure(GeometricMean(five)) << " for Q1, Q3, Q5, Q7 and Q10. Stored size: "
            << Figure(static_cast<double>(file_size(NoisyFile(setup))) /
                      static_cast<double>(file_size(PlainFile(setup))))
            << " times plain.\n";
}

void Baselines(const Setup& setup) {
  const Database plain(PlainFile(setup));
  Database noisy(NoisyFile(setup));
  const Scratch scratch;
  fs::copy_file(PlainFile(setup), scratch.Path("world.db"));
  Database world(scratch.Path("world.db"));
  world.Plain("PRAGMA synchronous = OFF");
  Random random(2);
  std::map<int, double> sampling;
  for (int i = 0; i < kSampledWorlds; ++i) {
    tpch::SampleWorld(noisy, world, random);
    for (const auto& [number, sql] : setup.queries) sampling[number] += PlainSeconds(world, sql);
  }
  noisy.Ask("SET compression = 'off'");
  PrintHeader(
      {"Query", "10 sampled worlds, ratio", "Compression off, ratio", "Compression off, width"});
  for (const auto& query : setup.queries) {
    const double base = PlainSeconds(plain, query.second);
    Answer answer;
    const std::optional<double> off =
        Seconds(noisy, 1 + kBaselinePatience * base, [&] { answer = noisy.Ask(query.second); });
    Print({absl::StrCat("Q", query.first), Figure(sampling[query.first] / base),
           Figure(Over(off, base)), Figure(MedianWidth(answer))});
  }
}

void Compression(const Setup& setup) {
  const Database plain(PlainFile(setup));
  Database noisy(NoisyFile(setup));
  PrintHeader({"Compression", "Ratio", "Width"});
  std::vector<PlotPoint> points;
  for (const int buckets : {1, 4, 16, 64, 256, 1024}) {
    noisy.Ask(absl::StrCat("SET compression = ", buckets));
    std::vector<double> ratios;
    std::vector<double> widths;
    for (const auto& query : setup.queries) {
      if (!IsOfTheFive(query.first)) continue;
      Answer answer;
      ratios.push_back(
          Seconds(noisy, kPatience, [&] { answer = noisy.Ask(query.second); }).value_or(kPatience) /
          PlainSeconds(plain, query.second));
      if (const std::optional<double> width = MedianWidth(answer)) widths.push_back(*width);
    }
    Print({absl::StrCat(buckets), Figure(GeometricMean(ratios)), Figure(GeometricMean(widths))});
    points.push_back({buckets, GeometricMean(ratios), GeometricMean(widths)});
  }
  std::ofstream(setup.folder / "compression.svg") << Plot(points);
}

template <Skews kWhich>
void Cache(const Setup& setup) {
  ViewCache(setup.noise > 0 ? NoisyFile(setup) : PlainFile(setup), setup.queries, kWhich);
}

// Each table refers to the next by a key of which 3% are ranges. Neither side is declared unique.
void JoinChain() {
  PrintHeader({"Rows", "1 join, ms", "2 joins, ms", "3 joins, ms", "4 joins, ms"});
  for (const int rows : {10'000, 20'000, 40'000, 80'000}) {
    Database database;
    Line line = {absl::StrCat(rows)};
    std::string sql = "SELECT count(*), sum(t0.v) FROM t0";
    for (int table = 0; table <= 4; ++table) {
      database.Ask(absl::StrCat(
          "CREATE TABLE t", table,
          "(k INTEGER, next INTEGER, v INTEGER); WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT "
          "i + 1 FROM n WHERE i < ",
          rows, ") INSERT INTO t", table,
          " SELECT BOUNDS(i, i, i + 5 * (i % 33 = 7)), BOUNDS(j - 5 * (i % 33 = 0), j, j), i % 100",
          " FROM (SELECT i, 1 + i * 7919 % ", rows, " AS j FROM n)"));
      if (table == 0) continue;
      absl::StrAppend(&sql, " JOIN t", table, " ON t", table - 1, ".next = t", table, ".k");
      line.push_back(Figure(Over(Seconds(database, kPatience, [&] { database.Ask(sql); }), 0.001)));
    }
    Print(line);
  }
}

int Run(const Line& arguments) {
  const std::string& suite = arguments.at(1);
  const std::map<std::string, void (*)()> on_own_data = {{"chain", JoinChain},
                                                         {"plain", PlainStatements},
                                                         {"repair", Repairs},
                                                         {"load", Loads},
                                                         {"missing", MissingFlights},
                                                         {"declarations", ManyDeclarations},
                                                         {"populations", BiasedFlights},
                                                         {"subsets", Subsets},
                                                         {"synopses", Synopses},
                                                         {"summaries", Summaries}};
  if (on_own_data.contains(suite)) {
    on_own_data.at(suite)();
    return 0;
  }
  Setup setup{arguments.at(2), arguments.size() > 3 ? std::stod(arguments[3]) : 2, tpch::Queries()};
  if (setup.queries.empty())
    throw std::runtime_error("there is no tpch_queries.sql in $BOUNDSQL_DATA");
  if (arguments.size() > 4) {
    std::erase_if(setup.queries, [&](const auto& query) {
      return std::count(arguments.begin() + 4, arguments.end(), absl::StrCat(query.first)) == 0;
    });
  }
  const std::map<std::string, void (*)(const Setup&)> suites = {
      {"queries", Queries},
      {"baselines", Baselines},
      {"compression", Compression},
      {"cache", Cache<Skews::kAll>},
      {"cache-zipf", Cache<Skews::kZipf>}};
  suites.at(suite)(setup);
  return 0;
}

}  // namespace
}  // namespace boundsql::testing

int main(int argc, char** argv) try {
  return boundsql::testing::Run({argv, argv + argc});
} catch (const std::out_of_range&) {
  std::cerr << "Usage: boundsql_bench chain | plain | repair | load | missing | declarations | "
               "populations "
               "| subsets | synopses | summaries | (queries | baselines | compression | cache | "
               "cache-zipf) FOLDER [NOISE_PERCENT [QUERY...]]\n";
  return 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
