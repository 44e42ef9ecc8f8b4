#include "runtime/view_cache/freshness.h"

#include <utility>

#include "rewriter/sql/statements.h"
#include "runtime/view_cache/outline.h"
#include "runtime/view_cache/time_limit.h"

namespace boundsql::core::view_cache {
namespace {

constexpr int kRowsBetweenLooks = 256;

}  // namespace

Freshness::Change Freshness::CatchUp() {
  const sqlite_pages::Version before = std::exchange(version_, sqlite_pages::VersionOf(handle_));
  if (before == version_) return Change::kNone;
  ++epoch_;
  if (before.meaning == version_.meaning) return Change::kRows;
  reads_.clear();
  prints_.clear();
  return Change::kMeaning;
}

std::optional<Tables> Freshness::TablesOf(const Plan& plan) {
  Tables tables;
  for (const Plan& node : NodesOf(plan)) {
    if (node->kind != PlanKind::kScan && node->kind != PlanKind::kVerbatim) continue;
    const std::string& name = node->table.name;
    if (node->kind == PlanKind::kScan && node->table.schema != "main") return std::nullopt;
    if (node->kind == PlanKind::kScan && !reads_.contains(name))
      reads_[name] = sqlite_pages::TablesReadBy(handle_, sql::SelectAll(node->table));
    const auto read = node->kind == PlanKind::kScan
                          ? reads_[name]
                          : sqlite_pages::TablesReadBy(handle_, node->text);
    if (!read) return std::nullopt;
    tables.insert(read->begin(), read->end());
  }
  return tables;
}

std::optional<Digest> Freshness::Fingerprint(
    const Tables& tables, const std::function<double(const std::string&)>& allowance) {
  for (const std::string& table : tables) {
    const Print& print = prints_[table];
    if (print.epoch != epoch_ && print.seconds >= allowance(table)) return std::nullopt;
  }
  Hasher all;
  for (const std::string& table : tables) {
    Print& print = prints_[table];
    if (print.epoch != epoch_) Take(table, allowance(table), print);
    if (print.epoch != epoch_) return std::nullopt;
    all.Add(print.digest);
  }
  return all.Finish();
}

void Freshness::Take(const std::string& table, double allowance, Print& print) {
  const std::optional<TableInfo> info = engine_.Describe({"main", table});
  if (!info) return;
  const std::vector<std::string>& numbers = info->row_number_names;
  const Stopwatch watch;
  Hasher rows;
  std::int64_t count = 0;
  const bool is_whole = sqlite_pages::ForEachRow(
      handle_, sql::SelectAll(info->name, numbers.empty() ? "" : numbers.front()),
      [&](std::string_view row) {
        rows.Add(row);
        return ++count % kRowsBetweenLooks != 0 || watch.seconds() < allowance;
      });
  // Each try that fails allows twice as long as the one before, at least.
  print =
      is_whole ? Print{epoch_, rows.Finish(), watch.seconds()} : Print{.seconds = 2 * allowance};
}

}  // namespace boundsql::core::view_cache
