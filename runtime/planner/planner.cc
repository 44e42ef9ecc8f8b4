#include "runtime/planner/planner.h"

#include <algorithm>

#include "rewriter/bounds/estimates.h"
#include "rewriter/bounds/sweep.h"
#include "rewriter/normalize/normalize.h"
#include "runtime/engines/sqlite_engine.h"

namespace boundsql::core {

Plan ResultPlan(const BoundQuery& query) {
  return Keep(query.plan, ColumnsOf(Concat(query.outputs, KeyColumnsOf(query.order))));
}

Planner::Planner(Backend& engine, csv::FileTables& files, Workspace& workspace,
                 const Settings& settings, PlanOptions options)
    : engine_(engine),
      files_(files),
      workspace_(workspace),
      settings_(settings),
      options_(std::move(options)),
      schema_(engine, files, workspace.missing_rows, workspace.monitor) {
  CatalogWith({});
}

Planner::~Planner() = default;

Surroundings Planner::surroundings() {
  return {engine_,
          catalog(),
          workspace_.monitor,
          settings_.doubt.solver_timeout,
          settings_.doubt.estimates,
          options_.request_upkeep};
}

void Planner::RequireRows() const {
  if (!options_.has_rows)
    throw Failure(
        Failure::Kind::kUnsupported,
        "to rewrite this takes the data as the earlier statements leave it; run those first");
}

BindingCatalog& Planner::CatalogWith(BindOptions options) {
  return catalogs_.emplace_back(*this, std::move(options));
}

Planner& Planner::ForFormulas() {
  if (engine_.dialect() == nullptr) return *this;
  if (!for_formulas_) {
    calculator_ = OpenSqlite(":memory:", false);
    for_formulas_ =
        std::make_unique<Planner>(*calculator_, files_, workspace_, settings_, PlanOptions());
  }
  return *for_formulas_;
}

Bounder Planner::NewBounder() const {
  return Bounder({settings_.compression.buckets, engine_.dialect() == nullptr});
}

Estimate Planner::Estimated(const Plan& plan) const {
  return ApplyEstimators(plan, NewBounder().context());
}

Relation Planner::Bound(const Plan& plan) const {
  return NewBounder()(
      Normalize(plan->Has(kEstimated) ? Keep(Estimated(plan).plan, plan->columns) : plan));
}

triple::EncodedResult Planner::PlanQuery(const BoundQuery& query) const {
  const Estimate estimate = Estimated(ResultPlan(query));
  const Plan& plan = estimate.plan;
  // Which columns the result has, and what is refused, does not depend on the rows.
  const Relation always = Bound(plan);
  const Plan for_now = options_.runs_now ? PruneForNow(plan) : nullptr;
  const Relation now = for_now ? Bound(for_now) : always;
  // Other rules apply to exact tables, and they may put bounds on other columns.
  const bool fits = std::ranges::none_of(query.outputs, [&](const Column& output) {
    return always.IsExact(output) && !now.IsExact(output);
  });
  triple::EncodedResult result = triple::EncodeResult(
      fits ? now : always, always, query.outputs, estimate.intervals, query.order, options_.kept,
      engine_.dialect() == nullptr ? std::string::npos : engine_.dialect()->longest_name,
      options_.marks_fractions);
  result.plan = PruneColumns(result.plan);
  return result;
}

// For printed SQL, one statement is what any client can run.
sql::Staging Planner::Staging() const {
  using When = sql::Staging::When;
  if (!options_.runs_now) return {When::kIfNeeded, options_.prefix, "ROLLBACK"};
  return {engine_.CanStageFreely() ? When::kIfFaster : When::kIfNeeded, options_.prefix};
}

sql::Script Planner::Print(const BoundQuery& query, const sql::Staging& staging) const {
  const triple::EncodedResult result = PlanQuery(query);
  sql::Script script = PrintFor(engine_, result.plan, result.outputs, staging);
  script.main.insert(script.main.find(' '), " " + std::string(sql::kResultMark));
  return script;
}

sql::Script Planner::Show(const Plan& rows) const {
  std::vector<std::string> names;
  for (const Column& column : rows->columns) names.push_back(column->name);
  std::vector<sql::strict::Output> outputs;
  for (const std::string& name : UniqueNames(names))
    outputs.push_back({name, rows->columns[outputs.size()]->order.type});
  return PrintFor(engine_, PruneColumns(rows), outputs, Staging());
}

sql::Script Planner::List(const std::vector<std::string>& names, const Exprs& cells) const {
  Columns columns;
  for (const std::string& name : names) {
    Exprs values = {Null()};
    for (std::size_t i = columns.size(); i < cells.size(); i += names.size())
      values.push_back(cells[i]);
    const bool is_number = ColumnForAny(name, values)->May(kIntegerClass);
    columns.push_back(NewColumn(name, {.type = is_number ? BigintType() : TextType()}));
  }
  return Show(Constants(columns, cells));
}

}  // namespace boundsql::core
