#pragma once

#include "encodings/estimators/groups.h"
#include "encodings/estimators/parts.h"
#include "rewriter/normalize/normalize.h"

// A biased sample, corrected by the margins of its population (Themis: Orr, Balazinska and Suciu,
// 2020).
namespace boundsql::core::population {

const estimators::Kind& Kind();

// An interval is of the sample's luck. It says nothing once more than this share of the rows is
// from the network, or is missed by the weights.
inline constexpr double kNegligible = 0.01;

// Its tables, and the columns that they add to the sample's.
inline constexpr const char* kWeights = "__weights";
inline constexpr const char* kCells = "__cells";
inline constexpr const char* kMargins = "__margins";
inline constexpr const char* kNetwork = "__network";
enum Mark : std::uint8_t { kId, kWeight, kStart, kCell, kCluster };
Columns NewMarks();
Columns NetworkColumns();
// Those of the cells, with one category for each margin that the weights are raked to.
enum CellColumn : std::uint8_t {
  kOwnCell,
  kOwnCluster,
  kRows,
  kStarts,
  kWeightSum,
  kSquares,
  kFirstCategory
};
Columns CellColumns(std::size_t margins);

// fit.cc
estimators::Statements Create(const estimators::Creation& creation, Options& options,
                              const Surroundings& surroundings);

class Population : public estimators::Estimator {
 public:
  Population(const TableName& name, const Surroundings& surroundings)
      : Estimator(name, kWeights, surroundings), facts_(surroundings.engine, name) {}

  Estimate Summarize(const PlanNode& aggregate, const RuleContext& context) const override;

  const estimators::Facts& facts() const { return facts_; }
  double size() const { return facts_.Number("population"); }

 private:
  estimators::Facts facts_;
};

// variance.cc: a row for each group, with its keys and then the variance of each call's total and
// the units behind it. For an average, that total is of the values less the average. `units` has a
// row for each group and row of the sample, with these `marks`.
Plan VariancesOf(const Population& population, const estimators::WeightedRows& units,
                 const Columns& marks, const RuleContext& context);

// inference.cc: what the network says of some columns.
struct Joint {
  // A row for each combination of their values. Null if the network cannot tell, and then why.
  Plan plan;
  std::string obstacle;
  // How many rows have it, and how many of those have some value that the sample lacks.
  Expr rows;
  Expr unsampled_rows;
};
// `conditions` may be applied early. `keys` are the columns whose very values matter.
Joint Infer(const Population& population, const Columns& columns, const Exprs& conditions,
            const Columns& keys);

// frechet.cc: what the margins prove of the number of rows in each group.
class Frechet {
 public:
  // `input` is that of the aggregate.
  Frechet(const Population& population, const PlanNode& aggregate, const PlanNode& source,
          const Flattened& input);

  // All the groups that there can be, if a margin lists them.
  const Plan& groups() const { return groups_; }
  // Adds the columns that the bounds read.
  Plan Join(Plan groups) const;
  const Expr& low() const { return low_; }
  const Expr& high() const { return high_; }

 private:
  // Each with its keys.
  std::vector<std::pair<Plan, Columns>> totals_;
  Plan groups_;
  Expr low_ = Zero();
  Expr high_ = Null();
};

}  // namespace boundsql::core::population
