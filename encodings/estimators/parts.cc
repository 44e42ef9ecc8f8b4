#include "encodings/estimators/parts.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::estimators {
namespace {

Columns FactColumns() { return {NewColumn("fact"), NewColumn("subject"), NewColumn("value")}; }

std::string TextIn(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  return text == nullptr ? "" : *text;
}

}  // namespace

void StoreRows(const TableName& table, const Plan& rows, Statements& statements,
               const std::string& number) {
  std::vector<sql::ColumnSpec> specs;
  sql::Names names;
  for (const Column& column : rows->columns)
    specs.push_back({names.emplace_back(column->name), column->order});
  if (!number.empty()) specs.push_back({number, {Affinity::kInteger}, std::nullopt, true});
  statements.insert(
      statements.end(),
      {sql::CreateTable(table, specs),
       sql::Insert(table, names, sql::SelectValues(PruneColumns(rows), rows->columns))});
}

Facts::Facts(Engine& engine, const TableName& estimator)
    : table_(PartOf(estimator, kFit).name),
      rows_(Fetch(engine, Scan(PartOf(estimator, kFit), FactColumns()))) {}

void Facts::Store(const TableName& estimator, Statements& statements) const {
  Exprs cells;
  for (const std::vector<Value>& row : rows_) {
    for (const Value& value : row) cells.push_back(Literal(value));
  }
  StoreRows(PartOf(estimator, kFit), Constants(FactColumns(), cells), statements);
}

const Value& Facts::Find(const std::string& fact) const {
  const auto row = std::ranges::find_if(
      rows_, [&](const std::vector<Value>& one) { return one[0] == Value(fact); });
  if (row == rows_.end())
    throw Failure(Failure::Kind::kData, "the table " + table_ + " has lost its row '" + fact + "'");
  return (*row)[2];
}

double Facts::Number(const std::string& fact) const { return RealOf(Find(fact)); }

std::string Facts::Text(const std::string& fact) const { return TextIn(Find(fact)); }

std::vector<std::pair<std::string, std::string>> Facts::All(const std::string& fact) const {
  std::vector<std::pair<std::string, std::string>> all;
  for (const std::vector<Value>& row : rows_) {
    if (row[0] == Value(fact)) all.emplace_back(TextIn(row[1]), TextIn(row[2]));
  }
  return all;
}

}  // namespace boundsql::core::estimators
