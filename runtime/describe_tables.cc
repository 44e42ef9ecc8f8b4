// The user's tables, as the public interface lists them.

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/errors.h"
#include "runtime/session.h"

namespace boundsql::core {

void Session::Describe(const TableName& name, TableSchema& schema) {
  const sql::Dialect* const dialect = engine_->dialect();
  const std::string select =
      dialect == nullptr ? sql::SelectAll(name) : sql::strict::SelectAll(*dialect, name);
  const StatementText text{select, syntax::Scan(select), {}, dialect};
  Running files;
  const absl::Cleanup unload = [&] { Close(files); };
  const auto [columns, relation] =
      Compiler(*engine_, workspace_, text, settings_, {}, files.cleanup).Describe();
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
  const std::vector<RelationName> relations = engine_->ListRelations(false);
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
