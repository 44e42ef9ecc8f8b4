#pragma once

#include <unordered_map>

#include "rewriter/bounds/rules.h"

namespace boundsql::core {

// The bounds rewrite: takes a normalized plan from the leaves up, each node through its rule. A
// node whose inputs are exact stays as it is.
class Bounder {
 public:
  explicit Bounder(Compression compression);
  Bounder(const Bounder&) = delete;
  Bounder& operator=(const Bounder&) = delete;
  ~Bounder() = default;

  // The relation has the plan's columns.
  const Relation& operator()(const Plan& plan);
  const RuleContext& context() const { return context_; }

 private:
  Relation Bound(const Plan& plan);
  Relation BoundExactNode(const PlanNode& node, const std::vector<Relation>& inputs);
  Relation BoundProjection(const PlanNode& node, const Relation& input);
  Relation BoundSetOperation(const PlanNode& node, std::vector<Relation> inputs);

  RuleContext context_;
  std::unordered_map<Plan, Relation> bounded_;
};

}  // namespace boundsql::core
