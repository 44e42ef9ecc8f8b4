#include <algorithm>

#include "rewriter/algebra/scalar.h"
#include "rewriter/algebra/source.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

bool Defines(const PlanNode& node) {
  return node.kind == PlanKind::kProject || node.kind == PlanKind::kAggregate;
}

class Pruner {
 public:
  explicit Pruner(bool for_now = false) : for_now_(for_now) {}

  bool relies_on_now() const { return relies_on_now_; }

  Plan Prune(const Plan& root) {
    OrderAsRoot(root);
    // All readers of a node come before it, so its needs are complete when its turn comes.
    for (std::size_t i = inputs_first_.size(); i-- > 0;) PassOnNeeds(inputs_first_[i]);
    for (const Plan& plan : inputs_first_) pruned_[plan] = Narrow(plan);
    return Keep(pruned_[root], root->columns);
  }

 private:
  void Order(const Plan& plan) {
    if (!needed_.emplace(plan, ExprSet()).second) return;
    for (const Plan& input : plan->inputs) Order(input);
    for (const Expr& expr : ExprsOf(*plan)) OrderSubqueries(expr);
    inputs_first_.push_back(plan);
  }

  void OrderSubqueries(const Expr& expr) {
    if (!expr->Has(kHasSubquery) || !searched_.insert(expr).second) return;
    if (expr->subquery) OrderAsRoot(expr->subquery->plan);
    for (const Expr& arg : expr->args) OrderSubqueries(arg);
  }

  void OrderAsRoot(const Plan& plan) {
    Order(plan);
    needed_[plan].insert(plan->columns.begin(), plan->columns.end());
  }

  std::vector<std::size_t> KeptPositions(const Plan& plan) {
    const bool needs_all = plan->kind == PlanKind::kVerbatim || plan->kind == PlanKind::kExcept ||
                           plan->kind == PlanKind::kIntersect;
    const ExprSet& needed = needed_[plan];
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < plan->columns.size(); ++i) {
      if (needs_all || i < plan->key_count || needed.contains(plan->columns[i])) kept.push_back(i);
    }
    if (kept.empty() && plan->kind == PlanKind::kValues) kept.push_back(0);
    return kept;
  }

  static Exprs At(const Exprs& exprs, const std::vector<std::size_t>& positions) {
    Exprs picked;
    for (const std::size_t position : positions) picked.push_back(exprs[position]);
    return picked;
  }

  // The columns that a node reads of each input, in the input's order.
  std::vector<Columns> Reads(const Plan& plan) {
    const std::vector<std::size_t> kept = KeptPositions(plan);
    const Columns used = ColumnsOf(
        Defines(*plan) ? At(plan->values, kept) : Concat(At(plan->columns, kept), ExprsOf(*plan)));
    const ExprSet used_set(used.begin(), used.end());
    std::vector<Columns> reads;
    for (const Plan& input : plan->inputs) {
      Columns& read = reads.emplace_back(input->columns);
      if (plan->kind == PlanKind::kUnion) {
        read = At(read, kept);
      } else if (plan->kind != PlanKind::kSource && plan->kind != PlanKind::kExcept &&
                 plan->kind != PlanKind::kIntersect) {
        std::erase_if(read, [&](const Column& column) { return !used_set.contains(column); });
      }
    }
    return reads;
  }

  void PassOnNeeds(const Plan& plan) {
    const std::vector<Columns>& reads = reads_[plan] = Reads(plan);
    for (std::size_t i = 0; i < reads.size(); ++i) {
      needed_[plan->inputs[i]].insert(reads[i].begin(), reads[i].end());
    }
  }

  Plan Narrow(const Plan& plan) {
    const std::vector<std::size_t> kept = KeptPositions(plan);
    PlanNode node = *plan;
    if (plan->kind != PlanKind::kRepeat) node.columns = At(plan->columns, kept);
    for (std::vector<Columns>* keys : {&node.unique_keys, &node.enforced_keys})
      std::erase_if(*keys, [&](const Columns& key) { return !ContainsAll(node.columns, key); });
    if (plan->kind == PlanKind::kSource) {
      if (Plan exact = plan->source->ReadExactly(node.columns)) return exact;
      if (Plan exact = for_now_ ? plan->source->ReadExactlyNow(node.columns) : nullptr) {
        relies_on_now_ = true;
        return exact;
      }
    }
    node.values.clear();
    for (std::size_t row = 0; row < plan->values.size(); row += plan->columns.size()) {
      for (const std::size_t position : kept) node.values.push_back(plan->values[row + position]);
    }
    // Without any aggregate call it would no longer give exactly one row.
    if (plan->kind == PlanKind::kAggregate && plan->key_count == 0 &&
        std::ranges::none_of(node.values, [](const Expr& e) { return e->Has(kAggregated); })) {
      node.values.push_back(CountRows());
      node.columns.push_back(ColumnFor("row__count", CountRows()));
    }
    std::vector<Plan> inputs;
    for (std::size_t i = 0; i < plan->inputs.size(); ++i) {
      const Plan& input = pruned_[plan->inputs[i]];
      inputs.push_back(Defines(*plan) ? input : Keep(input, reads_[plan][i]));
    }
    return Rebuild(node, std::move(inputs), [&](const Expr& expr) {
      return expr->Has(kHasSubquery) ? prune_subqueries_(expr) : expr;
    });
  }

  Expr PruneSubquery(const Expr& expr) {
    if (!expr->Has(kHasSubquery)) return expr;
    if (!expr->subquery) return {};
    return WithPlan(WithArgs(expr, prune_subqueries_(expr->args)),
                    Keep(pruned_[expr->subquery->plan], expr->subquery->plan->columns));
  }

  bool for_now_;
  bool relies_on_now_ = false;
  std::vector<Plan> inputs_first_;
  ExprSet searched_;
  std::unordered_map<Plan, ExprSet> needed_;
  std::unordered_map<Plan, std::vector<Columns>> reads_;
  std::unordered_map<Plan, Plan> pruned_;
  Rewriter prune_subqueries_{[this](const Expr& expr) { return PruneSubquery(expr); }};
};

}  // namespace

Plan PruneColumns(const Plan& plan) { return Pruner().Prune(plan); }

Plan PruneForNow(const Plan& plan) {
  Pruner pruner(true);
  const Plan pruned = pruner.Prune(plan);
  return pruner.relies_on_now() ? pruned : nullptr;
}

}  // namespace boundsql::core
