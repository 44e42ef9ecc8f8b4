#include "encodings/estimators/parts.h"

#include <algorithm>
#include <random>

#include "encodings/transit.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::estimators {
namespace {

constexpr std::size_t kWidthOfFact = 3;

Columns FactColumns() { return {TextColumn("fact"), TextColumn("subject"), TextColumn("value")}; }

// Their order has a meaning, and only SQLite keeps that of a table.
Columns StoredFactColumns(const Engine& engine) {
  Columns columns = FactColumns();
  if (engine.dialect() != nullptr) columns.push_back(IntegerColumn("position"));
  return columns;
}

std::string TextIn(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  return text == nullptr ? "" : *text;
}

}  // namespace

Expr Luck(const std::string& seed) {
  std::seed_seq bytes(seed.begin(), seed.end());
  const auto scrambled = static_cast<std::int64_t>(std::mt19937_64(bytes)() >> 1);
  return Windowed(AggregateCall(kLuck, {Int(scrambled)}), {});
}

void StoreRows(const Engine& engine, const TableName& table, const Plan& rows,
               Statements& statements, const std::string& number) {
  if (engine.dialect() != nullptr) {
    const Plan numbered =
        number.empty() ? rows : Extend(rows, {{IntegerColumn(number), RowNumber()}});
    statements = Concat(std::move(statements), CreateFrom(engine, table, numbered));
    return;
  }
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

const Column& Part::operator[](std::string_view name) const {
  const auto column =
      std::ranges::find_if(columns_, [&](const Column& one) { return one->name == name; });
  Require(column != columns_.end(), "a part has the columns that are read of it");
  return *column;
}

void Part::Create(Engine& engine, bool is_numbered) const {
  if (engine.dialect() != nullptr)
    return engine.RunAll(CreateFrom(engine, table_, Constants(columns_, {})));
  std::vector<sql::ColumnSpec> specs;
  for (const Column& column : columns_) specs.push_back({column->name, column->order});
  specs.front().primary_key = is_numbered;
  engine.Run(sql::CreateTable(table_, specs));
}

void Part::Index(Engine& engine, const std::vector<std::string>& names) const {
  if (engine.dialect() == nullptr)
    engine.Run(sql::CreateIndex(table_.name + "_by_" + names.front(), table_, names));
}

void Part::Append(Engine& engine, const std::vector<Row>& rows) const {
  if (engine.dialect() != nullptr)
    return engine.RunAll(InsertFrom(engine, table_, ConstantsFor(engine, columns_, rows)));
  auto next = rows.begin();
  engine.embedded()->Load(table_, columns_.size(), [&](Row& row) {
    if (next == rows.end()) return false;
    row = *next++;
    return true;
  });
}

void Part::Replace(Engine& engine, const std::vector<Row>& rows) const {
  engine.Run(sql::DeleteWhere(table_, True()));
  Append(engine, rows);
}

Column IntegerColumn(std::string name) {
  return NewColumn(std::move(name), {Affinity::kInteger}, kIntegerClass | kNullClass);
}

Column RealColumn(std::string name) {
  return NewColumn(std::move(name), {Affinity::kReal}, kRealClass | kNullClass);
}

Part ChangedOf(const TableName& estimator) {
  return {estimator, kChanged, {IntegerColumn("changed")}};
}

Part Facts::TableOf(const TableName& estimator) { return {estimator, kFit, FactColumns()}; }

Facts::Facts(Engine& engine, const TableName& estimator) : table_(PartOf(estimator, kFit).name) {
  const Columns columns = StoredFactColumns(engine);
  const Columns facts = {columns.begin(), columns.begin() + kWidthOfFact};
  const Plan rows = Scan(PartOf(estimator, kFit), columns);
  rows_ = Fetch(engine,
                columns == facts ? rows : Keep(Sort(rows, SortKeysOf({columns.back()})), facts));
}

void Facts::Store(const Engine& engine, const TableName& estimator, Statements& statements) const {
  const Columns columns = StoredFactColumns(engine);
  Exprs cells;
  for (std::int64_t i = 0; i < std::ssize(rows_); ++i) {
    for (const Value& value : rows_[i]) cells.push_back(InTextColumn(engine, value));
    if (columns.size() > kWidthOfFact) cells.push_back(Int(i + 1));
  }
  StoreRows(engine, PartOf(estimator, kFit), Constants(columns, cells), statements);
}

const Value& Facts::Find(const std::string& fact) const {
  const auto row = std::ranges::find_if(
      rows_, [&](const std::vector<Value>& one) { return one[0] == Value(fact); });
  if (row == rows_.end())
    throw Failure(Failure::Kind::kData, "the table " + table_ + " has lost its row '" + fact + "'");
  return (*row)[2];
}

bool Facts::Has(const std::string& fact) const { return !All(fact).empty(); }

std::int64_t Facts::Integer(const std::string& fact) const {
  return IntegerOf(Arrived(Find(fact), BigintType()));
}

double Facts::Number(const std::string& fact) const { return SummandOf(Find(fact)); }

std::string Facts::Text(const std::string& fact) const { return TextIn(Find(fact)); }

std::vector<std::pair<std::string, std::string>> Facts::All(const std::string& fact) const {
  std::vector<std::pair<std::string, std::string>> all;
  for (const std::vector<Value>& row : rows_) {
    if (row[0] == Value(fact)) all.emplace_back(TextIn(row[1]), TextIn(row[2]));
  }
  return all;
}

std::vector<std::string> Facts::Texts(const std::string& fact) const {
  std::vector<std::string> texts;
  for (const auto& [subject, text] : All(fact)) texts.push_back(text);
  return texts;
}

}  // namespace boundsql::core::estimators
