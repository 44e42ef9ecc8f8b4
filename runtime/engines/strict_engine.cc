// PostgreSQL, DuckDB and Spark. A dialect has their SQL, and a driver the way to them.

#include "runtime/engines/strict_engine.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/sql/dialect.h"
#include "rewriter/sql/sqlite_expr.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core {
namespace {

// An engine puts words of its own around a message of ours.
[[noreturn]] void Throw(const Error& error) {
  const std::string first_line = error.message.substr(0, error.message.find('\n'));
  const std::size_t mark = first_line.find(sql::kFailureMark);
  if (mark == std::string::npos || error.kind != Error::Kind::kData)
    throw Failure(static_cast<Failure::Kind>(error.kind), error.message);
  std::string own = first_line.substr(mark + sql::kFailureMark.size());
  if (mark > 0 && first_line[mark - 1] == '"' && own.ends_with('"')) own.pop_back();
  throw Failure(Failure::Kind::kData, own);
}

template <typename T>
T Unwrap(Result<T> result) {
  if (!result.ok()) Throw(result.error());
  return std::move(*result);
}

class DriverCursor : public Cursor {
 public:
  explicit DriverCursor(std::unique_ptr<Driver::Rows> rows) : rows_(std::move(rows)) {}

  std::vector<std::string> Names() const override { return Each(&TypedName::name); }
  std::vector<std::string> Types() const override { return Each(&TypedName::type); }
  bool Next(std::vector<Value>& row) override { return Unwrap(rows_->Next(row)); }
  std::vector<std::string> Digits() const override { return rows_->digits(); }

 private:
  std::vector<std::string> Each(std::string TypedName::*part) const {
    std::vector<std::string> parts;
    for (const TypedName& column : rows_->columns()) parts.push_back(column.*part);
    return parts;
  }

  std::unique_ptr<Driver::Rows> rows_;
};

class StrictEngine : public Engine {
 public:
  explicit StrictEngine(std::unique_ptr<Driver> driver)
      : driver_(std::move(driver)), dialect_(*RulesOf(driver_->dialect())) {}

  const sql::Dialect* dialect() const override { return &dialect_; }

  // The catalog finds tables with bounds by the names in a statement.
  std::vector<RelationName> ListRelations(bool likely_uncertain) override {
    std::vector<RelationName> relations;
    for (const Row& row :
         likely_uncertain ? std::vector<Row>() : AskCatalog(*this, dialect_.relations, {}))
      relations.push_back(
          {{std::get<std::string>(row[0]), std::get<std::string>(row[1])}, IntegerOf(row[2]) != 0});
    return relations;
  }

  // A view is read as a table is.
  std::optional<TableInfo> Describe(const TableName& name) override {
    const std::string quoted = dialect_.QuoteTable(name);
    const Result<std::vector<TypedName>> columns = driver_->Describe("SELECT * FROM " + quoted);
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

  std::optional<ColumnInfo> AddressOf(const TableName& name) override {
    const std::vector<Row> found = AskCatalog(*this, dialect_.address, name);
    if (found.empty()) return std::nullopt;
    return InfoOf({{std::get<std::string>(found[0][0]), std::get<std::string>(found[0][1])}})
        .front();
  }

  std::vector<ColumnInfo> DescribeQuery(const std::string& select) override {
    return InfoOf(Unwrap(driver_->Describe(select)));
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
    Require(parameters.empty(), "a strict engine gets its parameters as literals");
    return std::make_unique<DriverCursor>(Unwrap(driver_->Run(std::string(sql))));
  }

  void LoadTemporary(const std::string& table, const std::vector<ColumnInfo>& columns,
                     const std::function<bool(Row&)>& next) override {
    std::vector<TypedName> typed;
    for (const ColumnInfo& column : columns)
      typed.push_back({column.name, dialect_.Respelled(column.type)});
    const std::optional<Error> error = driver_->Load(table, typed, [&](Row& row) -> Result<bool> {
      try {
        return next(row);
      } catch (const Failure& failure) {
        return Error{static_cast<Error::Kind>(failure.kind()), failure.what()};
      }
    });
    if (error) Throw(*error);
  }

  // Within the user's transaction, a failure does what it does to any statement on that engine.
  void Transact(const std::function<void()>& work) override {
    if (!dialect_.has_transactions || driver_->InTransaction()) return work();
    Run("BEGIN");
    try {
      work();
    } catch (...) {
      // If the connection is lost, the engine rolls back by itself.
      static_cast<void>(driver_->Run("ROLLBACK"));
      throw;
    }
    Run("COMMIT");
  }

  bool CanStageFreely() override { return !driver_->IsReadOnly(); }
  bool InTransaction() override { return driver_->InTransaction(); }
  void Unnoticed(const std::function<void()>& work) override { work(); }
  void Interrupt() noexcept override { driver_->Interrupt(); }

  std::vector<std::string> TriggersNaming(const std::string& /*table*/) override { return {}; }
  std::optional<TriggerInfo> FindTrigger(const TableName& /*name*/) override { return {}; }
  std::int64_t SchemaVersion(const std::string& /*schema*/) override { RefuseSqlitesOwn(); }
  Command Prepare(std::string_view /*sql*/) override { RefuseSqlitesOwn(); }
  void Load(const TableName& /*table*/, std::size_t /*width*/,
            const std::function<bool(Row&)>& /*next*/) override {
    RefuseSqlitesOwn();
  }

 private:
  [[noreturn]] void RefuseSqlitesOwn() const {
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("this is not supported on ", dialect_.name));
  }

  std::vector<ColumnInfo> InfoOf(const std::vector<TypedName>& columns) const {
    std::vector<ColumnInfo> infos;
    for (const auto& [name, type] : columns)
      infos.push_back({.name = name, .order = OrderOf(dialect_.TypeNamed(type)), .type = type});
    return infos;
  }

  std::unique_ptr<Driver> driver_;
  const sql::Dialect& dialect_;
  std::map<std::string, FunctionKind> functions_;
};

}  // namespace

const sql::Dialect* RulesOf(Dialect dialect) {
  return dialect == Dialect::kPostgres ? &sql::Postgres()
         : dialect == Dialect::kDuckDb ? &sql::DuckDb()
         : dialect == Dialect::kSpark  ? &sql::Spark()
                                       : nullptr;
}

std::unique_ptr<Engine> OpenStrict(std::unique_ptr<Driver> driver) {
  return std::make_unique<StrictEngine>(std::move(driver));
}

}  // namespace boundsql::core
