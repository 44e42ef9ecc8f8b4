#include "runtime/view_cache/outline.h"

#include <algorithm>
#include <unordered_set>

namespace boundsql::core::view_cache {
namespace {

void AddSubqueries(const Expr& expr, ExprSet& seen, std::vector<Plan>& plans) {
  if (!expr->Has(kHasSubquery) || !seen.insert(expr).second) return;
  if (expr->subquery) plans.push_back(expr->subquery->plan);
  for (const Expr& arg : expr->args) AddSubqueries(arg, seen, plans);
}

std::vector<Plan> ReadBy(const Plan& plan) {
  std::vector<Plan> plans = plan->inputs;
  ExprSet seen;
  for (const Expr& expr : ExprsOf(*plan)) AddSubqueries(expr, seen, plans);
  return plans;
}

bool IsRepeatable(const Plan& plan) {
  if (plan->kind == PlanKind::kScan) return true;
  return IsScan(plan) && ReadBy(plan).size() == 1 && IsRepeatable(plan->input());
}

void AddInputsFirst(const Plan& plan, std::unordered_set<Plan>& seen, std::vector<Plan>& nodes) {
  if (!seen.insert(plan).second) return;
  for (const Plan& input : ReadBy(plan)) AddInputsFirst(input, seen, nodes);
  nodes.push_back(plan);
}

}  // namespace

std::vector<Plan> NodesOf(const Plan& root) {
  std::unordered_set<Plan> seen;
  std::vector<Plan> nodes;
  AddInputsFirst(root, seen, nodes);
  std::ranges::reverse(nodes);
  return nodes;
}

Outline::Outline(const Plan& root) {
  const std::vector<Plan> plans = NodesOf(root);
  nodes_.resize(plans.size());
  for (const Plan& plan : plans) places_.emplace(plan, places_.size());
  for (std::size_t reader = 0; reader < plans.size(); ++reader) {
    for (const Plan& input : ReadBy(plans[reader])) {
      Node& node = nodes_[places_[input]];
      if (node.readers++ == 0) node.gate = reader;
      for (std::size_t other = reader; other != node.gate;) {
        std::size_t& later = other > node.gate ? other : node.gate;
        later = nodes_[later].gate;
      }
    }
  }
  for (std::size_t place = plans.size(); place-- > 0;) {
    std::size_t& outermost = nodes_[place].outermost_gate = place;
    for (const Plan& input : ReadBy(plans[place])) {
      const Node& node = nodes_[places_[input]];
      if (!IsRepeatable(input)) outermost = std::min({outermost, node.gate, node.outermost_gate});
    }
  }
}

bool Outline::IsShared(const Plan& plan) const {
  return nodes_[places_.at(plan)].readers > 1 && !IsRepeatable(plan);
}

bool Outline::IsClosed(const Plan& plan) const {
  const std::size_t place = places_.at(plan);
  return !plan->Has(kCorrelated) && nodes_[place].outermost_gate == place;
}

}  // namespace boundsql::core::view_cache
