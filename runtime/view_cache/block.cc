#include "runtime/view_cache/block.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::view_cache {
namespace {

constexpr std::size_t kMostInputs = 10;
constexpr int kMostInView = 6;

// Gives the values of the plan's columns.
Exprs Collect(const Plan& plan, bool is_root, const Outline& outline, Block& block) {
  if (!CanBeInBlock(*plan) || (!is_root && outline.IsShared(plan))) {
    Columns own;
    for (const Column& column : plan->columns) own.push_back(ColumnFor(column->name, column));
    block.inputs.push_back(Rename(plan, own));
    return own;
  }
  Columns columns;
  Exprs values;
  for (const Plan& input : plan->inputs) {
    columns = Concat(columns, input->columns);
    values = Concat(values, Collect(input, false, outline, block));
  }
  Rewriter read = Substitution(columns, values);
  if (plan->kind == PlanKind::kProject) return read(plan->values);
  block.steady = Concat(block.steady, Flatten(Op::kAnd, read(plan->condition)));
  return values;
}

}  // namespace

bool CanBeInBlock(const PlanNode& node) {
  const auto is_costly = [](const Expr& value) { return value->Has(kWindowed | kHasSubquery); };
  return node.kind == PlanKind::kJoin || node.kind == PlanKind::kFilter ||
         (node.kind == PlanKind::kProject && std::ranges::none_of(node.values, is_costly));
}

Block BlockOf(const Plan& root, const Outline& outline, Signer& signer, const Varies& varies) {
  Block block;
  block.values = Collect(root, true, outline, block);
  std::ranges::stable_sort(block.inputs, {}, [&](const Plan& one) { return signer(one).rows; });
  Exprs conditions = std::exchange(block.steady, {});
  std::erase_if(conditions, IsAlways);
  const std::vector<Signature> signatures = signer(conditions, Joined(block.inputs, {}));
  const std::uint64_t shape = signer(root).Whole().shape;
  std::map<std::uint64_t, int> alike;
  for (std::size_t i = 0; i < conditions.size(); ++i) {
    const auto& [own, exact] = signatures[i];
    const std::uint64_t place = Hasher().Add(shape).Add(own).Add(alike[own]++).Finish().low;
    (varies(place, exact) ? block.varying : block.steady).push_back(conditions[i]);
  }
  return block;
}

Plan Joined(const std::vector<Plan>& inputs, const Exprs& conditions) {
  Plan product;
  for (const Plan& input : inputs) product = product ? Join(product, input, True()) : input;
  return Filter(product, AllOf(conditions));
}

std::vector<unsigned> ConnectedSets(const Block& block) {
  const std::size_t count = block.inputs.size();
  if (count > kMostInputs) return {};
  std::vector<unsigned> neighbours(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      if (JoinKeys(block.steady, block.inputs[a]->columns, block.inputs[b]->columns).empty())
        continue;
      neighbours[a] |= 1U << b;
      neighbours[b] |= 1U << a;
    }
  }
  std::vector<unsigned> sets;
  std::vector<bool> is_connected(1U << count);
  for (unsigned set = 1; set < is_connected.size(); ++set) {
    for (std::size_t last = 0; last < count; ++last) {
      const unsigned rest = set & ~(1U << last);
      if (rest == 0 || (is_connected[rest] && rest != set && (neighbours[last] & rest) != 0))
        is_connected[set] = true;
    }
    if (is_connected[set] && std::popcount(set) <= kMostInView) sets.push_back(set);
  }
  std::ranges::stable_sort(sets, {}, [](unsigned set) { return -std::popcount(set); });
  return sets;
}

}  // namespace boundsql::core::view_cache
