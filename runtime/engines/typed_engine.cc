// PostgreSQL, DuckDB and Spark. A dialect has their SQL, and a driver the way to them.

#include "runtime/engines/typed_engine.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/sql/dialect.h"
#include "rewriter/sql/strict/natives.h"
#include "runtime/engines/driver_cursor.h"

namespace boundsql::core {
namespace {

std::unique_ptr<Inspector> InspectorFor(Dialect dialect, Engine& engine) {
  return dialect == Dialect::kPostgres ? PostgresInspector(engine)
         : dialect == Dialect::kDuckDb ? DuckDbInspector(engine)
                                       : SparkInspector(engine);
}

class TypedEngine : public Backend {
 public:
  explicit TypedEngine(std::unique_ptr<Driver> driver)
      : driver_(std::move(driver)),
        dialect_(*RulesOf(driver_->dialect())),
        inspector_(InspectorFor(driver_->dialect(), *this)) {}

  Inspector* inspector() const { return inspector_.get(); }
  const sql::Dialect* dialect() const override { return &dialect_; }

  std::vector<RelationName> ListRelations() override {
    std::vector<RelationName> relations;
    for (const Row& row : AskCatalog(*this, dialect_.relations, {}))
      relations.push_back(
          {{std::get<std::string>(row[0]), std::get<std::string>(row[1])}, IntegerOf(row[2]) != 0});
    return relations;
  }

  // A view is read as a table is.
  std::optional<TableInfo> Describe(const TableName& name) override {
    const std::string quoted = dialect_.QuoteTable(name);
    const Result<std::vector<TypedName>> columns = driver().Describe("SELECT * FROM " + quoted);
    if (!columns.ok() && columns.error().kind == Error::Kind::kUnknownName) return std::nullopt;
    TableInfo table{.name = name, .columns = InfoOf(Unwrap(columns))};
    for (const ColumnInfo& column : table.columns)
      absl::StrAppend(&table.definition, dialect_.QuoteName(column.name), column.type);
    if (name.schema == sql::kAsWritten) return table;
    std::map<Value, std::vector<std::string>> keys;
    for (const Row& row : AskCatalog(*this, dialect_.keys, name)) {
      keys[row[0]].push_back(std::get<std::string>(row[2]));
      if (IntegerOf(row[1]) != 0) table.primary_key.push_back(keys[row[0]].back());
    }
    for (const auto& [number, key] : keys) table.unique_keys.push_back(key);
    for (ColumnInfo& column : table.columns)
      column.not_null = std::ranges::count(table.primary_key, column.name) > 0;
    return table;
  }

  std::vector<ColumnInfo> DescribeQuery(const std::string& select) override {
    return InfoOf(Unwrap(driver().Describe(select)));
  }

  // Whether there is such a function shows only with the types of its arguments.
  std::optional<FunctionKind> FindFunction(const std::string& name,
                                           std::size_t /*arguments*/) override {
    if (sql::strict::IsPortableAggregate(name)) return FunctionKind::kAggregate;
    const auto [known, is_new] = functions_.try_emplace(name, FunctionKind::kScalar);
    if (is_new && (name.starts_with("rand") || name.ends_with("uuid") || name.ends_with("_id") ||
                   name == "shuffle" || name == "uniform" ||
                   !AskCatalog(*this, dialect_.volatile_function, {"", name}).empty()))
      known->second = FunctionKind::kVolatile;
    return known->second;
  }
  std::vector<std::string> FunctionNames() override { return {}; }

  std::unique_ptr<Cursor> Query(std::string_view sql,
                                const std::vector<Value>& parameters) override {
    Require(parameters.empty(), "a typed engine gets its parameters as literals");
    return std::make_unique<DriverCursor>(Unwrap(driver().Run(std::string(sql))));
  }

  void LoadTemporary(const std::string& table, const std::vector<ColumnInfo>& columns,
                     const std::function<bool(Row&)>& next) override {
    std::vector<TypedName> typed;
    for (const ColumnInfo& column : columns)
      typed.push_back({column.name, dialect_.Respelled(column.type)});
    const std::optional<Error> error = driver().Load(table, typed, [&](Row& row) -> Result<bool> {
      try {
        return next(row);
      } catch (const Failure& failure) {
        return Error{static_cast<Error::Kind>(failure.kind()), failure.what()};
      }
    });
    if (error) ThrowDriverError(*error);
  }

  // Within the user's transaction, a failure does what it does to any statement on that engine.
  void Transact(const std::function<void()>& work) override {
    if (!dialect_.has_transactions || InTransaction()) return work();
    Run("BEGIN");
    try {
      work();
    } catch (...) {
      RollBack();
      throw;
    }
    Run("COMMIT");
  }

  bool InTransaction() override { return has_snapshot_ || driver().InTransaction(); }

  // Each stage is a statement of its own, so all must see the same rows.
  bool CanStageFreely() override {
    if (driver_->IsReadOnly()) return false;
    return !dialect_.snapshots ||
           (Holds(dialect_.snapshots->is_repeatable) && Holds(dialect_.snapshots->can_stage));
  }

  bool MayHaveDoubt() override { return inspector_->MayHaveDoubt(); }
  std::optional<Trace> TraceOf(const std::string& sql) override { return inspector_->TraceOf(sql); }

  // To prepare a statement takes its locks. Whatever gives a table doubt, or takes it away, needs
  // the table for itself.
  void HoldTablesOf(const std::string& sql) override {
    if (!dialect_.snapshots || !InTransaction()) return;
    const Result<std::vector<TypedName>> prepared = driver().Describe(sql);
    if (!prepared.ok() && FailureOf(prepared.error()).is_transient())
      ThrowDriverError(prepared.error());
  }

  void OpenSnapshot(Isolation isolation, const std::optional<TableName>& /*target*/) override {
    if (!dialect_.has_transactions || InTransaction()) return;
    is_isolated_ = isolation == Isolation::kRepeatable && dialect_.snapshots;
    Run(absl::StrCat(is_isolated_ ? dialect_.snapshots->begin_repeatable : "BEGIN", " ",
                     kSnapshotMark));
    has_snapshot_ = true;
  }

  bool IsRepeatable() override {
    return !has_snapshot_ || is_isolated_ || !dialect_.snapshots ||
           Holds(dialect_.snapshots->is_repeatable);
  }

  bool IsOutdated() override {
    return has_snapshot_ && is_isolated_ && Holds(dialect_.snapshots->is_outdated);
  }

  // Two writers that each hold a table cannot both add columns to it.
  bool IsLostRace(const Failure& failure) override {
    return has_snapshot_ && std::string_view(failure.what()).starts_with("deadlock detected");
  }

  // Rows are streamed, so the commit waits for the last of them. A short result, or that of a
  // write, is read at once: its effects must not depend on the caller reading it.
  void CloseSnapshot(std::unique_ptr<Cursor>& rows, bool has_written) override {
    if (!has_snapshot_) return;
    auto* const cursor = dynamic_cast<DriverCursor*>(rows.get());
    if (cursor != nullptr && !driver_->DeferQuery() &&
        !cursor->ReadAhead(has_written ? DriverCursor::kAllRows : 2)) {
      has_snapshot_ = false;
      uncommitted_ = cursor;
      return cursor->AtEnd([this] {
        uncommitted_ = nullptr;
        Run("COMMIT");
      });
    }
    if (cursor != nullptr && has_written) cursor->ThrowIfFailed();
    has_snapshot_ = false;
    Run("COMMIT");
  }

  void AbandonSnapshot() noexcept override {
    if (std::exchange(has_snapshot_, false)) RollBack();
  }

  void Interrupt() noexcept override { driver_->Interrupt(); }

 private:
  // With no snapshot of an earlier statement left open.
  Driver& driver() {
    if (uncommitted_ != nullptr) uncommitted_->ReadAhead(DriverCursor::kAllRows);
    return *driver_;
  }

  // If the connection is lost, the engine rolls back by itself.
  void RollBack() noexcept { static_cast<void>(driver_->Run("ROLLBACK")); }

  bool Holds(const char* query) { return !AskCatalog(*this, query, {}).empty(); }

  std::vector<ColumnInfo> InfoOf(const std::vector<TypedName>& columns) const {
    std::vector<ColumnInfo> infos;
    for (const auto& [name, type] : columns)
      infos.push_back({.name = name, .order = OrderOf(dialect_.TypeNamed(type)), .type = type});
    return infos;
  }

  std::unique_ptr<Driver> driver_;
  const sql::Dialect& dialect_;
  std::unique_ptr<Inspector> inspector_;
  std::map<std::string, FunctionKind> functions_;
  // Whether the open transaction is a statement's snapshot, and whether it was made repeatable.
  bool has_snapshot_ = false;
  bool is_isolated_ = false;
  // The rows whose snapshot is still open.
  DriverCursor* uncommitted_ = nullptr;
};

}  // namespace

const sql::Dialect* RulesOf(Dialect dialect) {
  return dialect == Dialect::kPostgres ? &sql::Postgres()
         : dialect == Dialect::kDuckDb ? &sql::DuckDb()
         : dialect == Dialect::kSpark  ? &sql::Spark()
                                       : nullptr;
}

Inspector* InspectorOf(Engine& engine) {
  auto* const typed = dynamic_cast<TypedEngine*>(&engine);
  return typed == nullptr ? nullptr : typed->inspector();
}

std::unique_ptr<Backend> OpenTyped(std::unique_ptr<Driver> driver) {
  return std::make_unique<TypedEngine>(std::move(driver));
}

}  // namespace boundsql::core
