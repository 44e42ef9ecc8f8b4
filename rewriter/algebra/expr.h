#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <variant>
#include <vector>

#include "grammar/failure.h"
#include "rewriter/algebra/type.h"

// Scalar expressions. They are immutable and share subexpressions freely: the printer decides what
// to compute only once.
namespace boundsql::core {

using Blob = std::vector<std::uint8_t>;
using Value = std::variant<std::monostate, std::int64_t, double, std::string, Blob>;

enum class Affinity : std::uint8_t { kNone, kBlob, kText, kNumeric, kInteger, kReal };

// The affinity that SQLite gives a column or a CAST of this declared type.
Affinity AffinityOfType(std::string_view declared);
inline bool IsNumeric(Affinity affinity) { return affinity >= Affinity::kNumeric; }
// The conversion that SQLite applies before it compares: kNone, kText or kNumeric.
Affinity ComparisonAffinity(Affinity left, Affinity right);

// How values compare. Conversions are explicit nodes, so `affinity` never changes a value: it is
// one that the values are known to have been through already.
struct Order {
  Affinity affinity = Affinity::kNone;
  std::string collation;  // In lower case; empty for BINARY.
  TypeRef type;  // On a strict engine: of a stored column, and of what the user has written.
};

std::string CollationNamed(std::string_view name);

// The kinds of value that an expression may have. Blobs count as text: both sort after numbers.
using Classes = unsigned;
inline constexpr Classes kNullClass = 1;
inline constexpr Classes kIntegerClass = 2;
inline constexpr Classes kRealClass = 4;
inline constexpr Classes kTextClass = 8;
inline constexpr Classes kNumberClasses = kIntegerClass | kRealClass;
inline constexpr Classes kAllClasses = kNullClass | kNumberClasses | kTextClass;

// Of its values that are not NULL. Times and all the rest count as text.
Classes ClassesOf(const Type& type);

// Something that stands somewhere inside an expression or a plan.
using Traits = unsigned;
inline constexpr Traits kCorrelated = 1;  // A parameter of the enclosing subquery.
inline constexpr Traits kVolatile = 2;    // A function such as random().
inline constexpr Traits kUncertain = 4;   // BOUNDS, or a read of uncertain data.
inline constexpr Traits kHasSubquery = 8;
inline constexpr Traits kAggregated = 16;
inline constexpr Traits kWindowed = 32;
inline constexpr Traits kReadsBounds = 64;  // LOW and its kin.
inline constexpr Traits kMayRaise = 128;    // An error that no CASE guards.
inline constexpr Traits kEstimated = 256;   // A read of a sample, or the like.

enum class Op : std::uint8_t {
  kColumn,
  kLiteral,   // `name` is the user's spelling of a real, which the engine is to read itself.
  kOperator,  // `name` is a unary or binary operator that no other kind covers.
  kCompare,   // `name` is =, <>, <, <=, >, >= or IS.
  kAnd,
  kOr,
  kNot,
  kCase,     // WHEN, THEN, ..., ELSE.
  kCast,     // To `order.affinity`.
  kConvert,  // Applies `order.affinity` as storing or comparing does: only where nothing is lost.
  kInList,
  kCall,
  kNative,  // `name` is a form of a strict engine, and `order.type` its type.
  kAggregate,
  kWindow,  // `args` is the function's arguments, then the keys of `window`.
  kExists,  // In these three `args` begins with a value for each parameter of `subquery`.
  kScalar,
  kInQuery,  // The last argument is the value sought.
  kBounds,   // BOUNDS(low, guess, high).
  kRead,     // `name` is low, guess, high, certainly or possibly.
  kFail,     // Stops the statement with the message in its argument.
};

struct ExprNode;
struct Subquery;
struct WindowSpec;

// A handle. Two handles are equal when they are the same node.
class Expr {
 public:
  Expr() = default;
  // Derives the node's classes and traits. Prefer the builders of scalar.h, which also simplify.
  explicit Expr(ExprNode node);

  const ExprNode* operator->() const { return node_.get(); }
  const ExprNode& operator*() const { return *node_; }
  bool empty() const { return node_ == nullptr; }
  bool operator==(const Expr& other) const = default;

  struct Hash {
    std::size_t operator()(const Expr& expr) const {
      return std::hash<const ExprNode*>()(expr.node_.get());
    }
  };

 private:
  std::shared_ptr<const ExprNode> node_;
};

using Exprs = std::vector<Expr>;
// An expression of kind kColumn. Its identity is the node; its name is only for people.
using Column = Expr;
using Columns = std::vector<Column>;
using ExprSet = std::unordered_set<Expr, Expr::Hash>;
template <typename T>
using ExprMap = std::unordered_map<Expr, T, Expr::Hash>;

struct ExprNode {
  Op op = Op::kLiteral;
  std::string name;
  Exprs args;
  Order order;
  Value value;
  bool distinct = false;
  // Of a kNative. See native_functions.cc.
  const char* trend = nullptr;
  std::shared_ptr<const Subquery> subquery;
  std::shared_ptr<const WindowSpec> window;
  // Where the user wrote it, for the kinds that a rule may have to refuse.
  std::optional<Span> span;

  Classes classes = kAllClasses;
  bool boolean = false;  // Its values are 0, 1 or NULL.
  Traits traits = 0;
  // A column that numbers rows for a rule. A join must not merge rows that differ in it.
  bool identity = false;

  bool May(Classes some) const { return (classes & some) != 0; }
  bool Has(Traits some) const { return (traits & some) != 0; }
};

struct SortStyle {
  bool descending = false;
  bool nulls_first = true;
  std::string collation;
  bool operator==(const SortStyle& other) const = default;
};

struct SortKey {
  Expr expr;
  SortStyle style;
};

// Offsets from the current row, negative before it; none is unbounded.
struct Frame {
  // Whether the offsets count rows, or groups of rows that tie in the window's order.
  bool rows = false;
  std::optional<std::int64_t> start;
  std::optional<std::int64_t> end = 0;
  // Whether each frame is aggregated anew, and not by taking away the rows that have left it.
  bool afresh = false;
  bool operator==(const Frame& other) const = default;
};

struct WindowSpec {
  std::vector<SortStyle> partition;
  std::vector<SortStyle> order;
  Frame frame;
  bool operator==(const WindowSpec& other) const = default;
};

Column NewColumn(std::string name, Order order = {}, Classes classes = kAllClasses);
// A new column that can hold what `value` gives. It takes the order of a column.
Column ColumnFor(std::string name, const Expr& value);
// The same, for where an outer join may pad it with NULL.
Column NullableCopy(const Column& column);
Column NewIdentity();

// The columns that the expressions read, each once, in order of first use.
Columns ColumnsOf(const Exprs& exprs);
// The operands of nested ANDs or ORs.
Exprs Flatten(Op op, const Expr& expr);

template <typename T = Expr>
std::vector<T> Concat(std::vector<T> first, const std::vector<T>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool Contains(const Exprs& exprs, const Expr& expr);
bool ContainsAll(const Exprs& exprs, const Exprs& wanted);

// Maps nodes to nodes. Its container is kept out of this header, which everything includes.
struct Memo;

// Rewrites from the top down, each shared node once. Where the rule gives a result, that replaces
// the node whole; where it gives none, the node is rebuilt from its rewritten arguments.
class Rewriter {
 public:
  using Rule = std::function<Expr(const Expr&)>;
  explicit Rewriter(Rule rule);
  // Replaces each of `from` by its partner in `to`.
  Rewriter(const Exprs& from, const Exprs& to);

  Expr operator()(const Expr& expr);
  Exprs operator()(const Exprs& exprs);

 private:
  Rule rule_;
  std::shared_ptr<Memo> done_;
};

inline Rewriter Substitution(const Exprs& from, const Exprs& to) { return {from, to}; }

// Maps expressions that are written alike to one node.
class Interner {
 public:
  Interner();

  Expr operator()(const Expr& expr);

 private:
  struct Nodes;
  std::shared_ptr<Memo> done_;
  std::shared_ptr<Nodes> nodes_;
};

}  // namespace boundsql::core
