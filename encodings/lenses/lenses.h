#pragma once

#include "encodings/surroundings.h"
#include "rewriter/algebra/source.h"
#include "rewriter/bind/catalog.h"

// A lens is a query that reads dirty data, and says in what way it is uncertain.
namespace boundsql::core::lenses {

Plan RepairKey(const LensCall& call);
Plan PickTuples(const LensCall& call);
Plan Impute(const LensCall& call);
// `engine` has the rows, and that of `calculator` works out their formulas.
Plan Resolve(const LensCall& call, Engine& engine, const Surroundings& calculator);

// What all lenses share: a column for each of their input's.
class Lens : public Source {
 public:
  // Columns that the call names get the order and the classes of `changed`, if that is given.
  explicit Lens(LensCall call, const std::function<Column(const Column&)>& changed = nullptr);

  // Its key is `key` among the input's columns, and by default that of the input.
  static Plan PlanOf(const std::shared_ptr<const Lens>& lens, const Columns& key = {});

 protected:
  const LensCall& call() const { return call_; }
  const Columns& outputs() const { return outputs_; }
  const Column& InputOf(const Column& output) const;
  // For a column whose type shows only in the data.
  void SetOutputOf(const Column& input, const Column& output);
  // Null unless the call names the input's column.
  const LensItem* ItemOf(const Column& input) const;
  // `verb` and the columns that the call names.
  std::string Label(const std::string& verb) const;
  // Throws if the input has bounds.
  const Plan& ExactInput(const Relation& input) const;

 private:
  LensCall call_;
  Columns outputs_;
};

// The value as a number from 0 to 1. Any other stops the statement.
Expr CheckedProbability(const Expr& value);

}  // namespace boundsql::core::lenses
