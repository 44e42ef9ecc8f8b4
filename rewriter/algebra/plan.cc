#include "rewriter/algebra/plan.h"

#include <algorithm>
#include <utility>

#include "rewriter/algebra/scalar.h"
#include "rewriter/algebra/source.h"

namespace boundsql::core {
namespace {

constexpr Traits kInheritedTraits =
    kCorrelated | kVolatile | kUncertain | kReadsBounds | kEstimated;

Plan Defining(PlanKind kind, const Plan& input, const Definitions& definitions,
              std::size_t key_count) {
  PlanNode node{.kind = kind, .inputs = {input}, .key_count = key_count};
  for (const Definition& definition : definitions) {
    node.columns.push_back(definition.column);
    node.values.push_back(definition.value);
  }
  return MakePlan(std::move(node));
}

bool RunsSubqueryPerRow(const Expr& expr) {
  bool found = false;
  Rewriter([&](const Expr& part) {
    found = found || (part->subquery && !part->subquery->parameters.empty());
    return part->Has(kHasSubquery) ? Expr() : part;
  })(expr);
  return found;
}

// Replaces the columns that a node reads from outside its plan by parameters.
class Encloser {
 public:
  // A shared node stays one node. Copies that number their rows could each do so in another order.
  Plan operator()(const Plan& plan) {
    if (const auto known = enclosed_.find(plan); known != enclosed_.end()) return known->second;
    std::vector<Plan> inputs;
    ExprSet provided;
    for (const Plan& input : plan->inputs) {
      inputs.push_back((*this)(input));
      provided.insert(input->columns.begin(), input->columns.end());
    }
    Rewriter close([&](const Expr& expr) {
      return expr->op == Op::kColumn && !provided.contains(expr) ? Closed(expr) : Expr();
    });
    return enclosed_[plan] =
               Rebuild(*plan, std::move(inputs), [&](const Expr& expr) { return close(expr); });
  }

  Exprs arguments;
  Columns parameters;

 private:
  Column Closed(const Column& outer) {
    const auto known = std::ranges::find(arguments, outer);
    if (known != arguments.end()) return parameters[known - arguments.begin()];
    arguments.push_back(outer);
    return parameters.emplace_back(ParameterFor(outer));
  }

  std::unordered_map<Plan, Plan> enclosed_;
};

}  // namespace

Plan MakePlan(PlanNode node) {
  switch (node.kind) {
    case PlanKind::kFilter:
    case PlanKind::kSort:
    case PlanKind::kShare:
      node.columns = node.input()->columns;
      break;
    case PlanKind::kJoin:
    case PlanKind::kLookUp:
    case PlanKind::kLeftJoin:
    case PlanKind::kFullJoin:
      node.columns = Concat(node.inputs[0]->columns, node.inputs[1]->columns);
      Require(ExprSet(node.columns.begin(), node.columns.end()).size() == node.columns.size(),
              "the sides of a join have no column in common");
      break;
    case PlanKind::kRepeat:
      node.columns = Concat(node.input()->columns, {node.columns.back()});
      break;
    default:
      break;
  }
  node.traits = (node.source ? kUncertain | (node.source->IsEstimator() ? kEstimated : 0) : 0) |
                (node.is_volatile ? kVolatile : 0);
  for (const Plan& input : node.inputs) node.traits |= input->traits;
  for (const Expr& expr : ExprsOf(node)) node.traits |= expr->traits;
  node.traits &= kInheritedTraits;
  return std::make_shared<const PlanNode>(std::move(node));
}

Plan Scan(TableName table, Columns columns) {
  return MakePlan(
      {.kind = PlanKind::kScan, .columns = std::move(columns), .table = std::move(table)});
}

Plan Values(Columns columns, Exprs values) {
  return MakePlan(
      {.kind = PlanKind::kValues, .columns = std::move(columns), .values = std::move(values)});
}

Plan Constants(const Columns& columns, const Exprs& values) {
  return values.empty() ? Filter(Values(columns, Exprs(columns.size(), Null())), False())
                        : Values(columns, values);
}

Plan SingleRow() { return Values({NewColumn("one")}, {One()}); }

Plan ValuesRowByRow(const Columns& columns, const Exprs& values) {
  std::vector<Plan> rows;
  for (std::size_t at = 0; at < values.size();) {
    Definitions row;
    for (const Column& column : columns) row.push_back({column, values[at++]});
    rows.push_back(Project(SingleRow(), row));
  }
  return Union(columns, rows);
}

Plan Filter(const Plan& input, const Expr& condition) {
  if (IsAlways(condition)) return input;
  return MakePlan({.kind = PlanKind::kFilter, .inputs = {input}, .condition = condition});
}

Plan Project(const Plan& input, const Definitions& definitions) {
  const Plan projected = Defining(PlanKind::kProject, input, definitions, 0);
  const bool idle = projected->columns == input->columns && projected->values == input->columns;
  return idle ? input : projected;
}

Plan Keep(const Plan& input, const Columns& columns) { return Project(input, Unchanged(columns)); }

Plan Extend(const Plan& input, const Definitions& definitions) {
  return Project(input, Concat(Unchanged(input->columns), definitions));
}

Plan Rename(const Plan& input, const Columns& columns) {
  return MakePlan({.kind = PlanKind::kProject,
                   .inputs = {input},
                   .columns = columns,
                   .values = input->columns});
}

Plan Join(const Plan& left, const Plan& right, const Expr& condition) {
  return MakePlan({.kind = PlanKind::kJoin, .inputs = {left, right}, .condition = condition});
}

Plan LookUpJoin(const Plan& left, const Plan& right, const Expr& condition) {
  return MakePlan({.kind = PlanKind::kLookUp, .inputs = {left, right}, .condition = condition});
}

Plan OuterJoin(PlanKind kind, const Plan& left, const Plan& right, const Expr& condition) {
  Require(std::ranges::all_of(right->columns, [](const Column& c) { return c->May(kNullClass); }),
          "the padded side of an outer join has nullable columns");
  return MakePlan({.kind = kind, .inputs = {left, right}, .condition = condition});
}

Plan Padded(const Plan& input) {
  Columns columns;
  for (const Column& column : input->columns) columns.push_back(NullableCopy(column));
  return Rename(input, columns);
}

Plan Aggregate(const Plan& input, const Definitions& keys, const Definitions& aggregates) {
  return Defining(PlanKind::kAggregate, input, Concat(keys, aggregates), keys.size());
}

Plan Distinct(const Plan& input) { return Aggregate(input, Unchanged(input->columns), {}); }

Plan SetOperation(PlanKind kind, Columns columns, std::vector<Plan> inputs) {
  for (const Plan& input : inputs) {
    Require(input->columns.size() == columns.size(), "a set operation's inputs are equally wide");
  }
  return MakePlan({.kind = kind, .inputs = std::move(inputs), .columns = std::move(columns)});
}

Plan Union(Columns columns, std::vector<Plan> inputs) {
  if (inputs.size() == 1) return Rename(inputs.front(), columns);
  return SetOperation(PlanKind::kUnion, std::move(columns), std::move(inputs));
}

Plan Sort(const Plan& input, std::vector<SortKey> order, std::optional<std::int64_t> limit,
          std::int64_t offset) {
  if (order.empty() && !limit && offset == 0) return input;
  return MakePlan({.kind = PlanKind::kSort,
                   .inputs = {input},
                   .order = std::move(order),
                   .limit = limit,
                   .offset = offset});
}

Plan Repeat(const Plan& input, const Expr& times, const Column& copy_number) {
  if (times->boolean) return Extend(Filter(input, times), {{copy_number, One()}});
  return MakePlan(
      {.kind = PlanKind::kRepeat, .inputs = {input}, .columns = {copy_number}, .condition = times});
}

Plan Share(const Plan& input) {
  if (input->kind == PlanKind::kShare) return input;
  return MakePlan({.kind = PlanKind::kShare, .inputs = {input}});
}

Plan Indexed(const Plan& input, const Columns& key) {
  PlanNode node{.kind = PlanKind::kShare, .inputs = {input}};
  for (const Column& column : key) node.order.push_back({column});
  return MakePlan(std::move(node));
}

bool IsScan(const Plan& plan) {
  const bool passes_on = plan->kind == PlanKind::kFilter || plan->kind == PlanKind::kProject;
  if (!passes_on) return plan->kind == PlanKind::kScan;
  return std::ranges::none_of(
             ExprsOf(*plan),
             [](const Expr& e) { return e->Has(kWindowed) || RunsSubqueryPerRow(e); }) &&
         IsScan(plan->input());
}

Definitions Unchanged(const Columns& columns) {
  Definitions definitions;
  for (const Column& column : columns) definitions.push_back({column, column});
  return definitions;
}

Definitions DefinitionsOf(const PlanNode& node) {
  Definitions definitions;
  for (std::size_t i = 0; i < node.columns.size(); ++i) {
    definitions.push_back({node.columns[i], node.values[i]});
  }
  return definitions;
}

bool HasWindow(const PlanNode& node) {
  return std::ranges::any_of(node.values, [](const Expr& value) { return value->Has(kWindowed); });
}

Definitions KeysOf(const PlanNode& aggregate) {
  Definitions keys = DefinitionsOf(aggregate);
  keys.resize(aggregate.key_count);
  return keys;
}

Columns DefinedColumns(const Definitions& definitions) {
  Columns columns;
  for (const Definition& definition : definitions) columns.push_back(definition.column);
  return columns;
}

Column Define(Definitions& definitions, std::string name, const Expr& value) {
  definitions.push_back({ColumnFor(std::move(name), value), value});
  return definitions.back().column;
}

Column ColumnForAny(std::string name, const Exprs& alternatives) {
  ExprNode column = *ColumnFor(std::move(name), alternatives.front());
  for (const Expr& other : alternatives) {
    column.classes |= other->classes;
    column.boolean = column.boolean && other->boolean;
    // An affinity stays only if it would leave the other's values as they are.
    const Affinity affinity = column.order.affinity;
    const Affinity others = other->op == Op::kColumn ? other->order.affinity : Affinity::kNone;
    const bool settled = IsNumeric(affinity) ? IsNumeric(others) || !other->May(kTextClass)
                                             : affinity == others || !other->May(kNumberClasses);
    if (!settled) column.order.affinity = Affinity::kNone;
  }
  return Expr(std::move(column));
}

Exprs ExprsOf(const PlanNode& node) {
  Exprs exprs = Concat(node.values, node.partition);
  if (!node.condition.empty()) exprs.push_back(node.condition);
  for (const SortKey& key : node.order) exprs.push_back(key.expr);
  return exprs;
}

bool NeedsRules(const PlanNode& node) {
  return std::ranges::any_of(ExprsOf(node), [](const Expr& e) { return e->Has(kNeedsRules); });
}

Plan Rebuild(const PlanNode& node, std::vector<Plan> inputs,
             const std::function<Expr(const Expr&)>& rewrite) {
  PlanNode copy = node;
  copy.inputs = std::move(inputs);
  if (rewrite) {
    for (Expr& value : copy.values) value = rewrite(value);
    for (SortKey& key : copy.order) key.expr = rewrite(key.expr);
    if (!copy.condition.empty()) copy.condition = rewrite(copy.condition);
  }
  return MakePlan(std::move(copy));
}

Expr Enclose(Op op, const Plan& plan, const Expr& sought, const Order& order) {
  Encloser enclose;
  const Plan closed = enclose(plan);
  if (!sought.empty()) enclose.arguments.push_back(sought);
  return SubqueryOver(op, closed, enclose.parameters, enclose.arguments, order);
}

Expr SubqueryOver(Op op, Plan plan, Columns parameters, Exprs args, Order order) {
  return Expr({.op = op,
               .args = std::move(args),
               .order = std::move(order),
               .subquery = std::make_shared<const Subquery>(
                   Subquery{std::move(plan), std::move(parameters)})});
}

Column ParameterFor(const Column& outer) {
  ExprNode parameter = *outer;
  parameter.traits = kCorrelated;
  parameter.identity = false;
  return Expr(std::move(parameter));
}

Expr WithPlan(const Expr& subquery, Plan plan) {
  ExprNode node = *subquery;
  node.subquery =
      std::make_shared<const Subquery>(Subquery{std::move(plan), subquery->subquery->parameters});
  return Expr(std::move(node));
}

}  // namespace boundsql::core
