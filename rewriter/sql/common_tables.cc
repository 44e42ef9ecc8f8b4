#include "rewriter/sql/common_tables.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::sql {
namespace {

constexpr double kLargestUnstagedStep = 30'000;
// One statement may mention several steps.
constexpr double kShareOfSourcesInStep = 0.2;
// Those of the size hint that Definition gives a joined step.
constexpr double kSourcesOfHint = 3;

// A constant that has one of these words only makes the count safer.
double SourcesIn(std::string_view select) {
  double count = 0;
  for (const std::string_view word : {"FROM ", "JOIN "}) {
    for (std::size_t at = select.find(word); at != std::string_view::npos;
         at = select.find(word, at + 1))
      ++count;
  }
  return count;
}

}  // namespace

std::size_t CommonTables::Add(const std::string& purpose, std::vector<std::string> columns,
                              Select select, Use use, bool local, Keys keys) {
  Step step{absl::StrCat(prefix_, steps_.size() + 1, "_", purpose),
            std::move(columns),
            std::move(select),
            use,
            local,
            std::move(keys)};
  step.expanded_size = ExpandedSize(step.select);
  const bool is_large = step.expanded_size.bytes > kLargestUnstagedStep ||
                        step.expanded_size.sources > kShareOfSourcesInStep * most_sources_;
  step.is_table = staged_ && !local && (use == Use::kStore || is_large);
  steps_.push_back(std::move(step));
  return steps_.size() - 1;
}

CommonTables::Select CommonTables::TakeLocal(std::size_t first, Select select) {
  std::vector<std::string> definitions;
  for (std::size_t i = first; i < steps_.size(); ++i) {
    Step& step = steps_[i];
    if (!step.local || step.select.sql.empty()) continue;
    definitions.push_back(Definition(step, step.use == Use::kStore));
    select.reads.insert(select.reads.end(), step.select.reads.begin(), step.select.reads.end());
    step.select = {};
  }
  std::erase_if(select.reads, [&](std::size_t read) { return steps_[read].local; });
  // The subquery may run once for each outer row, and should find its inputs ready.
  for (const std::size_t read : select.reads) steps_[read].use = Use::kStore;
  if (!definitions.empty()) {
    select.sql = absl::StrCat("WITH ", absl::StrJoin(definitions, ", "), " ", select.sql);
  }
  return select;
}

CommonTables::Size CommonTables::ExpandedSize(const Select& select) const {
  Size size{static_cast<double>(select.sql.size()), SourcesIn(select.sql)};
  for (const std::size_t read : select.reads) {
    const Step& step = steps_[read];
    if (step.is_table) continue;
    size.bytes += step.expanded_size.bytes;
    size.sources += step.expanded_size.sources + (step.joined ? kSourcesOfHint : 0);
  }
  return size;
}

// SQLite takes a window's result for one row, and then joins it by nested scans. An empty arm that
// it takes for a thousand rows makes it index a step where it must, and still start from the step
// where a table has an index of its own.
std::string CommonTables::Definition(const Step& step, bool stored) const {
  std::string select = step.select.sql;
  if (step.joined) {
    select = absl::StrCat("SELECT * FROM (", select, ")\n  UNION ALL SELECT ",
                          absl::StrJoin(Names(step.columns.size(), "NULL"), ", "),
                          " FROM (SELECT 1 FROM sqlite_master LIMIT 1000) AS size_hint WHERE 0");
  }
  return absl::StrCat(step.name, "(", QuoteNames(step.columns), ") AS ",
                      stored || step.joined ? "" : "NOT ", "MATERIALIZED (\n  ", select, ")");
}

std::string CommonTables::WithSteps(const Select& select) const {
  std::map<std::size_t, int> mentions;
  std::vector<std::size_t> pending = select.reads;
  while (!pending.empty()) {
    const std::size_t index = pending.back();
    pending.pop_back();
    const Step& step = steps_[index];
    if (step.is_table || ++mentions[index] > 1) continue;
    pending.insert(pending.end(), step.select.reads.begin(), step.select.reads.end());
  }
  std::vector<std::string> definitions;
  for (const auto& [index, count] : mentions) {
    definitions.push_back(Definition(steps_[index], count > 1 || steps_[index].use == Use::kStore));
  }
  if (definitions.empty()) return select.sql;
  return absl::StrCat("WITH ", absl::StrJoin(definitions, ",\n"), "\n", select.sql);
}

Script CommonTables::Finish(const Select& select) const {
  Script script{.main = WithSteps(select)};
  for (const Step& step : steps_) {
    if (!step.is_table) continue;
    const TableName table{"temp", step.name};
    Stage(table, step.columns, WithSteps(step.select), script, step.keys.number);
    Names index;
    for (const std::size_t position : step.keys.index) index.push_back(step.columns[position]);
    if (!index.empty()) script.setup.push_back(CreateIndex(step.name + "_index", table, index));
    if (step.joined) script.setup.push_back("ANALYZE temp." + step.name);
  }
  return script;
}

}  // namespace boundsql::core::sql
