#include "runtime/engines/sqlite_snapshot.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "rewriter/sql/quote.h"
#include "runtime/engines/sqlite_schema.h"

namespace boundsql::core {
namespace {

constexpr int kTriesToRollBack = 10;

std::string SchemaOf(sqlite3* handle, const TableName& table) {
  if (!table.schema.empty()) return table.schema;
  for (const std::string& schema : sqlite_schema::Schemas(handle)) {
    if (sqlite3_table_column_metadata(handle, schema.c_str(), table.name.c_str(), nullptr, nullptr,
                                      nullptr, nullptr, nullptr, nullptr) == SQLITE_OK)
      return schema;
  }
  return "main";
}

}  // namespace

void RollBack(sqlite3* handle, const char* undo) noexcept {
  for (int tries = 0; tries < kTriesToRollBack; ++tries) {
    if (sqlite3_exec(handle, undo, nullptr, nullptr, nullptr) != SQLITE_INTERRUPT) break;
  }
}

void SqliteSnapshot::Open(bool locks_first, const std::optional<TableName>& target) {
  const bool is_in_transaction = sqlite3_get_autocommit(handle_) == 0;
  // A write whose rows are still being read keeps its transaction open too.
  if (!is_in_transaction && sqlite3_txn_state(handle_, nullptr) != SQLITE_TXN_WRITE) {
    Run(begin_, "SAVEPOINT boundsql_snapshot");
    is_own_ = true;
  }
  is_locked_ = target && (locks_first || is_in_transaction);
  absl::Cleanup on_failure = [&] { Abandon(); };
  if (is_locked_) Lock(*target);
  std::move(on_failure).Cancel();
}

// This is the one statement that locks a chosen database for writing, and changes none of its rows.
void SqliteSnapshot::Lock(const TableName& target) try {
  const bool has_others = sqlite3_db_name(handle_, 2) != nullptr;
  if (!has_others && sqlite3_txn_state(handle_, "main") != SQLITE_TXN_NONE) return;
  const std::string schema = SchemaOf(handle_, target);
  if (sqlite3_txn_state(handle_, schema.c_str()) == SQLITE_TXN_NONE)
    SqliteStatement(handle_, "PRAGMA " + sql::QuoteName(schema) + ".incremental_vacuum(1)").Texts();
} catch (const Failure& failure) {
  // Otherwise the statement will fail by itself, with a better message, or need not write.
  if (failure.is_transient()) throw;
}

void SqliteSnapshot::Close() {
  if (is_own_ && sqlite3_get_autocommit(handle_) == 0) Run(commit_, "RELEASE boundsql_snapshot");
  is_own_ = false;
}

// After a violated constraint, SQLite has undone just what the conflict clause asks for.
void SqliteSnapshot::Abandon() noexcept {
  if (!std::exchange(is_own_, false)) return;
  if (sqlite3_errcode(handle_) % 256 == SQLITE_CONSTRAINT ||
      sqlite3_txn_state(handle_, "main") != SQLITE_TXN_WRITE)
    sqlite3_exec(handle_, "RELEASE boundsql_snapshot", nullptr, nullptr, nullptr);
  if (sqlite3_get_autocommit(handle_) == 0) RollBack(handle_, "ROLLBACK");
}

bool SqliteSnapshot::CouldHaveWaited() const {
  return is_own_ && !is_locked_ && sqlite3_txn_state(handle_, "main") == SQLITE_TXN_READ;
}

std::int64_t SqliteSnapshot::SchemaGeneration() {
  std::string select;
  if (std::vector<std::string> schemas = sqlite_schema::Schemas(handle_);
      !sentinel_ || schemas != schemas_) {
    for (const std::string& schema : schemas)
      absl::StrAppend(&select, select.empty() ? "" : " UNION ALL ", "SELECT 1 FROM ",
                      sql::QuoteName(schema), ".sqlite_master WHERE 0");
    sentinel_.reset();
    schemas_ = std::move(schemas);
    ++generation_;
  }
  Run(sentinel_, select);
  return generation_ += sqlite3_stmt_status(sentinel_->get(), SQLITE_STMTSTATUS_REPREPARE, 1);
}

void SqliteSnapshot::Forget() {
  begin_.reset();
  commit_.reset();
  sentinel_.reset();
}

void SqliteSnapshot::Run(std::optional<SqliteStatement>& kept, std::string_view sql) {
  if (!kept) kept.emplace(handle_, sql);
  const absl::Cleanup reset = [&] { sqlite3_reset(kept->get()); };
  kept->RunWith({});
}

}  // namespace boundsql::core
