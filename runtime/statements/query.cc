// Queries, and their EXPLAIN.

#include "grammar/parse.h"
#include "rewriter/bounds/explain.h"
#include "rewriter/bounds/explain_doubt.h"
#include "rewriter/normalize/normalize.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {

std::optional<syntax::Parsed> ParseIfNeeded(const Statement& statement) {
  if (!statement.MayNeedRewriting()) return std::nullopt;
  try {
    return syntax::Parse(statement.text.tokens);
  } catch (const Failure&) {
    // What looked like our syntax may be SQLite's SQL that our grammar does not cover.
    if (statement.is_typed() || statement.schema().routes().NamesDoubt(statement.text) ||
        !statement.EngineAccepts())
      throw;
    return std::nullopt;
  }
}

Action PlanQuery(const Statement& statement, const syntax::Query& query, Binder& binder) {
  const BoundQuery bound = binder.Bind(query);
  return statement.planner.Print(bound, statement.planner.Staging());
}

Action PlanExplain(const Statement& statement, const syntax::Explain& explain, Binder& binder) {
  const Planner& planner = statement.planner;
  const BoundQuery query = binder.Bind(*explain.query);
  if (explain.kind == syntax::Explain::Kind::kEnginePlan) {
    sql::Script script = planner.Print(query, planner.Staging());
    script.main.insert(0, statement.is_typed() ? "EXPLAIN " : "EXPLAIN QUERY PLAN ");
    return script;
  }
  Bounder bound = planner.NewBounder();
  if (explain.kind == syntax::Explain::Kind::kDoubt) {
    if (query.plan->Has(kEstimated))
      ThrowUnsupported("EXPLAIN DOUBT of an estimate", explain.query->span);
    const Plan rows = ExplainDoubt(query.plan, bound);
    if (!rows)
      ThrowInvalid(
          "EXPLAIN DOUBT needs a query with an aggregate, such as sum(), that is not in a UNION, "
          "join or subquery",
          explain.query->span);
    return planner.Show(rows);
  }
  const Plan result = ResultPlan(query);
  const Plan sorted = Sort(Keep(planner.Estimated(result).plan, result->columns), query.order);
  Exprs cells;
  for (const ExplainedStep& step : Explain(Normalize(sorted), bound)) {
    cells.insert(cells.end(), {Text(step.step), Text(step.uncertain_columns),
                               Text(step.uncertain_rows ? "uncertain" : "exact")});
  }
  return planner.List({"step", "uncertain_columns", "row_counts"}, cells);
}

}  // namespace boundsql::core
