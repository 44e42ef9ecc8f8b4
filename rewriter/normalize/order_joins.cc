// A row with an uncertain key meets the hull of the other side, times the most partners that one
// key has there. That is 1 while the other side is unique on its key. So a table is joined with the
// tables that it refers to before any table that refers to it: orders with customers first, line
// items last.

#include <algorithm>
#include <tuple>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// As in SQLite.
constexpr std::size_t kMostJoinedTables = 64;

Exprs RightSides(const std::vector<JoinKey>& keys) {
  Exprs sides;
  for (const JoinKey& key : keys) sides.push_back(key.right);
  return sides;
}

// Whether each row of `from` has at most one partner in `to`.
bool RefersTo(const Plan& from, const Plan& to, const std::vector<Columns>& keys_of_to,
              const Exprs& conditions) {
  return CoveredKey(keys_of_to, RightSides(JoinKeys(conditions, from->columns, to->columns))) !=
         nullptr;
}

bool IsFiltered(const Plan& plan) {
  return plan->kind == PlanKind::kFilter || std::ranges::any_of(plan->inputs, IsFiltered);
}

// The two inputs to join next.
std::pair<std::size_t, std::size_t> BestPair(const std::vector<Plan>& inputs,
                                             const Exprs& conditions) {
  const std::size_t count = inputs.size();
  std::vector<std::vector<bool>> refers(count, std::vector<bool>(count));
  for (std::size_t to = 0; to < count; ++to) {
    const std::vector<Columns> keys = UniqueKeys(inputs[to]);
    for (std::size_t from = 0; from < count && !keys.empty(); ++from) {
      refers[from][to] = from != to && RefersTo(inputs[from], inputs[to], keys, conditions);
    }
  }
  std::pair<std::size_t, std::size_t> best = {0, 1};
  std::tuple<bool, bool, bool, bool> best_merit;
  for (std::size_t from = 0; from < count; ++from) {
    for (std::size_t to = 0; to < count; ++to) {
      if (from == to) continue;
      const bool is_end = std::ranges::count(refers[to], true) == (refers[to][from] ? 1 : 0);
      const bool keyed = !JoinKeys(conditions, inputs[from]->columns, inputs[to]->columns).empty();
      const std::tuple<bool, bool, bool, bool> merit(refers[from][to] && is_end, refers[from][to],
                                                     keyed, keyed && IsFiltered(inputs[to]));
      if (merit > best_merit) {
        best_merit = merit;
        best = {from, to};
      }
    }
  }
  return best;
}

// Keys of `inputs` as they are named after a projection.
std::vector<Columns> ProjectedKeys(const PlanNode& node) {
  std::vector<Columns> keys;
  for (const Columns& key : UniqueKeys(node.input())) {
    if (ContainsAll(node.values, key)) keys.push_back(Substitution(node.values, node.columns)(key));
  }
  return keys;
}

std::vector<Columns> JoinedKeys(const PlanNode& node) {
  const Exprs conditions = Flatten(Op::kAnd, node.condition);
  const std::vector<Columns> left = UniqueKeys(node.inputs[0]);
  const std::vector<Columns> right = UniqueKeys(node.inputs[1]);
  std::vector<Columns> keys;
  if (RefersTo(node.inputs[0], node.inputs[1], right, conditions)) keys = left;
  if (RefersTo(node.inputs[1], node.inputs[0], left, conditions)) {
    keys.insert(keys.end(), right.begin(), right.end());
  }
  return keys;
}

}  // namespace

std::vector<JoinKey> JoinKeys(const Exprs& conditions, const Columns& left, const Columns& right) {
  std::vector<JoinKey> keys;
  for (const Expr& condition : conditions) {
    if (condition->op != Op::kCompare || condition->name != "=" ||
        condition->Has(kHasSubquery | kUncertain)) {
      continue;
    }
    const Exprs& sides = condition->args;
    const Columns first = ColumnsOf({sides[0]});
    const Columns second = ColumnsOf({sides[1]});
    if (first.empty() || second.empty()) continue;
    if (ContainsAll(left, first) && ContainsAll(right, second)) {
      keys.push_back({sides[0], sides[1], condition});
    } else if (ContainsAll(left, second) && ContainsAll(right, first)) {
      keys.push_back({sides[1], sides[0], condition});
    }
  }
  return keys;
}

const Columns* CoveredKey(const std::vector<Columns>& keys, const Exprs& exprs) {
  const auto covered =
      std::ranges::find_if(keys, [&](const Columns& key) { return ContainsAll(exprs, key); });
  return covered == keys.end() ? nullptr : &*covered;
}

std::vector<Columns> UniqueKeys(const Plan& plan) {
  switch (plan->kind) {
    case PlanKind::kFilter:
    case PlanKind::kSort:
    case PlanKind::kShare:
    case PlanKind::kExcept:
      return UniqueKeys(plan->input());
    case PlanKind::kProject:
      return ProjectedKeys(*plan);
    case PlanKind::kJoin:
      return JoinedKeys(*plan);
    case PlanKind::kAggregate:
      if (plan->key_count == 0) return {};
      return {{plan->columns.begin(), plan->columns.begin() + static_cast<int>(plan->key_count)}};
    default:
      return plan->unique_keys;
  }
}

Plan OrderJoins(std::vector<Plan> inputs, Exprs conditions) {
  const bool uncertain =
      std::ranges::any_of(inputs, [](const Plan& p) { return p->Has(kUncertain); });
  if (uncertain && inputs.size() > kMostJoinedTables) {
    throw Failure(Failure::Kind::kLimit, "a join is past the limit of 64 tables");
  }
  while (inputs.size() > 1) {
    // The engine orders exact joins itself.
    const auto [from, to] =
        uncertain ? BestPair(inputs, conditions) : std::pair<std::size_t, std::size_t>(0, 1);
    const Columns joined = Concat(inputs[from]->columns, inputs[to]->columns);
    Exprs on;
    std::erase_if(conditions, [&](const Expr& condition) {
      const bool ready = inputs.size() == 2 || ContainsAll(joined, ColumnsOf({condition}));
      if (ready) on.push_back(condition);
      return ready;
    });
    inputs[std::min(from, to)] = Join(inputs[from], inputs[to], AllOf(on));
    inputs.erase(inputs.begin() + static_cast<int>(std::max(from, to)));
  }
  return Filter(inputs.front(), AllOf(conditions));
}

}  // namespace boundsql::core
