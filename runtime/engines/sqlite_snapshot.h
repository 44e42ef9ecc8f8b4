#pragma once

#include "runtime/engines/sqlite_statement.h"

namespace boundsql::core {

// A second interruption may hit the rollback of the first, so this tries `undo` several times.
// After some errors SQLite has rolled back already, and then it fails harmlessly.
void RollBack(sqlite3* handle, const char* undo) noexcept;

// The transaction of one statement. Within the user's own there is none, since that keeps its locks
// anyway. This is on the path of every plain statement, so its own statements stay prepared.
class SqliteSnapshot {
 public:
  explicit SqliteSnapshot(sqlite3* handle) : handle_(handle) {}

  // SQLite waits for the lock to write only if the transaction has read nothing yet. The user's
  // transaction cannot be started again, and so it always locks first.
  void Open(bool locks_first, const std::optional<TableName>& target);
  void Close();
  void Abandon() noexcept;
  bool is_own() const { return is_own_; }
  // After a lock was refused: whether a snapshot that locks first would have waited for it.
  bool CouldHaveWaited() const;

  // Changes whenever the schema of any database may have. This begins to read all of them.
  std::int64_t SchemaGeneration();
  // For before the handle is closed.
  void Forget();

 private:
  void Run(std::optional<SqliteStatement>& kept, std::string_view sql);
  void Lock(const TableName& target);

  sqlite3* handle_;
  bool is_own_ = false;
  bool is_locked_ = false;
  std::optional<SqliteStatement> begin_;
  std::optional<SqliteStatement> commit_;
  // It reads each of `schemas_`, so SQLite prepares it anew after any change to them.
  std::optional<SqliteStatement> sentinel_;
  std::vector<std::string> schemas_;
  std::int64_t generation_ = 0;
};

}  // namespace boundsql::core
