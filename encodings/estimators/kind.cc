#include "encodings/estimators/kind.h"

#include "encodings/estimators/parts.h"
#include "encodings/estimators/snapshot.h"
#include "encodings/triple/table.h"
#include "rewriter/bounds/relation.h"

namespace boundsql::core::estimators {

Statements Kind::Drop(const Engine& engine, const TableName& name) const {
  return Concat({DropIfExists(engine, "VIEW", name)}, DropParts(engine, name));
}

Statements Kind::DropParts(const Engine& engine, const TableName& name) const {
  Statements statements;
  if (tracking && engine.dialect() != nullptr) {
    statements = StopWatching(engine, name);
  } else if (tracking) {
    for (const char* trigger : tracking->triggers)
      statements.push_back(DropIfExists(engine, "TRIGGER", PartOf(name, trigger)));
  }
  for (const char* part : parts)
    statements.push_back(DropIfExists(engine, "TABLE", PartOf(name, part)));
  return statements;
}

Estimator::Estimator(TableName name, const char* rows, Surroundings surroundings)
    : name_(std::move(name)), rows_(PartOf(name_, rows)), surroundings_(std::move(surroundings)) {}

BaseTable Estimator::TableOf(const std::shared_ptr<const Estimator>& estimator) {
  const std::optional<TableInfo> info = estimator->surroundings_.engine.Describe(estimator->rows_);
  if (!info)
    throw Failure(Failure::Kind::kData,
                  estimator->name_.name + " has lost its table " + estimator->rows_.name);
  BaseTable table{.plain = false, .uncertain_rows = true};
  Columns columns;
  for (const ColumnInfo& column : info->columns) {
    if (!column.name.starts_with(kOwnPrefix))
      table.fields.push_back(
          {column.name,
           columns.emplace_back(column.order.type ? triple::ColumnOf(column)
                                                  : NewColumn(column.name, column.order))});
  }
  table.plan = SourcePlan(estimator, columns);
  return table;
}

Relation Estimator::Read(const Columns& /*columns*/, const std::vector<Relation>& /*inputs*/,
                         const RuleContext& /*context*/) const {
  throw Failure(Failure::Kind::kUnsupported,
                name_.name +
                    " stands for rows that it does not have, so it answers only COUNT, SUM, AVG "
                    "and the like; the rows that it has are in " +
                    rows_.name);
}

void ThrowCannotEstimate(const std::string& what) {
  throw Failure(Failure::Kind::kUnsupported, "there is no estimate for " + what);
}

}  // namespace boundsql::core::estimators
