#include "runtime/engines/sqlite_pages.h"

#include <set>

#include "absl/strings/str_cat.h"
#include "runtime/engines/sqlite_schema.h"
#include "runtime/engines/sqlite_statement.h"

namespace boundsql::core::sqlite_pages {
namespace {

std::int64_t Ask(sqlite3* handle, const std::string& sql) {
  return std::stoll(SqliteStatement(handle, sql).Texts().at(0).at(0));
}

std::int64_t PagesInUse(sqlite3* handle) {
  return Ask(handle, "PRAGMA temp.page_count") - Ask(handle, "PRAGMA temp.freelist_count");
}

std::int64_t PageSize(sqlite3* handle) { return Ask(handle, "PRAGMA temp.page_size"); }

template <typename T>
void Append(std::string& bytes, T number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof(number));
}

void AppendValue(std::string& bytes, sqlite3_value* value) {
  const int type = sqlite3_value_type(value);
  bytes += static_cast<char>(type);
  if (type == SQLITE_INTEGER) Append(bytes, sqlite3_value_int64(value));
  if (type == SQLITE_FLOAT) Append(bytes, sqlite3_value_double(value));
  if (type != SQLITE_TEXT && type != SQLITE_BLOB) return;
  const int size = sqlite3_value_bytes(value);
  Append(bytes, size);
  if (size > 0) bytes.append(static_cast<const char*>(sqlite3_value_blob(value)), size);
}

}  // namespace

Version VersionOf(sqlite3* handle) {
  // The first of these begins to read, and so has SQLite look at the file.
  Version version{.meaning = 2 * sqlite_schema::Version(handle, "main")};
  version.meaning += Ask(handle, "SELECT 'a' LIKE 'A'");
  Require(
      sqlite3_file_control(handle, "main", SQLITE_FCNTL_DATA_VERSION, &version.rows) == SQLITE_OK,
      "SQLite counts the changes of a database");
  return version;
}

std::vector<unsigned> CommitCounts(sqlite3* handle) {
  std::vector<unsigned> counts;
  for (const std::string& schema : sqlite_schema::Schemas(handle)) {
    if (schema != "temp")
      sqlite3_file_control(handle, schema.c_str(), SQLITE_FCNTL_DATA_VERSION,
                           &counts.emplace_back());
  }
  return counts;
}

// Its program has one instruction for each table or index that it opens.
std::optional<std::vector<std::string>> TablesReadBy(sqlite3* handle, const std::string& select) {
  std::set<std::string> tables;
  for (const auto& row : SqliteStatement(handle, "EXPLAIN " + select).Texts()) {
    const std::string& operation = row[1];
    if (operation == "VOpen") return std::nullopt;
    if (operation != "OpenRead" && operation != "ReopenIdx") continue;
    const auto owners =
        SqliteStatement(handle, "SELECT tbl_name FROM main.sqlite_master WHERE rootpage = ?",
                        {std::int64_t{std::stoll(row[3])}})
            .Texts();
    if (row[4] != "0" || owners.size() != 1) return std::nullopt;
    tables.insert(owners[0][0]);
  }
  return std::vector(tables.begin(), tables.end());
}

bool ForEachRow(sqlite3* handle, const std::string& select,
                const std::function<bool(std::string_view)>& visit) {
  const SqliteStatement statement(handle, select);
  const int width = sqlite3_column_count(statement.get());
  std::string bytes;
  int outcome = SQLITE_OK;
  while ((outcome = sqlite3_step(statement.get())) == SQLITE_ROW) {
    bytes.clear();
    for (int i = 0; i < width; ++i) AppendValue(bytes, sqlite3_column_value(statement.get(), i));
    if (!visit(bytes)) return false;
  }
  if (outcome != SQLITE_DONE) ThrowSqliteError(handle);
  return true;
}

bool HasJournal(sqlite3* handle) {
  return SqliteStatement(handle, "PRAGMA temp.journal_mode").Texts().at(0).at(0) != "off";
}

std::int64_t BytesInUse(sqlite3* handle) { return PagesInUse(handle) * PageSize(handle); }

std::int64_t LimitGrowth(sqlite3* handle, std::int64_t bytes) {
  const std::int64_t before = Ask(handle, "PRAGMA temp.max_page_count");
  SetMostPages(handle, std::min(PagesInUse(handle) + bytes / PageSize(handle), before));
  return before;
}

void SetMostPages(sqlite3* handle, std::int64_t pages) {
  const std::string sql = absl::StrCat("PRAGMA temp.max_page_count = ", pages);
  while (sqlite3_exec(handle, sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_INTERRUPT) {
  }
}

void Flush(sqlite3* handle) {
  if (const int outcome = sqlite3_db_cacheflush(handle); outcome != SQLITE_OK)
    throw Failure(Failure::Kind::kFile, sqlite3_errstr(outcome));
}

bool HoldsOnly(sqlite3* handle, const std::string& prefix) {
  return SqliteStatement(handle, "SELECT 1 FROM temp.sqlite_master WHERE instr(name, ?) <> 1",
                         {prefix})
      .Texts()
      .empty();
}

// SQLite does so whenever this setting changes.
void Discard(sqlite3* handle) {
  const std::int64_t place = Ask(handle, "PRAGMA temp_store");
  const std::string sql =
      absl::StrCat("PRAGMA temp_store = ", place == 0 ? 1 : 0, "; PRAGMA temp_store = ", place);
  sqlite3_exec(handle, sql.c_str(), nullptr, nullptr, nullptr);
}

}  // namespace boundsql::core::sqlite_pages
