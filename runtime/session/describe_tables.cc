// The user's tables, as the public interface lists them.

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "grammar/parse.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/session/errors.h"
#include "runtime/session/session.h"

namespace boundsql::core {
namespace {

// An estimator's rows cannot be bounded one by one.
Relation AnyRowsOf(const BoundQuery& query) {
  Rows some = Lift(ResultPlan(query));
  some.counts.high = Infinity();
  return {query.outputs, nullptr, some};
}

}  // namespace

void Session::Describe(const TableName& name, TableSchema& schema) {
  const sql::Dialect* const dialect = engine_->dialect();
  const std::string select =
      dialect == nullptr ? sql::SelectAll(name) : sql::strict::SelectAll(*dialect, name);
  const StatementText text{select, ScanFor(select, dialect), {}, dialect};
  const PlanOptions options = OptionsFor({});
  Running running;
  const absl::Cleanup unload = [&] { Close(running); };
  csv::FileTables files(*engine_, monitor(), options.prefix, running.cleanup);
  Relation relation;
  Columns columns;
  Snapshot::Around(*engine_, {.needs_snapshot = true}, running, [&](Snapshot& /*snapshot*/) {
    Planner planner(*engine_, files, workspace_, workspace_.settings, options);
    const syntax::Parsed parsed = syntax::Parse(text.tokens);
    const BoundQuery query =
        Binder(planner.catalog(), text, parsed).Bind(*std::get<syntax::QueryPtr>(parsed.statement));
    columns = query.outputs;
    relation = query.plan->Has(kEstimated) ? AnyRowsOf(query) : planner.Bound(ResultPlan(query));
  });
  for (const Column& column : columns) {
    const Affinity type = column->order.affinity;
    schema.columns.push_back(
        {column->name,
         column->order.type
             ? column->order.type->name
             : std::string(sql::TypeName(type == Affinity::kBlob ? Affinity::kNone : type)),
         !relation.IsExact(column)});
  }
  schema.uncertain_rows =
      relation.uncertain && relation.uncertain->counts.low != relation.uncertain->counts.high;
}

std::vector<TableSchema> Session::Tables(bool bind_views) {
  monitor().Reset();
  const std::vector<RelationName> relations = engine_->ListRelations();
  std::vector<TableSchema> tables;
  for (const RelationName& relation : relations) {
    const TableName& name = relation.name;
    if (name.name.starts_with("sqlite_") || view_cache::IsTableOfView(name) ||
        (engine_->dialect() == nullptr && IsOwnTable(*engine_, name)))
      continue;
    TableSchema& schema = tables.emplace_back();
    schema.name =
        name.schema == "main" || name.schema.empty() ? name.name : name.schema + "." + name.name;
    schema.is_view = relation.is_view;
    try {
      if (bind_views || !relation.is_view) Describe(name, schema);
    } catch (const Failure& failure) {
      if (failure.kind() == Failure::Kind::kInterrupted) throw;
      schema.error = ErrorOf({failure.kind(), failure.what()}, "");
    }
  }
  std::ranges::sort(tables, {}, &TableSchema::name);
  return tables;
}

}  // namespace boundsql::core
