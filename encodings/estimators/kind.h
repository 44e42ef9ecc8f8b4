#pragma once

#include "encodings/options.h"
#include "encodings/own_tables.h"
#include "encodings/surroundings.h"
#include "rewriter/algebra/source.h"

// An estimator is fitted once, kept in tables beside a view of its name, and queried in place of
// the data that it stands for.
namespace boundsql::core::estimators {

using core::Statements;

// Exact rows, whose columns have different names.
struct Input {
  std::string name;
  Plan rows;
};

// The arguments of CREATE SAMPLE and its kin.
struct Creation {
  TableName name;
  // ON, and not FROM: the source is all the data.
  bool is_on_all = false;
  Input source;
  std::vector<Input> margins;
};

// The arguments of CREATE SYNOPSIS and its kin.
struct Outline {
  TableName name;
  TableInfo table;
  std::vector<ColumnInfo> columns;
  std::vector<ColumnInfo> by;
  // The statement that makes its view.
  std::string view;
};

// Of a kind that watches its table. These functions do their own writing.
struct Tracking {
  // What the triggers may add to its name.
  std::vector<const char*> triggers;
  void (*build)(const Outline&, Options&, const Surroundings&);
  void (*refresh)(const TableName&, const Surroundings&);
  // Takes in the table's changes, if that is due and no one is in the way. Null if it never does.
  void (*keep_up)(const TableName&, const Surroundings&) = nullptr;
};

struct Kind {
  // The word after CREATE and DROP, in lower case.
  const char* word;
  // What its tables add to its name.
  std::vector<const char*> parts;
  // Null if it has `tracking`.
  Statements (*create)(const Creation&, Options&, const Surroundings&);
  BaseTable (*open)(const TableName&, const Surroundings&);
  std::optional<Tracking> tracking;

  Statements Drop(const Engine& engine, const TableName& name) const;
  // The same, but for the view.
  Statements DropParts(const Engine& engine, const TableName& name) const;
};

// What the sources of all kinds share. Their rows are only ever aggregated.
class Estimator : public Source {
 public:
  // `rows` is the part that has the data's columns.
  Estimator(TableName name, const char* rows, Surroundings surroundings);

  static BaseTable TableOf(const std::shared_ptr<const Estimator>& estimator);

  std::string Describe() const override { return "Estimate from " + name_.name; }
  bool IsEstimator() const override { return true; }
  Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                const RuleContext& context) const override;

  const TableName& name() const { return name_; }
  const TableName& rows() const { return rows_; }
  const Surroundings& surroundings() const { return surroundings_; }
  bool IsSameAs(const Estimator& other) const {
    return name_.schema == other.name_.schema && name_.name == other.name_.name;
  }

 private:
  TableName name_;
  TableName rows_;
  Surroundings surroundings_;
};

[[noreturn]] void ThrowCannotEstimate(const std::string& what);

}  // namespace boundsql::core::estimators
