#pragma once

#include <map>

#include "encodings/estimators/kind.h"
#include "encodings/triple/table.h"
#include "runtime/catalog/missing_rows_index.h"
#include "runtime/catalog/routes.h"
#include "runtime/csv/file_tables.h"

namespace boundsql::core {

// What the names of a database stand for, in one snapshot. It lives no longer than that, so it
// cannot go stale. It only reads.
class Schema {
 public:
  Schema(Backend& engine, csv::FileTables& files, missing_rows::Library& library, Monitor& monitor);

  Backend& engine() const { return engine_; }
  Monitor& monitor() const { return monitor_; }
  const csv::FileTables& files() const { return files_; }
  MissingRowsIndex& missing_rows() { return missing_rows_; }
  Routes& routes() { return *routes_; }

  // As the engine reads the name. On a typed engine a file may have one too.
  TableName Resolved(const syntax::TableName& name) const;
  std::optional<TableInfo> Describe(const syntax::TableName& name) const;
  // Nothing for a view that has lost its table, too.
  std::optional<TableInfo> DescribeIfWhole(const syntax::TableName& name) const;
  const Named& Lookup(const syntax::TableName& name);
  // Nothing for an unknown name, and for a view that must be bound.
  std::optional<triple::Table> FindTable(const syntax::TableName& name);
  // Whether the engine's own reading of it would leave out some doubt.
  bool IsUncertain(const Named& named);

  std::vector<std::string> TableNames() const;
  // On SQLite: all views and virtual tables, and the tables that may be uncertain.
  const std::vector<RelationName>& Suspects();
  // The columns of a typed engine's table that cannot be NULL.
  const std::vector<Row>& RequiredColumns(const TableName& table);

 private:
  Named Open(const syntax::TableName& name);

  Backend& engine_;
  csv::FileTables& files_;
  Monitor& monitor_;
  MissingRowsIndex missing_rows_;
  std::unique_ptr<Routes> routes_;
  std::map<std::pair<std::string, std::string>, Named> named_;
  std::optional<std::vector<RelationName>> suspects_;
  std::map<std::pair<std::string, std::string>, std::vector<Row>> required_columns_;
};

// Whether BoundSQL keeps the table for itself.
bool IsOwnTable(Engine& engine, const TableName& table);

}  // namespace boundsql::core
