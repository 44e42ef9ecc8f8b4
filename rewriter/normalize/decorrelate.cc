#include "rewriter/normalize/decorrelate.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core {
namespace {

class Decorrelator {
 public:
  Decorrelator(const Columns& parameters, const DomainReader& read_domain)
      : parameters_(parameters), read_domain_(read_domain) {}

  // The result has the plan's columns, the id, and the values if it says so.
  Decorrelated Run(const Plan& plan) {
    if (!plan->Has(kCorrelated)) {
      Decorrelated domain = read_domain_();
      domain.plan = Join(domain.plan, plan, True());
      return domain;
    }
    switch (plan->kind) {
      case PlanKind::kFilter:
        return RunFilter(*plan);
      case PlanKind::kProject:
        return RunProjection(*plan);
      case PlanKind::kJoin:
      case PlanKind::kLeftJoin:
        return RunJoin(*plan);
      case PlanKind::kFullJoin:
        return Run(LowerFullJoin(*plan));
      case PlanKind::kAggregate:
        return RunAggregate(*plan);
      case PlanKind::kSort:
        return RunSort(*plan);
      default:
        return RunSetOperation(*plan);
    }
  }

 private:
  // Makes sure of the parameters' values if the node reads them.
  Decorrelated RunFor(const PlanNode& node, const Plan& input) {
    Decorrelated result = Run(input);
    const Exprs exprs = ExprsOf(node);
    if (!result.values.empty() ||
        std::ranges::none_of(exprs, [](const Expr& e) { return e->Has(kCorrelated); })) {
      return result;
    }
    const Decorrelated domain = read_domain_();
    return {Join(result.plan, domain.plan, Eq(result.id, domain.id)), result.id, domain.values};
  }

  Rewriter Reader(const Decorrelated& input) const {
    return input.values.empty() ? Substitution({}, {}) : Substitution(parameters_, input.values);
  }

  Decorrelated RunFilter(const PlanNode& node) {
    Decorrelated result = RunFor(node, node.input());
    result.plan = Filter(result.plan, Reader(result)(node.condition));
    return result;
  }

  Decorrelated RunProjection(const PlanNode& node) {
    Decorrelated result = RunFor(node, node.input());
    Rewriter read = Reader(result);
    Definitions definitions = Unchanged(Concat({result.id}, result.values));
    for (const Definition& definition : DefinitionsOf(node)) {
      Expr value = read(definition.value);
      if (value->op == Op::kWindow) {
        auto [call, over] = SplitWindow(value);
        over.partition.push_back({result.id, {}});
        value = Windowed(call, over);
      }
      definitions.push_back({definition.column, value});
    }
    result.plan = Project(result.plan, definitions);
    return result;
  }

  Decorrelated RunJoin(const PlanNode& node) {
    const bool swap = node.kind == PlanKind::kJoin && !node.inputs[0]->Has(kCorrelated);
    Decorrelated result = RunFor(node, node.inputs[swap ? 1 : 0]);
    Plan other = node.inputs[swap ? 0 : 1];
    Expr condition = Reader(result)(node.condition);
    if (other->Has(kCorrelated)) {
      const Decorrelated second = Run(other);
      const Column id = NullableCopy(second.id);
      Definitions kept = Unchanged(other->columns);
      kept.push_back({id, second.id});
      other = Project(second.plan, kept);
      condition = Eq(result.id, id) && condition;
    }
    const Plan joined =
        MakePlan({.kind = node.kind, .inputs = {result.plan, other}, .condition = condition});
    result.plan = Keep(joined, Concat(Concat(node.columns, {result.id}), result.values));
    return result;
  }

  Decorrelated RunAggregate(const PlanNode& node) {
    const Decorrelated input = RunFor(node, node.input());
    Rewriter read = Reader(input);
    Definitions keys = Unchanged({input.id});
    Definitions aggregates;
    for (std::size_t i = 0; i < node.columns.size(); ++i) {
      (i < node.key_count ? keys : aggregates).push_back({node.columns[i], read(node.values[i])});
    }
    const Plan rows = node.key_count == 0 ? WithEmptyGroups(input, aggregates) : input.plan;
    return {Aggregate(rows, keys, aggregates), input.id, {}};
  }

  // Without GROUP BY there is a result even for no rows. So each id gets one more row, whose
  // arguments are all NULL: it makes the group exist, and aggregates skip it.
  Plan WithEmptyGroups(const Decorrelated& input, Definitions& aggregates) {
    const Decorrelated domain = read_domain_();
    Definitions real = Unchanged({input.id});
    Definitions filler = {{input.id, domain.id}};
    for (Definition& aggregate : aggregates) {
      const Expr call = aggregate.value;
      if (call->args.size() > 1 || call->name.starts_with("json")) {
        throw Failure(Failure::Kind::kUnsupported,
                      call->name + "() is not supported in a subquery over uncertain data",
                      call->span);
      }
      const Column argument = NewColumn("argument", {.collation = call->order.collation});
      real.push_back({argument, call->args.empty() ? One() : call->args[0]});
      filler.push_back({argument, Null()});
      aggregate.value = WithArgs(call, {argument});
    }
    return Union(DefinedColumns(real), {Project(input.plan, real), Project(domain.plan, filler)});
  }

  Decorrelated RunSort(const PlanNode& node) {
    Decorrelated result = RunFor(node, node.input());
    if (!node.Cuts()) return result;
    PlanNode partitioned = node;
    partitioned.partition.push_back(result.id);
    result.plan = Rebuild(partitioned, {Keep(result.plan, Concat(node.columns, {result.id}))});
    result.values.clear();
    return result;
  }

  Decorrelated RunSetOperation(const PlanNode& node) {
    Require(node.kind == PlanKind::kUnion || node.kind == PlanKind::kExcept ||
                node.kind == PlanKind::kIntersect,
            "every operator that can be correlated has a rule");
    std::vector<Plan> inputs;
    for (const Plan& input : node.inputs) {
      const Decorrelated arm = Run(input);
      inputs.push_back(Keep(arm.plan, Concat(input->columns, {arm.id})));
    }
    const Column id = NewIdentity();
    return {SetOperation(node.kind, Concat(node.columns, {id}), inputs), id, {}};
  }

  const Columns& parameters_;
  const DomainReader& read_domain_;
};

}  // namespace

Decorrelated Decorrelate(const Subquery& subquery, const DomainReader& read_domain) {
  return Decorrelator(subquery.parameters, read_domain).Run(subquery.plan);
}

}  // namespace boundsql::core
