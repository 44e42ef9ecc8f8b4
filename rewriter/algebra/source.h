#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rewriter/algebra/plan.h"

namespace boundsql::core {

struct Relation;
struct RuleContext;

struct Estimate {
  Plan plan;
  // For some of its columns, another of them whose bounds are a confidence interval.
  ExprMap<Column> intervals;
};

// A kind of uncertain data. This is all that the rewriter knows of encodings and lenses.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  // One line for EXPLAIN.
  virtual std::string Describe() const = 0;

  // Whether it stands for rows that no one has seen. Those of the guess may then break its keys.
  virtual bool LacksRows() const { return false; }

  // A plain plan for just these columns, if they and the row counts are exact; otherwise null.
  virtual Plan ReadExactly(const Columns& /*columns*/) const { return nullptr; }

  // The same, if no row is in doubt at this moment. A query that runs at once may rely on that.
  virtual Plan ReadExactlyNow(const Columns& /*columns*/) const { return nullptr; }

  // The given columns with their bounds. `inputs` are those of the source's node, bounded.
  virtual Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                        const RuleContext& context) const;

  // Each plan whose one uncertain input is `self` is offered to its source, the largest first and
  // `self` last. It may bound one as a whole, better than the rules could step by step. A source
  // that takes `self` needs no Read.
  virtual std::optional<Relation> Rewrite(const Plan& fragment, const PlanNode& self,
                                          const RuleContext& context) const;

  // An estimator takes the nearest aggregate above it, with all that this reads.
  virtual bool IsEstimator() const { return false; }
  virtual Estimate Summarize(const PlanNode& aggregate, const RuleContext& context) const;
};

inline Plan SourcePlan(std::shared_ptr<const Source> source, Columns columns,
                       std::vector<Columns> unique_keys = {}, std::vector<Plan> inputs = {}) {
  return MakePlan({.kind = PlanKind::kSource,
                   .inputs = std::move(inputs),
                   .columns = std::move(columns),
                   .source = std::move(source),
                   .unique_keys = std::move(unique_keys)});
}

}  // namespace boundsql::core
