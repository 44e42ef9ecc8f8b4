#pragma once

#include <deque>

#include "encodings/triple/result.h"
#include "rewriter/bind/binder.h"
#include "rewriter/bounds/bound.h"
#include "runtime/planner/binding_catalog.h"
#include "runtime/planner/settings.h"

namespace boundsql::core {

// What a session keeps from one statement to the next.
struct Workspace {
  Settings settings;
  Monitor monitor;
  missing_rows::Library missing_rows;
};

struct PlanOptions {
  // The count that a row of the result must not have at 0.
  Expr Counts::*kept = &Counts::high;
  // See QueryOptions.
  bool marks_fractions = false;
  // Begins the names of the statement's temporary tables.
  std::string prefix;
  // Whether the SQL is run at once, and so may rely on the rows that are there now.
  bool runs_now = true;
  // False if the engine has only a copy of the schema.
  bool has_rows = true;
  // See Surroundings.
  std::function<void(const TableName&)> request_upkeep = [](const TableName& /*estimator*/) {};
};

// Turns bound queries into the engine's SQL, within one snapshot. It runs none of that SQL.
class Planner {
 public:
  Planner(Backend& engine, csv::FileTables& files, Workspace& workspace, const Settings& settings,
          PlanOptions options);
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;
  ~Planner();

  Backend& engine() const { return engine_; }
  Schema& schema() { return schema_; }
  const Settings& settings() const { return settings_; }
  const PlanOptions& options() const { return options_; }
  Surroundings surroundings();
  // Throws unless the engine has the rows.
  void RequireRows() const;

  // They last as long as this does, since a plan may refer to its catalog.
  BindingCatalog& catalog() { return catalogs_.front(); }
  BindingCatalog& CatalogWith(BindOptions options);
  // The formulas of a lens mean what they do in SQLite. This is a planner on such an engine.
  Planner& ForFormulas();

  Bounder NewBounder() const;
  Estimate Estimated(const Plan& plan) const;
  Relation Bound(const Plan& plan) const;
  triple::EncodedResult PlanQuery(const BoundQuery& query) const;

  // As the engine and the transaction allow.
  sql::Staging Staging() const;
  sql::Script Print(const BoundQuery& query, const sql::Staging& staging) const;
  // A result of exact rows, under the names of their columns.
  sql::Script Show(const Plan& rows) const;
  // A result of constants, row after row.
  sql::Script List(const std::vector<std::string>& names, const Exprs& cells) const;

 private:
  Backend& engine_;
  csv::FileTables& files_;
  Workspace& workspace_;
  const Settings& settings_;
  const PlanOptions options_;
  Schema schema_;
  std::deque<BindingCatalog> catalogs_;
  std::unique_ptr<Backend> calculator_;
  std::unique_ptr<Planner> for_formulas_;
};

// The plan with just the columns of the result and of its order.
Plan ResultPlan(const BoundQuery& query);

}  // namespace boundsql::core
