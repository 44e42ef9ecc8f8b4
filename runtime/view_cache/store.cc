#include "runtime/view_cache/store.h"

#include <algorithm>
#include <atomic>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/sql/statements.h"
#include "runtime/view_cache/time_limit.h"

namespace boundsql::core::view_cache {
namespace {

// Not boundsql_*, since each statement looks into those tables.
constexpr const char* kPrefix = "boundsql cache ";
constexpr std::int64_t kLargestProbe = 1 << 26;

TableName TableOf(std::int64_t number) { return {"temp", absl::StrCat(kPrefix, number)}; }

// Two connections may borrow one handle.
std::int64_t NewNumber() {
  static std::atomic<std::int64_t> last = 0;
  return ++last;
}

sql::Names ColumnNamesOf(const View& view) {
  return sql::NumberedNames(std::max<std::size_t>(view.signature.columns.size(), 1));
}

std::size_t PositionOf(const Signature& column, const View& view) {
  return std::ranges::find(view.signature.columns, column) - view.signature.columns.begin();
}

}  // namespace

bool IsTableOfView(const TableName& table) {
  return table.schema == "temp" && table.name.starts_with(kPrefix);
}

Store::~Store() {
  RemoveIf([](const View& /*view*/) { return true; });
  Sweep();
}

bool Store::CanGrow() const { return sqlite_pages::HasJournal(handle_); }

std::vector<View*> Store::Matching(const Candidate& candidate) {
  std::vector<View*> matching;
  const auto [first, last] = by_rows_.equal_range(candidate.signature.rows.exact);
  for (auto entry = first; entry != last; ++entry) {
    View& view = views_.at(entry->second);
    if (std::ranges::all_of(candidate.signature.columns, [&](const Signature& column) {
          return PositionOf(column, view) < view.signature.columns.size();
        }))
      matching.push_back(&view);
  }
  return matching;
}

Plan Store::Read(const View& view, const Candidate& candidate) {
  const sql::Names names = ColumnNamesOf(view);
  Columns stored;
  for (std::size_t i = 0; i < candidate.plan->columns.size(); ++i) {
    const Column& wanted = candidate.plan->columns[i];
    stored.push_back(NewColumn(names[PositionOf(candidate.signature.columns[i], view)],
                               {Affinity::kBlob, wanted->order.collation}, wanted->classes));
  }
  const Columns number = {NewColumn("rowid", {Affinity::kInteger}, kIntegerClass)};
  const Plan rows = Scan(TableOf(view.number), Concat(stored, number));
  return MakePlan({.kind = PlanKind::kProject,
                   .inputs = {view.kind == Kind::kResult ? Sort(rows, SortKeysOf(number)) : rows},
                   .columns = candidate.plan->columns,
                   .values = stored});
}

Store::Outcome Store::Add(View& view, const sql::Script& script, const Limits& limits) {
  const Stopwatch watch;
  view.number = NewNumber();
  const bool is_all_ours = sqlite_pages::HoldsOnly(handle_, kPrefix);
  try {
    std::int64_t most_pages = 0;
    const absl::Cleanup lift_limit = [&] {
      if (most_pages > 0) sqlite_pages::SetMostPages(handle_, most_pages);
    };
    const bool is_in_time = TransactWithin(limits.seconds, engine_, [&] {
      limits.check();
      engine_.Unnoticed([&] { Fill(view, script, limits.bytes, most_pages); });
    });
    if (!is_in_time) return Outcome::kTooSlow;
  } catch (const Failure& failure) {
    if (failure.kind() != Failure::Kind::kFile) throw;
    // SQLite has one error for our limit and for a full disk.
    if (HasRoomOnDisk(limits.bytes)) return Outcome::kTooLarge;
    // The query may need that room. And on a disk that copies what it overwrites, even the rollback
    // has failed, which no statement gets past.
    if (is_all_ours) sqlite_pages::Discard(handle_);
    throw;
  }
  view.cost = watch.seconds();
  bytes_ += view.bytes;
  by_rows_.emplace(view.signature.rows.exact, view.number);
  views_.emplace(view.number, view);
  return Outcome::kStored;
}

void Store::Fill(View& view, const sql::Script& script, std::int64_t room,
                 std::int64_t& most_pages) {
  sql::Script own;
  sql::Stage(TableOf(view.number), ColumnNamesOf(view), script.main, own);
  const Stopwatch of_steps;
  engine_.RunAll(script.setup);
  view.cost_of_query = of_steps.seconds();
  const std::int64_t before = sqlite_pages::BytesInUse(handle_);
  most_pages = sqlite_pages::LimitGrowth(handle_, room);
  engine_.Run(own.setup.front());
  const Stopwatch of_rows;
  view.rows = engine_.embedded()->Prepare(own.setup.back())({});
  view.cost_of_query += of_rows.seconds();
  view.bytes = sqlite_pages::BytesInUse(handle_) - before;
  // The limit does not count the free pages that the file already had.
  if (view.bytes > room) throw Failure(Failure::Kind::kFile, "the view is too large");
  engine_.RunAll(script.cleanup);
  sqlite_pages::Flush(handle_);
}

bool Store::HasRoomOnDisk(std::int64_t bytes) try {
  const Expr filler = Call("zeroblob", {Int(std::min(bytes, kLargestProbe))});
  sql::Script probe;
  sql::Stage(TableOf(NewNumber()), {"filler"}, sql::SelectValues(SingleRow(), {filler}), probe);
  engine_.Transact([&] {
    engine_.Unnoticed([&] { engine_.RunAll(probe.setup); });
    sqlite_pages::Flush(handle_);
    engine_.RunAll(probe.cleanup);
  });
  return true;
} catch (const Failure& failure) {
  if (failure.kind() != Failure::Kind::kFile) throw;
  return false;
}

void Store::Remove(std::int64_t number) {
  const auto view = views_.find(number);
  if (view == views_.end()) return;
  auto entry = by_rows_.lower_bound(view->second.signature.rows.exact);
  while (entry->second != number) ++entry;
  by_rows_.erase(entry);
  removed_[number] = view->second.bytes;
  views_.erase(view);
}

void Store::RemoveIf(const std::function<bool(const View&)>& test) {
  std::vector<std::int64_t> doomed;
  for (const auto& [number, view] : views_) {
    if (test(view)) doomed.push_back(number);
  }
  for (const std::int64_t number : doomed) Remove(number);
}

void Store::Sweep() {
  if (removed_.empty() || engine_.InTransaction()) return;
  try {
    for (auto table = removed_.begin(); table != removed_.end(); table = removed_.erase(table)) {
      engine_.Run(sql::DropIfExists("TABLE", TableOf(table->first)));
      bytes_ -= table->second;
    }
  } catch (const Failure&) {
    // SQLite drops no table while any statement is being read, so the rest must wait.
    return;
  }
}

}  // namespace boundsql::core::view_cache
