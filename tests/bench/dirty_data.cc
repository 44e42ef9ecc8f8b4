#include "tests/bench/dirty_data.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/measure.h"
#include "tests/support/random.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

constexpr int kRows = 1'000'000;
constexpr int kRuns = 3;

// A disputed key has three rows, each with a group and a value of its own. The rows are shuffled.
void FillReports(const Database& database, int disputed_percent) {
  Random random(1);
  PlainRows rows;
  for (int key = 0; rows.size() < kRows; ++key) {
    for (int copies = random.Percent(disputed_percent) ? 3 : 1; copies > 0; --copies) {
      rows.push_back({key, absl::StrCat("city ", random.Below(20)), random.Between(0, 999)});
      std::swap(rows.back(), rows[random.Below(rows.size())]);
    }
  }
  database.Plain("BEGIN; CREATE TABLE t(k INTEGER, g TEXT, v INTEGER)");
  const Prepared insert(database.handle(), std::string("INSERT INTO t VALUES (?, ?, ?)"));
  for (const PlainRow& row : rows) insert.Run(row);
  database.Plain("COMMIT");
}

void WriteOrders(const std::string& path, int rows, const char* last_price) {
  Random random(1);
  std::ofstream file(path);
  file << "id,day,city,price,amount,note\n";
  for (int i = 1; i < rows; ++i) {
    file << absl::StrFormat("%d,2024-%02d-%02d,city %d,%d.%02d,%d,\"one note, or another\"\n", i,
                            random.Between(1, 12), random.Between(1, 28), random.Below(500),
                            random.Below(900), random.Below(100), random.Below(50));
  }
  file << "0,2024-01-01,city," << last_price << ",1,\n";
}

// The most that any command so far has held.
double ChildrensPeakMegabytes() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1000;
}

// Wall-clock seconds.
double TimeOf(const std::string& command, const Scratch& folder) {
  std::filesystem::remove(folder.Path("loaded.db"));
  const auto start = std::chrono::steady_clock::now();
  const Outcome outcome = Shell(command, folder.Path(""));
  if (outcome.status != 0) throw std::runtime_error(outcome.err);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

void Repairs() {
  PrintHeader(
      {"Keys in dispute", "GROUP BY the key, ms", "Total, ratio", "Filtered and grouped, ratio"});
  for (const int percent : {2, 20, 100}) {
    const Scratch folder;
    Database database(folder.Path("reports.db"));
    FillReports(database, percent);
    const std::vector<std::function<void()>> works = {
        [&] {
          database.Plain(
              "SELECT count(*), sum(a), sum(b) FROM (SELECT min(v) AS a, max(v) AS b FROM t GROUP "
              "BY k)");
        },
        [&] { database.Ask("SELECT count(*), sum(v) FROM (REPAIR KEY (k) IN t)"); },
        [&] {
          database.Ask(
              "SELECT g, count(*), sum(v) FROM (REPAIR KEY (k) IN t) WHERE v > 100 GROUP BY g");
        }};
    std::vector<double> best(works.size(), kPatience);
    for (std::size_t run = 0; run < kRuns * works.size(); ++run) {
      const std::size_t i = run % works.size();
      best[i] = std::min(best[i], Seconds(database, kPatience, works[i]).value_or(kPatience));
    }
    Print({absl::StrCat(percent, "%"), Figure(best[0] * 1000), Figure(best[1] / best[0]),
           Figure(best[2] / best[0])});
  }
}

void Loads() {
  PrintHeader({"Rows", "Last price", ".import, ms", "Ratio", "Memory, MB"});
  const std::string load = "boundsql loaded.db \"CREATE TABLE t AS SELECT * FROM 'orders.csv'\"";
  for (const auto& [rows, last_price] :
       {std::pair(kRows / 10, "1.5"), {kRows, "1.5"}, {kRows, "unknown"}}) {
    const Scratch folder;
    WriteOrders(folder.Path("orders.csv"), rows, last_price);
    double theirs = kPatience;
    double ours = kPatience;
    for (int run = 0; run < kRuns; ++run) {
      theirs = std::min(theirs, TimeOf("sqlite3 loaded.db '.import --csv orders.csv t'", folder));
      ours = std::min(ours, TimeOf(load, folder));
    }
    Print({absl::StrCat(rows), last_price, Figure(theirs * 1000), Figure(ours / theirs),
           Figure(ChildrensPeakMegabytes())});
  }
}

}  // namespace boundsql::testing
