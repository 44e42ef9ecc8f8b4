#include "rewriter/algebra/source.h"

#include "rewriter/bounds/rules.h"

namespace boundsql::core {
namespace {

class BoundedSource : public Source {
 public:
  explicit BoundedSource(Relation relation) : relation_(std::move(relation)) {}

  std::string Describe() const override { return "Bounded rows"; }

  Relation Read(const Columns& columns, const std::vector<Relation>& /*inputs*/,
                const RuleContext& context) const override {
    return BoundProject(relation_, Unchanged(columns), context);
  }

 private:
  Relation relation_;
};

}  // namespace

Relation Source::Read(const Columns& /*columns*/, const std::vector<Relation>& /*inputs*/,
                      const RuleContext& /*context*/) const {
  Require(false, "a source can be read or rewritten");
  return {};
}

std::optional<Relation> Source::Rewrite(const Plan& /*fragment*/, const PlanNode& /*self*/,
                                        const RuleContext& /*context*/) const {
  return std::nullopt;
}

Estimate Source::Summarize(const PlanNode& /*aggregate*/, const RuleContext& /*context*/) const {
  Require(false, "an estimator answers aggregates");
  return {};
}

Plan AsSource(const Relation& relation) {
  return SourcePlan(std::make_shared<BoundedSource>(relation), relation.columns);
}

}  // namespace boundsql::core
