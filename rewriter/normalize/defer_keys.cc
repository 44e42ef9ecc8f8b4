// Before:  GROUP BY c.id, c.name  over  customers c ⋈ orders
// After:   (GROUP BY c.id  over  customers c ⋈ orders) ⋈ customers
//
// In every world a primary key decides the other columns of its row, so both give the same groups.
// But a name that is in doubt no longer splits its group into an anchor and a remainder, neither of
// them certain, and the grouping carries fewer columns.
//
// A key that is merely expected to be unique will not do: with two rows for one id, each would get
// the group of both.

#include <algorithm>
#include <utility>

#include "rewriter/algebra/scalar.h"
#include "rewriter/algebra/source.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// Whether the node's rows are made of rows of its inputs, under the same columns.
bool PassesRows(const PlanNode& node) {
  return node.kind == PlanKind::kFilter || node.kind == PlanKind::kJoin ||
         (node.kind == PlanKind::kProject && node.values == node.columns);
}

// The equalities of a join that no collation makes true for different values.
std::vector<JoinKey> PlainEqualities(const PlanNode& join) {
  std::vector<JoinKey> keys =
      JoinKeys(Flatten(Op::kAnd, join.condition), join.inputs[0]->columns, join.inputs[1]->columns);
  std::erase_if(keys, [](const JoinKey& key) { return !key.equality->order.collation.empty(); });
  return keys;
}

Columns KeyWithoutNull(const PlanNode& table) {
  if (table.source && table.source->LacksRows()) return {};
  for (const Columns& key : table.enforced_keys) {
    if (std::ranges::none_of(key, [](const Column& column) { return column->May(kNullClass); }))
      return key;
  }
  return {};
}

// Empty if the plan has none.
Columns PrimaryKey(const Plan& plan) {
  if (!PassesRows(*plan)) return KeyWithoutNull(*plan);
  if (plan->kind != PlanKind::kJoin) {
    const Columns key = PrimaryKey(plan->input());
    return ContainsAll(plan->columns, key) ? key : Columns();
  }
  Exprs sides;
  for (const JoinKey& key : PlainEqualities(*plan))
    sides.insert(sides.end(), {key.left, key.right});
  const Columns left = PrimaryKey(plan->inputs[0]);
  const Columns right = PrimaryKey(plan->inputs[1]);
  if (left.empty() || right.empty()) return {};
  return ContainsAll(sides, right) ? left : ContainsAll(sides, left) ? right : Columns();
}

// A part of the grouped join, whose row each group's key picks out.
struct Owner {
  Plan plan;
  // Each column of its primary key, with the position of the group key that equals it.
  std::vector<std::pair<Column, std::size_t>> links;
  std::vector<std::size_t> dependents;
};

class OwnerSearch {
 public:
  explicit OwnerSearch(const PlanNode& aggregate) : aggregate_(aggregate) {
    Visit(aggregate.input(), false);
  }

  const Owner& best() const { return best_; }

 private:
  // The smallest part wins a tie.
  void Visit(const Plan& plan, bool is_part) {
    const bool joins = plan->kind == PlanKind::kJoin;
    if (joins) equalities_ = Concat(equalities_, PlainEqualities(*plan));
    if (is_part) {
      Owner owner = AsOwner(plan);
      if (!owner.dependents.empty() && owner.dependents.size() >= best_.dependents.size())
        best_ = std::move(owner);
    }
    if (!PassesRows(*plan)) return;
    for (const Plan& input : plan->inputs) Visit(input, is_part || joins);
  }

  bool Equal(const Expr& a, const Expr& b) const {
    return a == b || std::ranges::any_of(equalities_, [&](const JoinKey& key) {
             return (key.left == a && key.right == b) || (key.left == b && key.right == a);
           });
  }

  Owner AsOwner(const Plan& plan) const {
    Owner owner{plan};
    const Columns key = PrimaryKey(plan);
    for (std::size_t i = 0; i < aggregate_.key_count; ++i) {
      const Expr& value = aggregate_.values[i];
      const auto part =
          std::ranges::find_if(key, [&](const Column& column) { return Equal(column, value); });
      if (part != key.end() && aggregate_.columns[i]->order.collation.empty()) {
        owner.links.emplace_back(*part, i);
      } else if (!value->Has(kUncertain | kHasSubquery) &&
                 ContainsAll(plan->columns, ColumnsOf({value}))) {
        owner.dependents.push_back(i);
      }
    }
    const bool is_linked = std::ranges::all_of(key, [&](const Column& column) {
      return std::ranges::count(owner.links, column, &std::pair<Column, std::size_t>::first) > 0;
    });
    return !key.empty() && is_linked ? owner : Owner{};
  }

  const PlanNode& aggregate_;
  std::vector<JoinKey> equalities_;
  Owner best_;
};

}  // namespace

Plan DeferDependentKeys(const Plan& aggregate) {
  if (!aggregate->Has(kUncertain) || aggregate->Has(kCorrelated | kVolatile | kReadsBounds))
    return aggregate;
  const Owner owner = OwnerSearch(*aggregate).best();
  if (!owner.plan) return aggregate;

  Definitions keys;
  Definitions aggregates;
  Definitions results = DefinitionsOf(*aggregate);
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (std::ranges::count(owner.dependents, i) > 0) continue;
    // The owner's columns must stay apart from those of the groups.
    const Column column = ColumnFor(results[i].column->name, results[i].column);
    (i < aggregate->key_count ? keys : aggregates)
        .push_back({column, std::exchange(results[i].value, column)});
  }
  Exprs same;
  for (const auto& [column, position] : owner.links)
    same.push_back(Eq(results[position].value, column, column->order));
  const Plan groups = Aggregate(aggregate->input(), keys, aggregates);
  // Pushing makes a copy, which can then be pruned to other columns than the first.
  return Project(Join(groups, PushFilters(owner.plan), AllOf(same)), results);
}

}  // namespace boundsql::core
