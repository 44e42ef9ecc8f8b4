#include "runtime/view_cache/miner.h"

#include <algorithm>
#include <set>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core::view_cache {
namespace {

bool AddsUp(const Expr& call) {
  return call->name == "sum" || call->name == "total" || call->name == "avg";
}

bool MergesInAnyOrder(const Expr& call) {
  return AddsUp(call) || call->name == "count" || call->name == "min" || call->name == "max";
}

Exprs CallsOf(const PlanNode& aggregate) {
  return {aggregate.values.begin() + static_cast<int>(aggregate.key_count), aggregate.values.end()};
}

// A group may hold both 1 and 1.0, or 'a' and 'A', which a condition can tell apart.
bool IsUniformInGroups(const Column& column) {
  return column->order.collation.empty() && column->order.affinity > Affinity::kBlob;
}

// Infinities of both signs add up to NULL, which the sum of the sums would skip. So such a view
// fails to be made.
Plan PartialsOf(const Plan& rows, const Definitions& keys, const Definitions& partials) {
  Definitions calls = partials;
  Exprs lost;
  for (const auto& [column, call] : partials) {
    if (!AddsUp(call)) continue;
    const Expr count = AggregateCall("count", call->args);
    lost.push_back(IsNull(column) && Positive(Define(calls, "count", count)));
  }
  const Expr check = If(AnyOf(lost), Fail({Text("a partial sum has no value")}), True());
  return Keep(Filter(Aggregate(rows, keys, calls), check), DefinedColumns(Concat(keys, partials)));
}

}  // namespace

bool DependsOnOrder(const Plan& bound_query) {
  std::set<std::optional<std::size_t>> summed_at;
  for (const Plan& plan : NodesOf(bound_query)) {
    for (const Expr& call : plan->kind == PlanKind::kAggregate ? CallsOf(*plan) : Exprs()) {
      if (!MergesInAnyOrder(call) && !IsSpread(call->name)) return true;
      const auto place = call->span ? std::optional(call->span->begin) : std::nullopt;
      if ((AddsUp(call) || IsSpread(call->name)) && !summed_at.insert(place).second) return true;
    }
  }
  return false;
}

Miner::Miner(const Query& query, Varies varies)
    : root_(query.plan),
      looks_inside_(query.can_be_split),
      varies_(std::move(varies)),
      result_{Kind::kResult, root_, signer_(root_)} {
  // Its rows have an order, so no other view can stand for it.
  result_.signature.rows = result_.signature.Whole();
  // The engine runs the text, which may say more than the plan.
  Digest& exact = result_.signature.rows.exact;
  if (query.is_plain) exact = Hasher().Add(exact).Add(query.statement).Finish();
}

Plan Miner::Rewrite(const Find& find) {
  if (!looks_inside_) return root_;
  if (!outline_) outline_.emplace(root_);
  Rewritten done;
  return Rewrite(root_, false, find, done);
}

Plan Miner::Rewrite(const Plan& plan, bool is_in_block, const Find& find, Rewritten& done) {
  if (done.contains(plan)) return done[plan];
  const bool joins = CanBeInBlock(*plan);
  if (outline_->IsClosed(plan) && !(is_in_block && joins && !outline_->IsShared(plan))) {
    for (const Candidate& candidate : CandidatesAt(plan)) {
      if (const Plan stored = find(candidate)) return done[plan] = candidate.in_place(stored);
    }
  }
  std::vector<Plan> inputs;
  for (const Plan& input : plan->inputs) {
    // A view has none of the indexes by which rows are looked up.
    const bool is_searched = plan->kind == PlanKind::kLookUp && !inputs.empty() && IsScan(input);
    inputs.push_back(is_searched ? input
                                 : Rewrite(input, joins && outline_->IsClosed(plan), find, done));
  }
  bool has_changed = inputs != plan->inputs;
  Rewriter in_subqueries([&](const Expr& part) {
    if (!part->Has(kHasSubquery)) return part;
    if (!part->subquery) return Expr();
    const Plan& inner = part->subquery->plan;
    const Plan rewritten = Rewrite(inner, false, find, done);
    has_changed = has_changed || rewritten != inner;
    return WithPlan(WithArgs(part, in_subqueries(part->args)), rewritten);
  });
  const Plan rebuilt =
      Rebuild(*plan, inputs, [&](const Expr& expr) { return in_subqueries(expr); });
  return done[plan] = has_changed ? rebuilt : plan;
}

const Miner::Candidates& Miner::CandidatesAt(const Plan& site) {
  const auto [entry, is_new] = candidates_.try_emplace(site);
  Candidates& candidates = entry->second;
  if (is_new && site->kind == PlanKind::kAggregate) {
    candidates.push_back({Kind::kAggregate, site, signer_(site), std::identity()});
    AddRollUp(site, candidates);
  } else if (is_new && CanBeInBlock(*site)) {
    AddJoins(site, candidates);
  }
  return candidates;
}

const Block& Miner::BlockAt(const Plan& root) {
  if (!blocks_.contains(root)) blocks_[root] = BlockOf(root, *outline_, signer_, varies_);
  return blocks_[root];
}

// sum(x) WHERE day < c, for any c, is the sum of the days' sums WHERE day < c.
void Miner::AddRollUp(const Plan& aggregate, Candidates& candidates) {
  const Plan& input = aggregate->input();
  const auto is_partial = [](const Expr& call) {
    return MergesInAnyOrder(call) && !call->distinct;
  };
  if (!CanBeInBlock(*input) || !std::ranges::all_of(CallsOf(*aggregate), is_partial)) return;
  const Block& block = BlockAt(input);
  const Expr condition = AllOf(block.varying);
  const Columns tested = ColumnsOf(block.varying);
  if (tested.empty() || condition->Has(kHasSubquery) ||
      !std::ranges::all_of(tested, IsUniformInGroups))
    return;
  Rewriter read = Substitution(input->columns, block.values);
  const TwoSteps steps =
      InTwoSteps(*Rebuild(*aggregate, {input}, [&](const Expr& value) { return read(value); }));
  const Plan partials = PartialsOf(Joined(block.inputs, block.steady),
                                   Concat(steps.keys, Unchanged(tested)), steps.partials);
  candidates.push_back({Kind::kRollUp, partials, signer_(partials), [=](const Plan& stored) {
                          const Plan totals =
                              Aggregate(Filter(stored, condition),
                                        Unchanged(DefinedColumns(steps.keys)), steps.totals);
                          return Project(totals, steps.results);
                        }});
}

void Miner::AddJoins(const Plan& root, Candidates& candidates) {
  const Block& block = BlockAt(root);
  for (const unsigned set : ConnectedSets(block)) {
    std::vector<Plan> inside;
    std::vector<Plan> outside;
    for (std::size_t i = 0; i < block.inputs.size(); ++i)
      ((set >> i & 1U) != 0 ? inside : outside).push_back(block.inputs[i]);
    const Plan product = Joined(inside, {});
    Exprs within;
    Exprs later = block.varying;
    for (const Expr& condition : block.steady)
      (ContainsAll(product->columns, ColumnsOf({condition})) ? within : later).push_back(condition);
    if (within.empty()) continue;
    const Columns read = ColumnsOf(Concat(later, block.values));
    Columns kept = product->columns;
    std::erase_if(kept, [&](const Column& column) { return !Contains(read, column); });
    const Plan view = Keep(Filter(product, AllOf(within)), kept);
    candidates.push_back({inside.size() == 1 ? Kind::kFilter : Kind::kJoin, view, signer_(view),
                          [=, &block](const Plan& stored) {
                            return MakePlan({.kind = PlanKind::kProject,
                                             .inputs = {Joined(Concat({stored}, outside), later)},
                                             .columns = root->columns,
                                             .values = block.values});
                          }});
  }
}

}  // namespace boundsql::core::view_cache
