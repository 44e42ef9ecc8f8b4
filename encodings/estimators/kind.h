#pragma once

#include "encodings/options.h"
#include "encodings/surroundings.h"
#include "rewriter/algebra/source.h"

// An estimator is fitted once, kept in tables beside a view of its name, and queried in place of
// the data that it stands for.
namespace boundsql::core::estimators {

using Statements = std::vector<std::string>;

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

struct Kind {
  // The word after CREATE and DROP, in lower case.
  const char* word;
  // What its tables add to its name.
  std::vector<const char*> parts;
  Statements (*create)(const Creation&, Options&, const Surroundings&);
  BaseTable (*open)(const TableName&, const Surroundings&);
};

// What the sources of all kinds share. Their rows are only ever aggregated.
class Estimator : public Source {
 public:
  // `rows` is the part that has the data's columns.
  Estimator(TableName name, const char* rows, const Surroundings& surroundings);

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
