#include "rewriter/bounds/explain.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/algebra/source.h"
#include "rewriter/sql/print.h"

namespace boundsql::core {
namespace {

std::string DescribeDefinitions(const PlanNode& node, std::size_t begin, std::size_t end) {
  std::vector<std::string> items;
  for (std::size_t i = begin; i < end; ++i) {
    const std::string value = sql::DescribeExpr(node.values[i]);
    const std::string& name = node.columns[i]->name;
    items.push_back(value == name ? name : absl::StrCat(value, " AS ", name));
  }
  return absl::StrJoin(items, ", ");
}

std::string DescribeSort(const PlanNode& node) {
  std::string text =
      "Sort " + absl::StrJoin(node.order, ", ", [](std::string* out, const SortKey& key) {
        absl::StrAppend(out, sql::DescribeExpr(key.expr), key.style.descending ? " DESC" : "");
      });
  if (node.limit) absl::StrAppend(&text, " LIMIT ", *node.limit);
  if (node.offset > 0) absl::StrAppend(&text, " OFFSET ", node.offset);
  return text;
}

std::string Describe(const PlanNode& node) {
  const std::string condition = node.condition.empty() ? "" : sql::DescribeExpr(node.condition);
  switch (node.kind) {
    case PlanKind::kScan:
      return "Scan " + node.table.name;
    case PlanKind::kSource:
      return node.source->Describe();
    case PlanKind::kFilter:
      return "Filter " + condition;
    case PlanKind::kProject:
      return "Project " + DescribeDefinitions(node, 0, node.columns.size());
    case PlanKind::kJoin:
      return IsAlways(node.condition) ? "Cross join" : "Join on " + condition;
    case PlanKind::kLeftJoin:
      return "Left join on " + condition;
    case PlanKind::kFullJoin:
      return "Full join on " + condition;
    case PlanKind::kAggregate:
      return absl::StrCat(
          "Aggregate ", DescribeDefinitions(node, node.key_count, node.columns.size()),
          node.key_count > 0 ? " by " : "", DescribeDefinitions(node, 0, node.key_count));
    case PlanKind::kUnion:
      return "Union all";
    case PlanKind::kExcept:
      return "Except all";
    case PlanKind::kIntersect:
      return "Intersect all";
    case PlanKind::kSort:
      return DescribeSort(node);
    case PlanKind::kValues:
      return "Values";
    default:
      return "Plain SQL";
  }
}

// A correlated step has no bounds of its own, and shows whether it reads uncertain data at all.
void AddSteps(const Plan& plan, const std::string& indent, Bounder& bound,
              std::vector<ExplainedStep>& steps) {
  if (plan->kind == PlanKind::kProject && plan->values == plan->columns && !steps.empty()) {
    return AddSteps(plan->input(), indent, bound, steps);
  }
  ExplainedStep step{indent + Describe(*plan)};
  if (plan->Has(kCorrelated)) {
    step.uncertain_columns = "(depends on the outer row)";
    step.uncertain_rows = plan->Has(kUncertain);
  } else if (const Relation& relation = bound(plan); relation.uncertain) {
    std::vector<std::string> names;
    for (const Column& column : relation.columns) {
      if (!relation.IsExact(column)) names.push_back(column->name);
    }
    step.uncertain_columns = absl::StrJoin(names, ", ");
    step.uncertain_rows = relation.uncertain->counts.low != relation.uncertain->counts.high;
  }
  steps.push_back(step);
  for (const Plan& input : plan->inputs) AddSteps(input, indent + "  ", bound, steps);
  Rewriter find_subqueries([&](const Expr& expr) {
    if (expr->subquery) AddSteps(expr->subquery->plan, indent + "  | ", bound, steps);
    return Expr();
  });
  find_subqueries(ExprsOf(*plan));
}

}  // namespace

std::vector<ExplainedStep> Explain(const Plan& plan, Bounder& bound) {
  std::vector<ExplainedStep> steps;
  AddSteps(plan, "", bound, steps);
  return steps;
}

}  // namespace boundsql::core
