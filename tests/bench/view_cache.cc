// The five skews of Liang (2021, section 5.6.1), over TPC-H. Each query draws new parameters.

#include "tests/bench/view_cache.h"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "tests/bench/measure.h"
#include "tests/support/same_answer.h"
#include "tests/support/tpch.h"

namespace boundsql::testing {
namespace {

namespace fs = std::filesystem;
using QueryTexts = std::map<int, std::string>;
using Ranking = std::vector<int>;

constexpr int kQueriesInWorkload = 2000;
constexpr int kQueriesForWrite = 100;
constexpr double kShareOfLargestTable = 0.2;
// Of the time of the queries. What is used of it is counted too.
constexpr double kIdleShare = 0.05;

// The query of rank k comes 1/k times as often as the first.
int Draw(const Ranking& ranking, Random& random) {
  while (true) {
    const std::size_t rank = random.Below(ranking.size());
    if (random.Below(rank + 1) == 0) return ranking[rank];
  }
}

std::vector<std::string> Workload(const Ranking& first, const Ranking& second,
                                  const QueryTexts& queries) {
  Random random(1);
  std::vector<std::string> workload;
  for (int i = 0; i < kQueriesInWorkload; ++i) {
    const int number = Draw(i < kQueriesInWorkload / 2 ? first : second, random);
    workload.push_back(tpch::Varied(number, queries.at(number), random));
  }
  return workload;
}

// The first run, which has no cache, leaves the answers that the others must give.
double SecondsOf(const std::vector<std::string>& workload, const fs::path& file,
                 const std::string& settings, bool has_writes, std::vector<Answer>& answers) {
  const Scratch scratch;
  fs::copy_file(file, scratch.Path("copy.db"));
  Database reader(scratch.Path("copy.db"));
  Database writer(scratch.Path("copy.db"));
  // As in the thesis, the data is in memory.
  reader.Plain("PRAGMA cache_size = -1000000");
  reader.Ask(settings);
  Random random(2);
  double busy = 0;
  double idle = 0;
  for (std::size_t i = 0; i < workload.size(); ++i) {
    if (has_writes && i % kQueriesForWrite == kQueriesForWrite - 1) tpch::Write(writer, random);
    const double start = ProcessorSeconds();
    const Answer answer = reader.Ask(workload[i]);
    const double end = ProcessorSeconds();
    busy += end - start;
    if (!reader.connection().Idle(std::chrono::duration<double>(kIdleShare * busy - idle)).ok())
      throw std::runtime_error("the cache failed in idle time");
    idle += ProcessorSeconds() - end;
    if (answers.size() == i) answers.push_back(answer);
    if (!IsSameAnswer(answer, answers[i]))
      throw std::runtime_error(settings + " changes the answer of " + workload[i]);
  }
  return busy + idle;
}

Ranking CheapestFirst(Database& database, const QueryTexts& queries) {
  std::map<int, double> seconds;
  Ranking ranking;
  for (const auto& query : queries) {
    ranking.push_back(query.first);
    seconds[query.first] = Seconds(database, 60, [&] { database.Ask(query.second); }).value_or(60);
  }
  std::ranges::sort(ranking, {}, [&](int number) { return seconds[number]; });
  return ranking;
}

}  // namespace

void ViewCache(const fs::path& file, const QueryTexts& queries, Skews which) {
  Database database(file);
  database.Plain("PRAGMA cache_size = -1000000");
  const Value largest =
      database.Plain("SELECT sum(pgsize) FROM dbstat WHERE name = 'lineitem'").at(0).at(0);
  const std::int64_t limit = kShareOfLargestTable * std::get<std::int64_t>(largest);
  const Ranking cheap = CheapestFirst(database, queries);
  const Ranking dear(cheap.rbegin(), cheap.rend());
  Ranking any = cheap;
  std::ranges::sort(any);
  Random random(1);
  for (std::size_t i = any.size(); i > 1; --i) std::swap(any[i - 1], any[random.Below(i)]);

  std::vector<std::tuple<std::string, Ranking, Ranking>> skews = {
      {"Zipf", any, any},
      {"Dear ones first", dear, dear},
      {"Cheap ones first", cheap, cheap},
      {"Dear, then cheap", dear, cheap},
      {"Cheap, then dear", cheap, dear}};
  const Line policies = {"learned", "lru", "lfu", "fifo", "hawc", "recycler"};
  if (which == Skews::kZipf) skews.resize(1);
  Line header = {"Workload", "Writes", "No cache, s"};
  header.insert(header.end(), policies.begin(), policies.end());
  PrintHeader(header);
  for (const auto& [name, first, second] : skews) {
    const std::vector<std::string> workload = Workload(first, second, queries);
    for (const bool has_writes : {false, true}) {
      std::vector<Answer> answers;
      const double plain = SecondsOf(workload, file, "SET view_cache = 'off'", has_writes, answers);
      Line line = {name, has_writes ? "Yes" : "No", Figure(plain)};
      for (const std::string& policy : policies) {
        const std::string settings =
            absl::StrCat("SET view_cache = '", limit, "'; SET view_policy = '", policy, "'");
        line.push_back(Figure(plain / SecondsOf(workload, file, settings, has_writes, answers)));
      }
      Print(line);
    }
  }
  std::cout << "\nTimes as fast as without a cache, which has " << limit << " bytes.\n";
}

}  // namespace boundsql::testing
