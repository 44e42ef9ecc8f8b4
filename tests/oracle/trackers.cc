#include "tests/oracle/trackers.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "tests/oracle/messy_table.h"

namespace boundsql::testing {
namespace {

using Names = MessyTable::Names;

constexpr int kSteps = 8;

class Trial {
 public:
  explicit Trial(std::uint64_t seed) : random_(seed), table_(random_) { Write(table_.Create()); }

  Complaint OnSynopsis() {
    const Names by = table_.Columns(1, random_.Of({1, 1, 5}));
    const Names measures = table_.Columns(1, 2);
    const bool has_row_numbers = script_.find("WITHOUT ROWID") == std::string::npos;
    Run(absl::Substitute(
        "CREATE SYNOPSIS s ON t ($0) BY ($1) WITH (partitions = $2, fraction = $3, method = '$4', "
        "catch_up = $5)",
        absl::StrJoin(measures, ", "), absl::StrJoin(by, ", "), random_.Of({1, 2, 5, 16, 64}),
        random_.Of({0.001, 0.1, 1.0}),
        by.size() == 1 ? random_.Of({"dp", "binary", "kd", "equal"}) : random_.Of({"kd", "equal"}),
        has_row_numbers ? random_.Of({1.0, 1.0, 1.0, 0.5, 0.0}) : 1));
    Names columns = by;
    columns.insert(columns.end(), measures.begin(), measures.end());
    for (int step = 0; step < kSteps; ++step) {
      if (random_.Percent(30))
        Run(absl::StrCat("SET upkeep = ", random_.Of({"'auto'", "'manual'"})));
      Names calls = Sums(measures);
      for (const std::string& column : columns) {
        const std::string plain = column == "name" ? "count" : random_.Of({"min", "max", "count"});
        calls.push_back(absl::StrCat(plain, "(", column, ")"));
      }
      if (Complaint complaint = Compare(Query(calls, columns))) return complaint;
      Change();
    }
    return std::nullopt;
  }

  Complaint OnSummary() {
    const Names columns = table_.Columns(1, 5);
    Write("INSERT OR IGNORE INTO t(id, n) VALUES (-5, 1)");
    Run(absl::Substitute(
        "CREATE SUMMARY s ON t ($0) WITH (pairs = $1, budget = $2, buckets = $3, distinct_values = "
        "$4, pairs_by = '$5', rectangles = '$6')",
        absl::StrJoin(columns, ", "), random_.Of({0, 1, 3, 6}), random_.Of({1, 10, 3000}),
        random_.Of({2, 5, 12}), random_.Of({4, 10, 4096}), random_.Of({"cover", "correlation"}),
        random_.Of({"kd", "large", "zero"})));
    for (int step = 0; step < kSteps; ++step) {
      Names calls = Sums(columns);
      calls.push_back("count(" + table_.Key(random_.Of(columns)) + ")");
      calls.push_back("total(" + random_.Of(columns) + " * -2)");
      if (Complaint complaint = Compare(Query(calls, columns))) return complaint;
      if (step < kSteps - 2) continue;
      Write(table_.Write());
      if (step == kSteps - 2 && !database_.Plain("SELECT 1 FROM t LIMIT 1").empty() &&
          random_.Percent(30))
        Run("REFRESH SUMMARY s");
    }
    return std::nullopt;
  }

  const std::string& script() const { return script_; }

 private:
  void Run(const std::string& sql) {
    absl::StrAppend(&script_, sql, ";\n");
    database_.Ask(sql);
  }

  // What a failed statement leaves behind counts too.
  void Write(const std::string& sql) {
    const bool works =
        sqlite3_exec(database_.handle(), sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK;
    absl::StrAppend(&script_, sql, works ? ";\n" : "; -- fails\n");
  }

  void Change() {
    const bool is_open = sqlite3_get_autocommit(database_.handle()) == 0;
    if (random_.Percent(is_open ? 60 : 20))
      Write(is_open ? random_.Of({"COMMIT", "ROLLBACK"}) : "BEGIN");
    for (int left = random_.Of({0, 1, 1, 4}); left > 0; --left) Write(table_.Write());
    if (random_.Percent(8)) Write("VACUUM");
    if (random_.Percent(8)) Write(absl::StrCat("PRAGMA recursive_triggers = ", random_.Below(2)));
    if (random_.Percent(10)) Run("REFRESH SYNOPSIS s");
  }

  static Names Sums(const Names& columns) {
    Names calls = {"count(*)"};
    for (const std::string& column : columns) {
      for (const char* function : {"sum(", "total(", "avg("})
        calls.push_back(function + column + ")");
    }
    return calls;
  }

  // $0 stands for the table.
  std::string Query(const Names& calls, const Names& columns) {
    Names keys;
    for (int left = random_.Of({0, 0, 1, 1, 2}); left > 0; --left)
      keys.push_back(table_.Key(random_.Of(columns)));
    Names outputs = keys;
    for (int left = random_.Between(1, 3); left > 0; --left) outputs.push_back(random_.Of(calls));
    Names conditions = {"1"};
    for (int left = random_.Of({0, 1, 1, 2, 3}); left > 0; --left)
      conditions.push_back(table_.Condition(random_.Of(columns)));
    return absl::StrCat("SELECT ", absl::StrJoin(outputs, ", "), " FROM $0 WHERE ",
                        absl::StrJoin(conditions, " AND "), keys.empty() ? "" : " GROUP BY ",
                        absl::StrJoin(keys, ", "));
  }

  Complaint Compare(const std::string& query) {
    const std::string sql = absl::Substitute(query, "s");
    absl::StrAppend(&script_, sql, ";\n");
    Answer answer;
    try {
      answer = database_.Ask(sql);
    } catch (const std::runtime_error& error) {
      // Only without upkeep may it refuse.
      if (std::string(error.what()).find("may have missed") == std::string::npos ||
          (sqlite3_get_autocommit(database_.handle()) != 0 &&
           script_.rfind("'manual'") + 1 <= script_.rfind("'auto'") + 1))
        throw;
      Run("REFRESH SYNOPSIS s");
      answer = database_.Ask(sql);
    }
    const PlainRows truth = database_.Plain(absl::Substitute(query, "t"));
    Complaint complaint = CheckSound(answer, truth);
    if (!complaint) complaint = CheckOrdered(answer);
    return complaint ? *complaint + "\nTruth:" + Show(truth) + "\nAnswer:" + Show(answer)
                     : complaint;
  }

  Random random_;
  MessyTable table_;
  Database database_;
  std::string script_;
};

Complaint Check(std::uint64_t seed, Complaint (Trial::*check)()) {
  Trial trial(seed);
  Complaint complaint;
  try {
    complaint = (trial.*check)();
  } catch (const std::runtime_error& error) {
    complaint = error.what();
  }
  return complaint ? absl::StrCat("-- Seed ", seed, "\n", trial.script(), "/* ", *complaint, " */")
                   : complaint;
}

}  // namespace

Complaint CheckSynopsis(std::uint64_t seed) { return Check(seed, &Trial::OnSynopsis); }
Complaint CheckSummary(std::uint64_t seed) { return Check(seed, &Trial::OnSummary); }

}  // namespace boundsql::testing
