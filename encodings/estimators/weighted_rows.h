#pragma once

#include "encodings/estimators/kind.h"
#include "rewriter/bounds/rules.h"

// The input of an aggregate, with a weight on each row. All these plans are plain.
namespace boundsql::core::estimators {

// What a plan over estimators becomes over their tables.
class Grafter {
 public:
  // Gives the source's columns, and any marks that are to ride along.
  using Leaf = std::function<Plan(const PlanNode& source)>;
  // For a filter that has a subquery over an estimator.
  using Subset = std::function<Plan(const Plan& input, const Expr& condition)>;

  explicit Grafter(Leaf leaf, Subset subset = nullptr)
      : leaf_(std::move(leaf)), subset_(std::move(subset)) {}

  // Throws at a step through which weights do not scale.
  Plan operator()(const Plan& plan);

  // Of what has been grafted.
  bool joins() const { return joins_; }
  bool filters() const { return filters_; }

 private:
  Leaf leaf_;
  Subset subset_;
  bool joins_ = false;
  bool filters_ = false;
};

// The estimator that a source is. Throws if it is of another kind.
template <typename T>
const T& As(const PlanNode& source) {
  const auto* const own = dynamic_cast<const T*>(source.source.get());
  if (own == nullptr)
    ThrowCannotEstimate(
        "an aggregate over two kinds of estimator, such as a sample and a population");
  return *own;
}

// What rows bring to one call. For min and max, `value` has no weight.
struct Measured {
  std::string function;
  Column value;
  // The weight of the rows whose argument is not NULL, and their number.
  Column count;
  Column seen;

  bool IsExtreme() const { return function == "min" || function == "max"; }
};

struct WeightedRows {
  Plan plan;
  Columns keys;
  std::vector<Measured> calls;
  // As for count(*).
  Measured all;

  Columns Measures() const;
};

// `rows` is the grafted input. It keeps its `marks`.
WeightedRows Weigh(const PlanNode& aggregate, const Plan& rows, const Expr& weight,
                   const Columns& marks, const RuleContext& context);

// One row for each group and each value of `also`. `more` are further aggregates of the rows.
WeightedRows Merged(const WeightedRows& rows, const Columns& also = {},
                    const Definitions& more = {});

// One row for each group and each row of an estimator that is mentioned with these marks, the first
// of which is its id. The result has the marks of the first mention.
WeightedRows PerUnit(const WeightedRows& rows, const std::vector<Columns>& mentions);

// Whether the id of this mention is also that of an earlier one.
Expr RepeatsRow(const std::vector<Columns>& mentions, std::size_t position);

// The sums of the products of a call's value and count.
struct Squares {
  Column values;
  Column mixed;
  Column counts;
};
Squares SquaresOf(const Measured& call, Definitions& aggregates);

// `groups` with the other columns of `more`, which has at most one row for each value of `keys`.
// Those are some of the columns of both.
Plan JoinByKey(const Plan& groups, const Plan& more, const Columns& keys);

// The plan as the engine can run it. Throws if it reads uncertain data.
Plan Plain(const Plan& plan, const RuleContext& context);

// Reads the `columns` of the rows, one group at a time. Without keys there is always one.
void ForEachGroup(Engine& engine, const Plan& plan, const Columns& keys, const Columns& columns,
                  const RuleContext& context,
                  const std::function<void(const Exprs& key, const std::vector<Row>& rows)>& visit);

}  // namespace boundsql::core::estimators
