#pragma once

#include "encodings/estimators/kind.h"

// The tables in which an estimator is kept. docs/storage.md has their formats.
namespace boundsql::core::estimators {

// Of the columns that an estimator adds to the data's.
inline constexpr std::string_view kOwnPrefix = "row__";
inline constexpr const char* kFit = "__fit";
inline constexpr const char* kChanged = "__changed";

inline TableName PartOf(const TableName& estimator, const char* suffix) {
  return {estimator.schema, estimator.name + suffix};
}

// On a strict engine: a number from 0 to 1 for each row, which its place and the seed decide.
Expr Luck(const std::string& seed);

// Makes the table, with the names and types of the plan's columns, and fills it. It numbers its
// rows in a further column, if that has a name.
void StoreRows(const Engine& engine, const TableName& table, const Plan& rows,
               Statements& statements, const std::string& number = "");

// One of those tables, with new columns for one scan of it.
class Part {
 public:
  Part(const TableName& estimator, const char* suffix, Columns columns)
      : table_(PartOf(estimator, suffix)), columns_(std::move(columns)) {}

  const TableName& table() const { return table_; }
  const Columns& columns() const { return columns_; }
  const Column& operator[](std::string_view name) const;
  Plan Rows() const { return Scan(table_, columns_); }

  // With `is_numbered`, the first column is the number of the row. Only SQLite has indexes.
  void Create(Engine& engine, bool is_numbered = false) const;
  void Index(Engine& engine, const std::vector<std::string>& names) const;
  void Append(Engine& engine, const std::vector<Row>& rows) const;
  void Replace(Engine& engine, const std::vector<Row>& rows) const;

 private:
  TableName table_;
  Columns columns_;
};

Column IntegerColumn(std::string name);
Column RealColumn(std::string name);
// It has a row once the estimator's table has changed.
Part ChangedOf(const TableName& estimator);

// The report on a fit, which also tells a query how to read the other tables.
class Facts {
 public:
  Facts() = default;
  Facts(Engine& engine, const TableName& estimator);

  void Add(const std::string& fact, const Value& value) { Add(fact, {}, value); }
  void Add(const std::string& fact, const Value& subject, const Value& value) {
    rows_.push_back({fact, subject, value});
  }
  void Store(const Engine& engine, const TableName& estimator, Statements& statements) const;
  static Part TableOf(const TableName& estimator);
  const std::vector<Row>& rows() const { return rows_; }

  bool Has(const std::string& fact) const;
  // These throw if there is none.
  std::int64_t Integer(const std::string& fact) const;
  double Number(const std::string& fact) const;
  std::string Text(const std::string& fact) const;
  // Each subject with its value, as text. NULL is empty.
  std::vector<std::pair<std::string, std::string>> All(const std::string& fact) const;
  std::vector<std::string> Texts(const std::string& fact) const;

 private:
  const Value& Find(const std::string& fact) const;

  std::string table_;
  std::vector<std::vector<Value>> rows_;
};

}  // namespace boundsql::core::estimators
