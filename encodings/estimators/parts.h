#pragma once

#include "encodings/estimators/kind.h"

// The tables in which an estimator is kept. docs/storage.md has their formats.
namespace boundsql::core::estimators {

// Of the columns that an estimator adds to the data's.
inline constexpr std::string_view kOwnPrefix = "row__";
inline constexpr const char* kFit = "__fit";

inline TableName PartOf(const TableName& estimator, const char* suffix) {
  return {estimator.schema, estimator.name + suffix};
}

// Makes the table, with the names and types of the plan's columns, and fills it. It numbers its
// rows in a further column, if that has a name.
void StoreRows(const TableName& table, const Plan& rows, Statements& statements,
               const std::string& number = "");

// The report on a fit, which also tells a query how to read the other tables.
class Facts {
 public:
  Facts() = default;
  Facts(Engine& engine, const TableName& estimator);

  void Add(const std::string& fact, const Value& value) { Add(fact, {}, value); }
  void Add(const std::string& fact, const Value& subject, const Value& value) {
    rows_.push_back({fact, subject, value});
  }
  void Store(const TableName& estimator, Statements& statements) const;

  // These throw if there is none.
  double Number(const std::string& fact) const;
  std::string Text(const std::string& fact) const;
  // Each subject with its value, as text. NULL is empty.
  std::vector<std::pair<std::string, std::string>> All(const std::string& fact) const;

 private:
  const Value& Find(const std::string& fact) const;

  std::string table_;
  std::vector<std::vector<Value>> rows_;
};

}  // namespace boundsql::core::estimators
