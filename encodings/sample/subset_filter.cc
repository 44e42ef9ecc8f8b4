// EXISTS, IN and their negations become a count of the sampled rows that match.

#include <algorithm>

#include "encodings/sample/sample.h"

namespace boundsql::core::sample {
namespace {

using estimators::ThrowCannotEstimate;

// A NULL among the members makes NOT IN true of no value, and NULL is NOT IN the empty set alone.
Expr IsSpoiledByNull(const Expr& test, const Plan& members) {
  const Exprs arguments(test->args.begin(), test->args.end() - 1);
  const auto has = [&](const Plan& rows) {
    return SubqueryOver(Op::kExists, Keep(rows, {}), test->subquery->parameters, arguments);
  };
  return has(Filter(members, IsNull(test->subquery->plan->columns[0]))) ||
         (IsNull(test->args.back()) && has(members));
}

}  // namespace

Plan FilterBySubset(const Plan& input, const Expr& condition, const Mentions& outer,
                    Subset& subset) {
  Exprs others = Flatten(Op::kAnd, condition);
  Expr test = *std::ranges::find_if(others, [](const Expr& one) { return one->Has(kEstimated); });
  std::erase(others, test);
  if (subset.inner != nullptr || AllOf(others)->Has(kEstimated))
    ThrowCannotEstimate("two subqueries over samples in one aggregate");
  for (subset.wants_match = true; test->op == Op::kNot; test = test->args[0])
    subset.wants_match = !subset.wants_match;
  if ((test->op != Op::kExists && test->op != Op::kInQuery) ||
      !test->subquery->plan->Has(kEstimated))
    ThrowCannotEstimate(
        "a subquery over a sample under OR, or as a value; it must be an EXISTS or IN under AND");

  Mentions inner;
  estimators::Grafter graft([&](const PlanNode& source) { return inner.Read(source); });
  Plan rows = graft(test->subquery->plan);
  if (inner.Ids().size() != 1 || outer.Ids().size() > 1)
    ThrowCannotEstimate("EXISTS or IN with a join of samples on one side");
  subset.inner = inner.all()[0].sample;
  Columns parameters = test->subquery->parameters;
  Exprs arguments = test->args;
  if (test->op == Op::kInQuery) {
    if (!subset.wants_match) others.push_back(!IsSpoiledByNull(test, rows));
    const Column& sought =
        parameters.emplace_back(ParameterFor(ColumnFor("sought", arguments.back())));
    rows = Filter(rows, Eq(test->subquery->plan->columns[0], sought, test->order));
  }

  subset.id = inner.Ids()[0];
  subset.matches = {Keep(rows, {subset.id}), parameters};
  subset.is_own = !outer.all().empty() && outer.all()[0].sample->origin() == subset.inner->origin();
  if (subset.is_own && !outer.all()[0].sample->IsSameAs(*subset.inner))
    ThrowCannotEstimate("two samples that share rows; give one another seed");
  if (subset.is_own) arguments.push_back(outer.Ids()[0]);

  // Rows share their matches if these are equal as they are spelled.
  Definitions marks;
  for (const Expr& argument : arguments)
    marks.push_back(
        {subset.arguments.emplace_back(NewColumn("argument", {argument->order.affinity})),
         argument});
  return Extend(Filter(input, AllOf(others)), marks);
}

}  // namespace boundsql::core::sample
