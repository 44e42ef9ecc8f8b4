#pragma once

#include "encodings/estimators/groups.h"

// A uniform sample without replacement.
namespace boundsql::core::sample {

using estimators::Groups;

const estimators::Kind& Kind();

// How many rows were drawn, and from how many.
struct Draw {
  double rows = 1;
  double population = 1;

  double weight() const { return population / rows; }
  // Times the sum of the squares about their mean, this is the variance of a total. NaN for one
  // row.
  double VarianceFactor() const {
    return rows == population ? 0 : (1 - rows / population) * rows / (rows - 1);
  }
};

class Sample : public estimators::Estimator {
 public:
  Sample(const TableName& name, const Surroundings& surroundings);

  Estimate Summarize(const PlanNode& aggregate, const RuleContext& context) const override;

  const Draw& draw() const { return draw_; }
  // Two samples with the same origin share their rows.
  const std::string& origin() const { return origin_; }

 private:
  Draw draw_;
  std::string origin_;
};

// The samples that a plan reads, each with the id of its row in every mention.
class Mentions {
 public:
  struct Of {
    const Sample* sample;
    std::vector<Columns> ids;
  };

  // The source's rows, with their id.
  Plan Read(const PlanNode& source);

  const std::vector<Of>& all() const { return all_; }
  Columns Ids() const;
  // One over the chance that the samples have all the rows that make up one of the plan.
  Expr Weight() const;

 private:
  std::vector<Of> all_;
};

// The input of an aggregate, over the samples' tables.
struct Sampled {
  Mentions mentions;
  Plan rows;
  bool joins = false;
  bool filters = false;

  // The most rows of the input that the samples lack.
  Expr Unseen() const;
};

// scaled.cc
Groups Scale(const PlanNode& aggregate, const Sampled& input, const Surroundings& surroundings,
             const RuleContext& context);

// A condition that a row has a match in a sample, or has none.
struct Subset {
  bool wants_match = false;
  const Sample* inner = nullptr;
  // The rows that match, with the `id` of each in the sample.
  Subquery matches;
  Column id;
  // Marks of the input, with a value for each parameter.
  Columns arguments;
  // Whether the input's row is of the same sample. Its id is then the last argument.
  bool is_own = false;
};
// subset_filter.cc: applies the other conjuncts of the condition, and adds the subset's marks.
Plan FilterBySubset(const Plan& input, const Expr& condition, const Mentions& outer,
                    Subset& subset);

// subset.cc
Groups EstimateSubset(const PlanNode& aggregate, const Sampled& input, const Subset& subset,
                      const Surroundings& surroundings, const RuleContext& context);
// distinct.cc: joins the estimate of a count or sum of DISTINCT to `groups`.
estimators::Figure EstimateDistinct(const PlanNode& aggregate, const Expr& call,
                                    const Sampled& input, Plan& groups,
                                    const Surroundings& surroundings, const RuleContext& context);

}  // namespace boundsql::core::sample
