#pragma once

#include <memory>
#include <string>
#include <vector>

#include "rewriter/algebra/expr.h"

// Relational algebra over bags. One algebra serves before the bounds rewrite and after it: a plan
// is plain once no node of it has the trait kUncertain or kReadsBounds.
namespace boundsql::core {

class Source;
struct PlanNode;
using Plan = std::shared_ptr<const PlanNode>;

struct TableName {
  std::string schema;  // Empty where the engine is to search.
  std::string name;
};

struct Definition {
  Column column;
  Expr value;
};
using Definitions = std::vector<Definition>;

enum class PlanKind : std::uint8_t {
  kScan,      // `table`; the columns bear their stored names.
  kVerbatim,  // `text` is the user's SQL over exact data, with the columns by position.
  kValues,    // `values`, row after row.
  kSource,    // Uncertain data, which `source` knows how to read.
  kFilter,    // `condition`.
  kProject,   // One of `values` for each column. They may hold window calls.
  kJoin,      // `condition`, in this kind and the next three.
  kLookUp,    // An inner join in which the engine is to look each left row up on the right.
  kLeftJoin,
  kFullJoin,
  kAggregate,  // As kProject; the first `key_count` columns are the group's key.
  kUnion,      // These three match their inputs' columns by position, and keep duplicates.
  kExcept,
  kIntersect,
  kSort,    // By `order`; then `offset` and `limit` apply within each `partition`.
  kRepeat,  // Each row as often as `condition` says. The last column numbers the copies from 1.
  kShare,   // The input, computed once however often it is read. `order` may get an index.
};

struct PlanNode {
  PlanKind kind = PlanKind::kValues;
  std::vector<Plan> inputs;
  Columns columns;
  Exprs values;
  Expr condition;
  std::size_t key_count = 0;
  std::vector<SortKey> order;
  Columns partition;
  std::optional<std::int64_t> limit;
  std::int64_t offset = 0;
  TableName table;
  std::string text;
  // Whether a view or a text may give other rows each time that it is read.
  bool is_volatile = false;
  std::shared_ptr<const Source> source;
  // Of a table or source. They choose between plans, and no bound relies on them.
  std::vector<Columns> unique_keys;
  // Those that hold in every world, but for rows with a NULL in them. A primary key comes first.
  std::vector<Columns> enforced_keys;
  Traits traits = 0;

  const Plan& input() const { return inputs.front(); }
  bool Has(Traits some) const { return (traits & some) != 0; }
  bool Cuts() const { return limit.has_value() || offset > 0; }
};

// A subquery is closed: all that it reads from outside comes in through its parameters.
struct Subquery {
  Plan plan;
  Columns parameters;
};

// Derives the node's traits, and the columns of those kinds that pass on their inputs'.
Plan MakePlan(PlanNode node);

Plan Scan(TableName table, Columns columns);
Plan Values(Columns columns, Exprs values);
// The same, where there may be no rows.
Plan Constants(const Columns& columns, const Exprs& values);
Plan SingleRow();
// The same as a union, for values that are more than constants.
Plan ValuesRowByRow(const Columns& columns, const Exprs& values);
Plan Filter(const Plan& input, const Expr& condition);
Plan Project(const Plan& input, const Definitions& definitions);
Plan Keep(const Plan& input, const Columns& columns);
// The input's columns and the new ones.
Plan Extend(const Plan& input, const Definitions& definitions);
// The input under new columns, so that it can meet itself in a join.
Plan Rename(const Plan& input, const Columns& columns);
Plan Join(const Plan& left, const Plan& right, const Expr& condition);
Plan LookUpJoin(const Plan& left, const Plan& right, const Expr& condition);
// A side that may be padded needs nullable columns: see Padded.
Plan OuterJoin(PlanKind kind, const Plan& left, const Plan& right, const Expr& condition);
Plan Padded(const Plan& input);
Plan Aggregate(const Plan& input, const Definitions& keys, const Definitions& aggregates);
Plan Distinct(const Plan& input);
Plan SetOperation(PlanKind kind, Columns columns, std::vector<Plan> inputs);
Plan Union(Columns columns, std::vector<Plan> inputs);
Plan Sort(const Plan& input, std::vector<SortKey> order,
          std::optional<std::int64_t> limit = std::nullopt, std::int64_t offset = 0);
Plan Repeat(const Plan& input, const Expr& times, const Column& copy_number);
Plan Share(const Plan& input);
// The same, for readers that search it by these columns.
Plan Indexed(const Plan& input, const Columns& key);

// Whether it only filters and projects one table, and so is cheap to read again.
bool IsScan(const Plan& plan);
bool HasWindow(const PlanNode& node);

// Each column defined as itself.
Definitions Unchanged(const Columns& columns);
Definitions DefinitionsOf(const PlanNode& node);
Definitions KeysOf(const PlanNode& aggregate);
Columns DefinedColumns(const Definitions& definitions);
// Adds a definition of a new column, and returns that column.
Column Define(Definitions& definitions, std::string name, const Expr& value);
// A column for values from any of `alternatives`, with the name and collation of the first.
Column ColumnForAny(std::string name, const Exprs& alternatives);

// Every expression of the node itself.
Exprs ExprsOf(const PlanNode& node);
// What keeps an expression from being run as it is, on one row at a time.
inline constexpr Traits kNeedsRules = kUncertain | kReadsBounds | kVolatile | kWindowed;
bool NeedsRules(const PlanNode& node);
// The node over other inputs, with each of its expressions rewritten.
Plan Rebuild(const PlanNode& node, std::vector<Plan> inputs,
             const std::function<Expr(const Expr&)>& rewrite = nullptr);

// A kExists, kScalar or kInQuery. Columns that `plan` reads but does not make become parameters.
Expr Enclose(Op op, const Plan& plan, const Expr& sought = {}, const Order& order = {});
// The same, for a plan that already reads `parameters` in place of the first of `args`.
Expr SubqueryOver(Op op, Plan plan, Columns parameters, Exprs args, Order order = {});
Column ParameterFor(const Column& outer);
// The same subquery expression over another plan with the same parameters.
Expr WithPlan(const Expr& subquery, Plan plan);

}  // namespace boundsql::core
