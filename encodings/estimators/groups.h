#pragma once

#include "encodings/estimators/weighted_rows.h"

// From what an estimator knows of each group to bounded rows with intervals.
namespace boundsql::core::estimators {

// One call's estimate. NULL stands for what is not known.
struct Figure {
  Expr guess;
  Expr variance = Null();
  // How many independent values the variance is from.
  Expr units = Infinity();
  // These hold for certain.
  Expr low = Null();
  Expr high = Null();
  Expr has_value = False();
  Expr may_have_value = True();
};

// The guess from a call's totals, and what its sampled rows prove.
Figure FigureOf(const std::string& function, const Expr& value, const Expr& count,
                const Expr& seen);

struct Groups {
  // It has the aggregate's key columns.
  Plan plan;
  std::vector<Figure> figures;
  Expr is_certain = True();
  Expr in_guess = True();
  // The most rows that groups outside the plan can have together.
  Expr unlisted = Infinity();
  // One row that `unlisted` may read, or none if there are no such groups.
  Plan beyond = SingleRow();
  // Whether each key is spelled as in one of its group's rows: 1 or 1.0, 'a' or 'A'.
  bool knows_spellings = true;
  // Whether a guess outside its hard bounds is moved. Otherwise they are widened.
  bool clamps = true;
};

// Takes the bounds and the intervals from the figures of these calls, where the condition holds.
void VoidIf(const Expr& is_stale, const Exprs& calls, Groups& groups);

Estimate Finish(const PlanNode& aggregate, const Groups& groups, double confidence,
                const RuleContext& context);

// How many standard deviations each way hold that share of a normal distribution.
double NormalQuantile(double confidence);

// What a count adds to its variance, so that a count of 0 still leaves room for a few rows. Each
// sampled row stands for `weight`.
Expr VarianceOfFewRows(const Expr& weight, double confidence);

}  // namespace boundsql::core::estimators
