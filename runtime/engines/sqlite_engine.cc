#include "runtime/engines/sqlite_engine.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "encodings/own_syntax.h"
#include "rewriter/sql/statements.h"
#include "runtime/engines/sqlite_schema.h"
#include "runtime/engines/sqlite_snapshot.h"
#include "runtime/engines/sqlite_statement.h"
#include "runtime/engines/sqlite_trace.h"

namespace boundsql::core {
namespace {

constexpr int kLockPatienceMs = 2000;
constexpr std::size_t kValuesPerInsert = 900;
constexpr std::size_t kMostRowsPerInsert = 64;
constexpr int kOldestVersion = 3'039'000;

// A change to the temporary schema aborts every statement that is still being read. So before one,
// those statements are read to their end, and their rows kept here.
class ResumableCursor : public Cursor {
 public:
  ResumableCursor(sqlite3* handle, std::string_view sql, const std::vector<Value>& parameters,
                  std::set<ResumableCursor*>& open)
      : statement_(handle, sql, parameters), open_(open) {
    open_.insert(this);
  }
  ResumableCursor(const ResumableCursor&) = delete;
  ResumableCursor& operator=(const ResumableCursor&) = delete;
  ~ResumableCursor() override { open_.erase(this); }

  std::vector<std::string> Names() const override { return statement_.Names(); }

  bool Next(std::vector<Value>& row) override {
    if (!kept_.empty()) {
      row = std::move(kept_.front());
      kept_.pop_front();
      return true;
    }
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    return statement_.Next(row);
  }

  void ReadToEnd() {
    try {
      for (std::vector<Value> row; statement_.Next(row);) kept_.push_back(row);
    } catch (const Failure&) {
      failure_ = std::current_exception();
    }
  }

 private:
  SqliteStatement statement_;
  std::set<ResumableCursor*>& open_;
  std::deque<std::vector<Value>> kept_;
  std::exception_ptr failure_;
};

class SqliteEngine : public Backend, public Embedded {
 public:
  SqliteEngine(sqlite3* handle, bool owned, std::string created_file = "")
      : handle_(handle), owned_(owned), created_file_(std::move(created_file)), snapshot_(handle) {}
  SqliteEngine(const SqliteEngine&) = delete;
  SqliteEngine& operator=(const SqliteEngine&) = delete;

  ~SqliteEngine() override {
    snapshot_.Forget();
    if (owned_) sqlite3_close_v2(handle_);
    // A mistyped name should not leave an empty database behind.
    std::error_code ignored;
    if (!created_file_.empty() && std::filesystem::file_size(created_file_, ignored) == 0) {
      std::filesystem::remove(created_file_, ignored);
    }
  }

  static std::unique_ptr<SqliteEngine> Open(const std::string& path, int access,
                                            std::string created_file = "") {
    sqlite3* handle = nullptr;
    const int outcome =
        sqlite3_open_v2(path.c_str(), &handle, access | SQLITE_OPEN_NOMUTEX, nullptr);
    auto engine = std::make_unique<SqliteEngine>(handle, true, std::move(created_file));
    if (outcome != SQLITE_OK) {
      throw Failure(Failure::Kind::kFile,
                    "cannot open the database " + path + ": " + sqlite3_errstr(outcome));
    }
    sqlite3_busy_timeout(handle, kLockPatienceMs);
    return engine;
  }

  sqlite3* handle() const { return handle_; }

  Embedded* embedded() override { return this; }

  bool IsApplicationFunction(const std::string& name) {
    if (!owned_ && !copy_) TraceOf("SELECT 1");
    return foreign_functions_.contains(name);
  }

  std::vector<RelationName> ListRelations() override {
    return sqlite_schema::ListRelations(handle_, false);
  }

  bool MayHaveDoubt() override {
    const std::int64_t generation = snapshot_.SchemaGeneration();
    if (generation == screened_generation_) return may_have_doubt_;
    may_have_doubt_ = std::ranges::any_of(
        sqlite_schema::ListRelations(handle_, true), [](const RelationName& relation) {
          return relation.definition.find("__") != std::string::npos ||
                 relation.definition.find("boundsql_") != std::string::npos ||
                 (relation.is_view && MayHaveOwnSyntax(syntax::Scan(relation.definition), nullptr));
        });
    screened_generation_ = generation;
    return may_have_doubt_;
  }

  // The owner of a borrowed handle may have set an authorizer, which could not be put back.
  std::optional<Trace> TraceOf(const std::string& sql) override {
    if (owned_) return TraceWithAuthorizer(handle_, sql, {});
    const auto trace = [&] {
      return TraceWithAuthorizer(copy_->handle(), sql, foreign_functions_);
    };
    const std::int64_t generation = snapshot_.SchemaGeneration();
    const std::string settings =
        SqliteStatement(handle_, "PRAGMA foreign_keys").Texts().at(0).at(0);
    if (copy_ && copied_ == std::pair(generation, settings)) {
      // If this fails, the owner may have added a function since.
      if (std::optional<Trace> found = trace()) return found;
    }
    copy_ = Open(":memory:", SQLITE_OPEN_READWRITE);
    foreign_functions_ = CopyDefinitions(handle_, copy_->handle());
    copied_ = {generation, settings};
    return trace();
  }

  void OpenSnapshot(Isolation isolation, const std::optional<TableName>& target) override {
    snapshot_.Open(isolation == Isolation::kLocked, target);
    if (snapshot_.is_own()) ++depth_;
  }

  bool IsLostRace(const Failure& failure) override {
    return failure.kind() == Failure::Kind::kLocked && snapshot_.CouldHaveWaited();
  }

  // SQLite commits nothing while a statement that may write has rows to give. It counts the EXPLAIN
  // of a write among those, and a pragma that a query reads.
  void CloseSnapshot(std::unique_ptr<Cursor>& /*rows*/, bool /*has_written*/) override {
    if (!snapshot_.is_own()) return;
    bool is_writing = false;
    for (sqlite3_stmt* next = nullptr; (next = sqlite3_next_stmt(handle_, next)) != nullptr;)
      is_writing = is_writing || (sqlite3_stmt_busy(next) != 0 && sqlite3_stmt_readonly(next) == 0);
    if (is_writing) {
      for (ResumableCursor* cursor : cursors_) cursor->ReadToEnd();
    }
    snapshot_.Close();
    --depth_;
  }

  void AbandonSnapshot() noexcept override {
    if (snapshot_.is_own()) --depth_;
    snapshot_.Abandon();
  }

  std::optional<TableInfo> Describe(const TableName& name) override {
    return sqlite_schema::Describe(handle_, name);
  }

  std::vector<std::string> TriggersNaming(const std::string& table) override {
    return sqlite_schema::TriggersNaming(handle_, table);
  }

  std::optional<TriggerInfo> FindTrigger(const TableName& name) override {
    return sqlite_schema::FindTrigger(handle_, name);
  }

  std::int64_t SchemaVersion(const std::string& schema) override {
    return sqlite_schema::Version(handle_, schema);
  }

  std::vector<ColumnInfo> DescribeQuery(const std::string& select) override {
    return sqlite_schema::DescribeQuery(handle_, select);
  }

  std::optional<FunctionKind> FindFunction(const std::string& name,
                                           std::size_t arguments) override {
    // The owner of a borrowed handle may add functions at any time.
    if (!functions_.contains(name) && (functions_.empty() || !owned_)) ReadFunctions();
    const auto overloads = functions_.find(name);
    if (overloads == functions_.end()) return std::nullopt;
    // SQLite lists -1 for any number of arguments, -3 for at least one, and -4 for at least two.
    const int given = static_cast<int>(arguments);
    for (const int count : {given, given >= 2 ? -4 : -1, given >= 1 ? -3 : -1, -1}) {
      if (overloads->second.contains(count)) return overloads->second.at(count);
    }
    return std::nullopt;
  }

  std::vector<std::string> FunctionNames() override {
    ReadFunctions();
    std::vector<std::string> names;
    for (const auto& [name, overloads] : functions_) names.push_back(name);
    return names;
  }

  std::unique_ptr<Cursor> Query(std::string_view sql,
                                const std::vector<Value>& parameters) override {
    return std::make_unique<ResumableCursor>(handle_, sql, parameters, cursors_);
  }

  Command Prepare(std::string_view sql) override {
    return
        [this, statement = std::make_shared<SqliteStatement>(handle_, sql)](const Row& parameters) {
          statement->RunWith({&parameters, 1});
          return sqlite3_changes64(handle_);
        };
  }

  void LoadTemporary(const std::string& table, const std::vector<ColumnInfo>& columns,
                     const std::function<bool(Row&)>& next) override {
    std::vector<sql::ColumnSpec> specs;
    for (const ColumnInfo& column : columns)
      specs.push_back({column.name, {AffinityOfType(column.type)}});
    Transact([&] {
      Run(sql::CreateTable({"temp", table}, specs));
      Load({"temp", table}, columns.size(), next);
    });
  }

  void Load(const TableName& table, std::size_t width,
            const std::function<bool(std::vector<Value>&)>& next) override {
    // One statement for many rows takes half the time of one for each.
    std::vector<std::vector<Value>> batch(
        std::clamp<std::size_t>(kValuesPerInsert / width, 1, kMostRowsPerInsert));
    std::optional<SqliteStatement> insert;
    for (bool more = true; more;) {
      std::size_t rows = 0;
      while (rows < batch.size() && (more = next(batch[rows]))) ++rows;
      if (rows == 0) return;
      if (!insert || !more) insert.emplace(handle_, sql::InsertRows(table, width, rows));
      insert->RunWith({batch.data(), rows});
    }
  }

  void Transact(const std::function<void()>& work) override {
    const bool outermost = !InTransaction();
    const bool was_shielded = shielded_.exchange(shielded_ || (!outermost && depth_ == 0));
    ++depth_;
    const absl::Cleanup leave = [&] {
      --depth_;
      shielded_ = was_shielded;
    };
    Run("SAVEPOINT boundsql");
    try {
      for (ResumableCursor* cursor : cursors_) cursor->ReadToEnd();
      work();
      Run("RELEASE boundsql");
    } catch (...) {
      RollBack(handle_, outermost ? "ROLLBACK" : "ROLLBACK TO boundsql; RELEASE boundsql");
      throw;
    }
  }

  int MostSources() const override {
    constexpr int kFirstToLimitThem = 3'054'000;
    return sqlite3_libversion_number() < kFirstToLimitThem
               ? 0
               : sqlite3_limit(handle_, SQLITE_LIMIT_EXPR_DEPTH, -1);
  }

  bool CanStageFreely() override {
    for (sqlite3_stmt* next = nullptr; (next = sqlite3_next_stmt(handle_, next)) != nullptr;) {
      if (sqlite3_stmt_busy(next) != 0) return false;
    }
    return SqliteStatement(handle_, "PRAGMA query_only").Texts().at(0).at(0) == "0";
  }

  bool InTransaction() override { return sqlite3_get_autocommit(handle_) == 0; }

  void Unnoticed(const std::function<void()>& work) override {
    const sqlite3_int64 last = sqlite3_last_insert_rowid(handle_);
    const absl::Cleanup restore = [&] { sqlite3_set_last_insert_rowid(handle_, last); };
    work();
  }

  void Interrupt() noexcept override {
    if (!shielded_) sqlite3_interrupt(handle_);
  }

 private:
  void ReadFunctions() {
    for (const auto& row : SqliteStatement(handle_, "PRAGMA function_list").Texts()) {
      const bool deterministic = (std::stoi(row[5]) & SQLITE_DETERMINISTIC) != 0;
      functions_[row[0]][std::stoi(row[4])] = row[2] != "s"   ? FunctionKind::kAggregate
                                              : deterministic ? FunctionKind::kScalar
                                                              : FunctionKind::kVolatile;
    }
  }

  sqlite3* handle_;
  std::set<ResumableCursor*> cursors_;
  bool owned_;
  // To interrupt a write rolls back the whole transaction. So within the user's own, ours go on to
  // the end of their step.
  std::atomic<bool> shielded_ = false;
  int depth_ = 0;
  std::string created_file_;
  std::map<std::string, std::map<int, FunctionKind>> functions_;

  SqliteSnapshot snapshot_;
  std::int64_t screened_generation_ = -1;
  bool may_have_doubt_ = true;
  // For a borrowed handle: its definitions, and the generation and the settings that they are of.
  std::unique_ptr<SqliteEngine> copy_;
  std::pair<std::int64_t, std::string> copied_;
  std::set<std::string> foreign_functions_;
};

}  // namespace

std::unique_ptr<Backend> OpenSqlite(const std::string& path, bool read_only) {
  if (sqlite3_libversion_number() < kOldestVersion)
    throw Failure(Failure::Kind::kUnsupported,
                  std::string("BoundSQL needs SQLite 3.39 or later, and has been given ") +
                      sqlite3_libversion());
  std::error_code ignored;
  const bool in_memory = path == ":memory:" || path.empty();
  const bool missing = !in_memory && !std::filesystem::exists(path, ignored);
  if (missing && read_only) throw Failure(Failure::Kind::kFile, "no such database file: " + path);
  const int access =
      read_only && !in_memory ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  return SqliteEngine::Open(path, access,
                            missing ? std::filesystem::absolute(path, ignored).string() : "");
}

std::unique_ptr<Backend> BorrowSqlite(sqlite3* handle) {
  return std::make_unique<SqliteEngine>(handle, false);
}

bool IsApplicationFunction(Engine& engine, const std::string& name) {
  return dynamic_cast<SqliteEngine&>(engine).IsApplicationFunction(name);
}

sqlite3* HandleOf(Engine& engine) {
  auto* const own = dynamic_cast<SqliteEngine*>(&engine);
  return own == nullptr ? nullptr : own->handle();
}

}  // namespace boundsql::core
