// Row by row. The exact part runs the user's own expressions, unless these bring doubt themselves.

#include <algorithm>

#include "rewriter/bounds/evaluate.h"
#include "rewriter/bounds/narrow.h"
#include "rewriter/bounds/rules.h"

namespace boundsql::core {
namespace {

bool BringDoubt(const Exprs& exprs) {
  return std::ranges::any_of(exprs, [](const Expr& expr) { return expr->Has(kUncertain); });
}

// The rows that need the rules, with the subqueries that `exprs` needs as columns.
std::optional<Rows> RowsFor(const Relation& input, Exprs& exprs, bool as_condition,
                            const RuleContext& context) {
  if (!BringDoubt(exprs) && !input.uncertain) return std::nullopt;
  const Relation doubted{input.columns, BringDoubt(exprs) ? input.exact : nullptr, input.uncertain};
  return Whole(AttachSubqueries(doubted, exprs, as_condition, context));
}

}  // namespace

// A row is there as certainly, as much in the guess, and as possibly as its condition holds.
Relation BoundFilter(const Relation& input, const Expr& condition, const RuleContext& context) {
  if (IsAlways(condition)) return input;
  Exprs conjuncts = Flatten(Op::kAnd, condition);
  // Each subquery is run only for the rows that the conditions before it have left possible.
  const auto last_subquery = std::ranges::find_if(
      conjuncts.rbegin(), conjuncts.rend(), [](const Expr& e) { return e->Has(kHasSubquery); });
  if (last_subquery != conjuncts.rend() && conjuncts.size() > 1) {
    Exprs others = conjuncts;
    std::erase(others, *last_subquery);
    return BoundFilter(BoundFilter(input, AllOf(others), context), *last_subquery, context);
  }
  const Plan exact = input.exact && !BringDoubt(conjuncts)
                         ? Filter(input.exact, ExactForm(condition, context))
                         : nullptr;
  std::optional<Rows> rows = RowsFor(input, conjuncts, true, context);
  if (!rows) return ExactRelation(exact);
  Evaluator evaluate(rows->cells);
  Exprs possible;
  Exprs certain;
  Exprs guessed;
  for (const Expr& conjunct : conjuncts) {
    const Truth truth = evaluate.Test(conjunct);
    possible.push_back(truth.exact ? truth.guess : truth.possible);
    if (truth.exact) continue;
    certain.push_back(truth.certain);
    guessed.push_back(IsTrue(truth.guess));
  }
  rows->counts = rows->counts * Counts{AllOf(certain), AllOf(guessed), One()};
  if (context.narrows) {
    for (const Expr& conjunct : conjuncts) possible.push_back(Narrow(conjunct, rows->cells));
  }
  return MakeRelation(input.columns, {exact}, {Where(*rows, AllOf(possible))});
}

Relation BoundProject(const Relation& input, const Definitions& definitions,
                      const RuleContext& context) {
  Exprs values;
  for (const Definition& definition : definitions) values.push_back(definition.value);
  Plan exact;
  if (input.exact && !BringDoubt(values)) {
    Definitions plain = definitions;
    for (Definition& definition : plain) definition.value = ExactForm(definition.value, context);
    exact = Project(input.exact, plain);
  }
  const std::optional<Rows> rows = RowsFor(input, values, false, context);
  if (!rows) return ExactRelation(exact);
  Evaluator evaluate(rows->cells);
  Rows projected{.plan = rows->plan, .counts = rows->counts};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Column& column = definitions[i].column;
    projected.cells.emplace(column, InCollation(evaluate(values[i]), column->order.collation));
  }
  return MakeRelation(DefinedColumns(definitions), {exact}, {projected});
}

Relation BoundExtend(const Relation& input, const Definitions& definitions,
                     const RuleContext& context) {
  return BoundProject(input, Concat(Unchanged(input.columns), definitions), context);
}

}  // namespace boundsql::core
