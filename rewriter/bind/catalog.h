#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "grammar/syntax.h"
#include "rewriter/algebra/plan.h"

namespace boundsql::core {

namespace sql {
struct Dialect;
}  // namespace sql

struct Field {
  std::string name;
  Column column;
  // Can be named, but is not part of `*`.
  bool hidden = false;
};

// A table or file, or a view that the engine can read as it is. Each lookup has new columns.
struct BaseTable {
  Plan plan;
  std::vector<Field> fields;
  Columns primary_key;
  // Whether the engine's reading of it is also ours.
  bool plain = true;
  std::vector<std::string> uncertain_columns;
  bool uncertain_rows = false;
};

// A view that may read uncertain data, and so has to be bound.
struct View {
  std::string schema;
  // Its CREATE VIEW statement.
  std::string definition;
  // Whether the engine could not read that statement.
  bool extended = false;
  // On a typed engine: its columns as the engine names them, and those of them that are no ends or
  // counts of the encoding.
  std::vector<std::string> columns;
  std::vector<std::string> values;
};

enum class FunctionKind : std::uint8_t { kScalar, kVolatile, kAggregate };

// A column or a variable that a lens names. What is not said of its values is empty.
struct LensItem {
  Column column;
  Expr low;
  Expr high;
  Expr guess;
  Exprs values;
};

// The arguments of a lens such as REPAIR KEY, bound.
struct LensCall {
  std::string name;
  // It has `columns`, and a column for each expression of `items` and `options`.
  Plan input;
  Columns columns;
  std::vector<LensItem> items;
  std::map<std::string, Column> options;
  // Their expressions are constant, and `check` reads them alone.
  std::vector<LensItem> variables;
  Expr check;
  Span span;
  // Null for SQLite.
  const sql::Dialect* dialect = nullptr;
};

// What the binder needs to know of a database.
class Catalog {
 public:
  Catalog() = default;
  Catalog(const Catalog&) = delete;
  Catalog& operator=(const Catalog&) = delete;
  virtual ~Catalog() = default;

  // Null for SQLite.
  virtual const sql::Dialect* dialect() const = 0;
  // 40 for SQLite 3.40.1.
  virtual int SqliteMinorVersion() const = 0;
  virtual std::variant<std::monostate, BaseTable, View> Find(const syntax::TableName& name) = 0;
  virtual std::vector<std::string> TableNames() = 0;
  // The columns of a plain query; nothing if the engine rejects it.
  virtual std::optional<Columns> DescribeQuery(const std::string& select) = 0;
  virtual std::optional<FunctionKind> FindFunction(const std::string& name,
                                                   std::size_t arguments) = 0;
  virtual std::vector<std::string> FunctionNames() = 0;
  // Whether plain SQL may call a volatile function, itself or through a view.
  virtual bool MayBeVolatile(const std::string& sql) = 0;
  // The lens's result, with a column for each of `call.columns`.
  virtual Plan ApplyLens(const LensCall& call) = 0;
  // The formulas of a c-table mean what they do in SQLite, whatever engine stores them.
  virtual Catalog& ForFormulas() = 0;
};

}  // namespace boundsql::core
