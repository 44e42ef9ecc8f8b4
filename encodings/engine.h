#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "encodings/values.h"
#include "rewriter/bind/catalog.h"
#include "rewriter/sql/strict/print.h"

// All that a kind of doubt asks of a database engine. Failures are thrown.
namespace boundsql::core {

struct ColumnInfo {
  std::string name;
  Order order;
  bool not_null = false;
  bool generated = false;
  bool hidden = false;
  bool has_default = false;
  // As its table declares it.
  std::string type;
};

std::vector<std::string> NamesOf(const std::vector<ColumnInfo>& columns);
// Null if there is none.
const ColumnInfo* FindColumn(const std::vector<ColumnInfo>& columns, std::string_view name);
// Throws for a name that is unknown or repeated.
std::vector<ColumnInfo> NamedColumns(const TableName& table, const std::vector<ColumnInfo>& columns,
                                     const std::vector<syntax::Name>& names);

struct TableInfo {
  TableName name;
  // The CREATE statement of a table, and the names of its triggers from the oldest on.
  std::string definition;
  std::vector<std::string> triggers;
  // The CREATE VIEW statement, if it is a view.
  std::optional<std::string> view;
  bool is_virtual = false;
  // Where the engine stores it. A table that is rebuilt gets another place.
  std::int64_t place = 0;
  std::vector<ColumnInfo> columns;
  std::vector<std::string> primary_key;
  std::vector<std::vector<std::string>> unique_keys;
  // The unique indexes on whole columns of all rows, each column in the index's collation.
  std::vector<Columns> unique_indexes;
  // Whether one is on an expression or on some of the rows, or has a column whose value a trigger
  // cannot see before the write.
  bool has_odd_unique_index = false;
  // The names by which the engine's own row number can be read, if the table has one.
  std::vector<std::string> row_number_names;
  // The column that is that row number, if any.
  std::string row_number_column;

  const ColumnInfo* Find(std::string_view column) const { return FindColumn(columns, column); }
};

struct TriggerInfo {
  std::string table;
  std::string definition;
};

// Runs one statement with these parameters, and gives the number of rows that it has changed.
using Command = std::function<std::int64_t(const Row& parameters)>;

class Cursor {
 public:
  Cursor() = default;
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;
  virtual ~Cursor() = default;

  virtual std::vector<std::string> Names() const = 0;
  // None where each value has its own.
  virtual std::vector<std::string> Types() const { return {}; }
  virtual bool Next(std::vector<Value>& row) = 0;
  // Of the last row. See Driver::Rows::digits.
  virtual std::vector<std::string> Digits() const { return {}; }
};

// What only an engine within this process offers, which is SQLite.
class Embedded {
 public:
  Embedded() = default;
  Embedded(const Embedded&) = delete;
  Embedded& operator=(const Embedded&) = delete;
  virtual ~Embedded() = default;

  // The names of the triggers that are on the table, or that mention it.
  virtual std::vector<std::string> TriggersNaming(const std::string& table) = 0;
  virtual std::optional<TriggerInfo> FindTrigger(const TableName& name) = 0;
  // Changes with the schema, and whenever the engine may have numbered rows anew.
  virtual std::int64_t SchemaVersion(const std::string& schema) = 0;

  virtual Command Prepare(std::string_view sql) = 0;
  // Inserts rows until `next` gives no more.
  virtual void Load(const TableName& table, std::size_t width,
                    const std::function<bool(std::vector<Value>&)>& next) = 0;
};

class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Null for SQLite.
  virtual const sql::Dialect* dialect() const { return nullptr; }
  // Null for all others.
  virtual Embedded* embedded() { return nullptr; }

  // On SQLite a view comes without columns.
  virtual std::optional<TableInfo> Describe(const TableName& name) = 0;
  virtual std::vector<ColumnInfo> DescribeQuery(const std::string& select) = 0;
  virtual std::optional<FunctionKind> FindFunction(const std::string& name,
                                                   std::size_t arguments) = 0;

  // Prepares one statement, which runs as its rows are read. `parameters` go by their numbers.
  virtual std::unique_ptr<Cursor> Query(std::string_view sql,
                                        const std::vector<Value>& parameters) = 0;
  // If `work` throws, none of it has happened. Transactions nest.
  virtual void Transact(const std::function<void()>& work) = 0;
  virtual bool InTransaction() = 0;

  // The most entries that the FROM clauses of a statement may have, with its common tables copied
  // for each mention. 0 is no limit.
  virtual int MostSources() const { return 0; }
  // Whether a query may use temporary tables without getting in anyone's way.
  virtual bool CanStageFreely() = 0;
  // Runs `work` without its inserts showing in the engine's "last inserted row", if it has one.
  virtual void Unnoticed(const std::function<void()>& work) { work(); }

  void Run(std::string_view sql);
  void RunAll(const std::vector<std::string>& statements);
};

// One of the dialect's queries about a table. A null form gives no rows.
std::vector<Row> AskCatalog(Engine& engine, const char* form, const TableName& table);
// On a strict engine: the name with the schema in which it is found, if that can be told.
TableName InItsSchema(Engine& engine, const TableName& table);

// The staging, kept within what the engine takes in one statement.
sql::Staging Limited(sql::Staging staging, const Engine& engine);
// For any engine.
sql::Script PrintFor(const Engine& engine, const Plan& plan,
                     const std::vector<sql::strict::Output>& outputs, const sql::Staging& staging);
// For a query that BoundSQL asks itself.
sql::Staging OwnStaging(const Engine& engine);

// All the rows of a plain plan.
std::unique_ptr<Cursor> Stream(Engine& engine, const Plan& plan);
void ForEachRow(Engine& engine, const Plan& plan,
                const std::function<void(const std::vector<Value>&)>& visit);
std::vector<std::vector<Value>> Fetch(Engine& engine, const Plan& plan);
// One aggregate of all the rows.
Value FetchOne(Engine& engine, const Plan& plan, const Expr& aggregate);
// The values of expressions that read no column.
std::vector<Value> Evaluate(Engine& engine, const Exprs& constants);

}  // namespace boundsql::core
