#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "grammar/failure.h"

// The syntax tree. Relational algebra has no nodes of its own beyond `Algebra`, whose operands are
// the sources that SQL's FROM has.
namespace boundsql::syntax {

struct Expr;
struct Query;
struct Source;
using ExprPtr = std::shared_ptr<const Expr>;
using QueryPtr = std::shared_ptr<const Query>;
using SourcePtr = std::shared_ptr<const Source>;

struct Name {
  std::string text;
  Span span;
  // The opening quote, or 0 for a bare word.
  char quote = 0;
};

struct TableName {
  std::string schema;
  Name name;
};

struct OrderTerm {
  ExprPtr expr;
  bool descending = false;
  bool nulls_first = true;
  // Whether it says so itself.
  bool places_nulls = false;
};

struct FrameEdge {
  enum class Side : std::uint8_t { kPreceding, kCurrent, kFollowing };
  Side side = Side::kCurrent;
  ExprPtr distance;  // None for UNBOUNDED and CURRENT ROW.
};

struct Frame {
  std::string unit;  // ROWS, RANGE or GROUPS.
  FrameEdge start;
  FrameEdge end;
  bool excludes = false;
};

struct Window {
  std::optional<Name> base;
  std::vector<ExprPtr> partition;
  std::vector<OrderTerm> order;
  std::optional<Frame> frame;
};

struct Expr {
  enum class Kind : std::uint8_t {
    kNull,
    kNumber,
    kString,
    kBlob,
    kTypedLiteral,  // `text` is all of it, as in DATE '2024-01-01'.
    kParameter,
    kColumn,  // `path` is [[schema,] table,] column.
    kUnary,   // `text` is the operator, here and in kBinary.
    kBinary,
    kBetween,
    kInList,
    kInQuery,
    kCase,     // `args` is WHEN, THEN, ..., ELSE; `subject` is the x of CASE x WHEN.
    kCast,     // `text` is the type.
    kCollate,  // `text` is the collation.
    kCall,     // `text` is the function; LIKE and its kin are calls too.
    kExists,
    kSubquery,
    kRow,
  };

  Kind kind = Kind::kNull;
  Span span;
  std::string text;
  std::vector<ExprPtr> args;
  std::vector<Name> path;
  ExprPtr subject;
  QueryPtr query;
  bool distinct = false;  // Of a call, and of IS DISTINCT FROM.
  ExprPtr filter;
  std::shared_ptr<const Window> window;
  int height = 1;
};

struct Item {
  ExprPtr expr;  // None for `*` and `table.*`.
  std::optional<Name> table;
  std::optional<Name> alias;
  Span span;
};

struct TableFunction {
  TableName name;
  std::vector<ExprPtr> args;
};

struct Join {
  enum class Kind : std::uint8_t { kInner, kLeft, kRight, kFull };
  Kind kind = Kind::kInner;
  SourcePtr left;
  SourcePtr right;
  ExprPtr condition;
  std::vector<Name> using_columns;
  bool natural = false;
  bool is_comma = false;
  // Whether it is one of relational algebra, which means the same on all engines.
  bool is_algebra = false;
};

// σ, π, ρ, δ or γ.
struct Algebra {
  enum class Kind : std::uint8_t { kSelect, kProject, kRename, kDistinct, kAggregate };
  Kind kind = Kind::kSelect;
  SourcePtr input;
  ExprPtr condition;
  std::vector<Item> keys;
  std::vector<Item> items;
  std::vector<Name> names;
};

struct Source {
  std::variant<TableName, TableFunction, QueryPtr, Join, Algebra> what;
  std::optional<Name> alias;
  Span span;
};

struct Select {
  bool distinct = false;
  std::vector<Item> items;
  SourcePtr from;
  ExprPtr where;
  std::vector<ExprPtr> group_by;
  ExprPtr having;
  std::vector<std::pair<Name, Window>> windows;
  // Set if it has syntax that only the engine knows. Then only its text can be used, not its tree.
  std::optional<Failure> refusal;
};

struct Values {
  std::vector<ExprPtr> rows;  // Each is a kRow.
};

// A column or a variable that a lens names, with what is said of its values.
struct LensItem {
  Name name;
  ExprPtr low;
  ExprPtr high;
  ExprPtr guess;
  std::vector<ExprPtr> values;
};

// A query that makes uncertain data from exact data, such as REPAIR KEY.
struct Lens {
  std::string name;
  SourcePtr input;
  std::vector<LensItem> items;
  std::vector<std::pair<std::string, ExprPtr>> options;
  std::vector<LensItem> variables;
  ExprPtr check;
};

// One operand of a compound query, with the operator that stands before it.
struct Arm {
  enum class Operator : std::uint8_t { kUnion, kExcept, kIntersect };
  Operator op = Operator::kUnion;
  bool all = true;
  std::variant<Select, Values, Lens> body;
  Span span;
};

struct CommonTable {
  Name name;
  std::vector<Name> columns;
  QueryPtr query;
  Span span;
  // The stretch of text in which the engine takes the name for this table.
  Span reach;
};

struct Query {
  std::vector<CommonTable> with;
  std::vector<Arm> arms;
  std::vector<OrderTerm> order;
  ExprPtr limit;
  ExprPtr offset;
  Span span;
  // As that of a Select, for what stands outside of those.
  std::optional<Failure> refusal;
};

struct Explain {
  enum class Kind : std::uint8_t { kSteps, kEnginePlan, kDoubt };
  QueryPtr query;
  Kind kind = Kind::kSteps;
};

struct Setting {
  Name name;
  Name value;
};

struct CreateAs {
  bool view = false;
  bool temporary = false;
  bool if_not_exists = false;
  TableName name;
  std::vector<Name> columns;
  QueryPtr query;
};

// INSERT, UPDATE or DELETE.
struct Write {
  enum class Kind : std::uint8_t { kInsert, kUpdate, kDelete };
  Kind kind = Kind::kInsert;
  std::vector<CommonTable> with;
  TableName table;
  std::optional<Name> alias;
  std::string on_conflict;
  std::vector<Name> columns;
  QueryPtr rows;                // INSERT; none for DEFAULT VALUES.
  std::vector<ExprPtr> values;  // UPDATE, one for each of `columns`.
  SourcePtr from;
  ExprPtr where;
  // The first clause that only the engine can run, such as RETURNING.
  std::optional<Name> engine_clause;
};

// CREATE, DROP, SHOW or TEST MISSING ROWS.
struct MissingRows {
  enum class Kind : std::uint8_t { kDeclare, kDerive, kDrop, kShow, kTest };
  Kind kind = Kind::kDeclare;
  Name name;
  bool if_exists = false;
  std::optional<TableName> table;
  ExprPtr where;
  ExprPtr check;
  ExprPtr fewest;
  ExprPtr most;
  // The rows after LIKE or AGAINST.
  QueryPtr history;
  std::vector<Name> measures;
  std::vector<Name> by;
  std::vector<Setting> options;
};

// CREATE, REFRESH or DROP of a SAMPLE, or the like.
struct Estimator {
  enum class Verb : std::uint8_t { kCreate, kRefresh, kDrop };
  Verb verb = Verb::kCreate;
  Name kind;
  TableName name;
  // IF EXISTS, or IF NOT EXISTS.
  bool is_optional = false;
  // ON, and not FROM.
  bool is_on_all = false;
  // It is made of any rows, or else of some columns of a table.
  QueryPtr source;
  std::vector<QueryPtr> margins;
  TableName table;
  std::vector<Name> columns;
  std::vector<Name> by;
  std::vector<Setting> options;
};

using Statement = std::variant<QueryPtr, Explain, Setting, CreateAs, Write, MissingRows, Estimator>;

// A statement, with an index of what decides whether some stretch of it is plain SQL.
struct Parsed {
  Statement statement;
  std::vector<TableName> tables;
  std::vector<Name> calls;
  // Queries written in a form that the engine does not know.
  std::vector<Span> extensions;
};

// `SELECT * FROM source`.
Query SelectAll(SourcePtr source);

}  // namespace boundsql::syntax
