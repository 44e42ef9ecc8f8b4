#pragma once

#include "encodings/monitor.h"
#include "rewriter/sql/print.h"
#include "runtime/view_cache/view.h"

namespace boundsql::core::view_cache {

bool IsTableOfView(const TableName& table);

// The views' rows, in the connection's temporary database.
class Store {
 public:
  Store(Backend& engine, sqlite3* handle) : engine_(engine), handle_(handle) {}
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store();

  // By their numbers, and so from the oldest on.
  std::map<std::int64_t, View>& views() { return views_; }
  const std::map<std::int64_t, View>& views() const { return views_; }
  // With those that are yet to be swept.
  std::int64_t bytes() const { return bytes_; }

  // Only if a view that outgrows its room can be undone.
  bool CanGrow() const;

  // Those with the candidate's rows and at least its columns.
  std::vector<View*> Matching(const Candidate& candidate);
  // Its rows under the candidate's columns. A result has them in their order.
  static Plan Read(const View& view, const Candidate& candidate);

  struct Limits {
    std::int64_t bytes;
    double seconds;
    // Is called first in the transaction, and may throw.
    std::function<void()> check;
  };
  enum class Outcome : std::uint8_t { kStored, kTooLarge, kTooSlow };
  // Stores the script's rows, and fills in the view's number, size and costs. Throws a Failure of
  // the kind kFile if the disk is full.
  Outcome Add(View& view, const sql::Script& script, const Limits& limits);

  // The table goes only with the next Sweep, which must be outside any transaction.
  void Remove(std::int64_t number);
  void RemoveIf(const std::function<bool(const View&)>& test);
  // Never throws.
  void Sweep();

 private:
  void Fill(View& view, const sql::Script& script, std::int64_t room, std::int64_t& most_pages);
  bool HasRoomOnDisk(std::int64_t bytes);

  Backend& engine_;
  sqlite3* handle_;
  std::map<std::int64_t, View> views_;
  std::multimap<Digest, std::int64_t> by_rows_;
  // The bytes of each table that is to be dropped.
  std::map<std::int64_t, std::int64_t> removed_;
  std::int64_t bytes_ = 0;
};

}  // namespace boundsql::core::view_cache
