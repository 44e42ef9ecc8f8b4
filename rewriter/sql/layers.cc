#include "rewriter/sql/layers.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"

namespace boundsql::core::sql {
namespace {

// A part is worth a column once repeating it would cost more nodes than this.
constexpr int kRepetitionBudget = 24;
// A part that may raise an error is moved out from under its CASE only as a last resort.
constexpr int kRaisingRepetitionBudget = 4000;
// SQLite's parser has a stack of 100. These are the entries that each construct holds on it.
constexpr int kDepthBudget = 48;
constexpr int kLeastDepthBudget = 12;
constexpr int kSubqueryDepth = 18;
constexpr int kCallDepth = 6;
constexpr int kOperatorDepth = 3;
constexpr int kSubquerySize = 50;

// How often the printer writes out each argument.
int Mentions(const Expr& expr) {
  if (expr->name == kWhole) return 3;
  return expr->op == Op::kConvert || expr->name == "wide_sum" ? 5 : 1;
}

int DepthAt(const Expr& expr, std::size_t arg) {
  switch (expr->op) {
    case Op::kOperator:
    case Op::kCompare:
    case Op::kAnd:
    case Op::kOr:
    case Op::kNot:
      return arg == 0 ? 1 : kOperatorDepth;
    case Op::kExists:
    case Op::kScalar:
    case Op::kInQuery:
      return kSubqueryDepth;
    case Op::kConvert:
    case Op::kWindow:
    case Op::kAggregate:
      return 2 * kCallDepth;
    default:
      return expr->name == kWhole ? 3 * kCallDepth : kCallDepth;
  }
}

class LayerPlanner {
 public:
  LayerPlanner(const Exprs& roots, int enclosing)
      : depth_budget_(std::max(kDepthBudget - enclosing * kSubqueryDepth, kLeastDepthBudget)) {
    for (const Expr& root : roots) CountUse(root, 1);
  }

  // The first layer in which the expression can stand.
  int Level(const Expr& expr) { return Measure(expr).level; }

  // Adds what a layer must be handed so that the layer `level` can evaluate `expr`.
  void Demand(const Expr& expr, int level, ExprSet& seen, Exprs& demanded) {
    if (!seen.insert(expr).second) return;
    const Part& part = Measure(expr);
    const bool is_input = expr->op == Op::kColumn && !expr->Has(kCorrelated);
    if (is_input || (part.hoisted && part.level <= level)) return demanded.push_back(expr);
    for (const Expr& arg : expr->args) Demand(arg, level, seen, demanded);
  }

 private:
  struct Part {
    int uses = 0;
    bool measured = false;
    bool hoisted = false;
    int size = 1;
    int depth = 0;
    int level = 0;
  };

  void CountUse(const Expr& expr, int times) {
    const bool first = parts_[expr].uses == 0;
    parts_[expr].uses += times;
    if (!first) return;
    for (const Expr& arg : expr->args) CountUse(arg, Mentions(expr));
  }

  const Part& Measure(const Expr& expr) {
    Part& part = parts_[expr];
    if (part.measured) return part;
    part.measured = true;
    if (expr->subquery) part.size = kSubquerySize;
    for (std::size_t i = 0; i < expr->args.size(); ++i) {
      const Part& arg = Measure(expr->args[i]);
      part.size += arg.size * Mentions(expr);
      part.depth = std::max(part.depth, arg.depth + DepthAt(expr, i));
      part.level = std::max(part.level, arg.level);
    }
    const int budget = expr->Has(kMayRaise) ? kRaisingRepetitionBudget : kRepetitionBudget;
    const bool repeats = static_cast<std::int64_t>(part.uses - 1) * part.size > budget ||
                         (part.uses > 1 && expr->Has(kVolatile));
    const bool is_small = part.size <= 3 && !expr->Has(kVolatile);
    const bool must_stay = expr->Has(kAggregated | kWindowed) || expr->op == Op::kFail;
    if (!is_small && !must_stay && (repeats || part.depth > depth_budget_)) {
      part = {.uses = part.uses, .measured = true, .hoisted = true, .level = part.level + 1};
    }
    return part;
  }

  int depth_budget_;
  ExprMap<Part> parts_;
};

}  // namespace

std::vector<Layer> PlanLayers(const Exprs& conditions, const Exprs& outputs, int enclosing) {
  const Exprs roots = Concat(conditions, outputs);
  LayerPlanner planner(roots, enclosing);
  int last = 0;
  for (const Expr& root : roots) last = std::max(last, planner.Level(root));

  std::vector<Layer> layers(last + 1);
  for (const Expr& condition : conditions) {
    layers[planner.Level(condition)].conditions.push_back(condition);
  }
  layers.back().outputs = outputs;
  for (int level = last; level > 0; --level) {
    ExprSet seen;
    for (const Expr& expr : Concat(layers[level].conditions, layers[level].outputs)) {
      planner.Demand(expr, level, seen, layers[level - 1].outputs);
    }
  }
  return layers;
}

}  // namespace boundsql::core::sql
