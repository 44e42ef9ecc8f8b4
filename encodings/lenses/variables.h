#pragma once

#include "encodings/lenses/lenses.h"
#include "encodings/lenses/solver.h"
#include "rewriter/bounds/cell.h"

namespace boundsql::core::lenses {

// The variables of a c-table, and what follows from them for its formulas. Interval arithmetic
// gives bounds that always hold, and the solver tightens those as far as it gets in its time.
class Variables {
 public:
  // Throws if the domains, the guesses and the CHECK leave no world.
  Variables(const LensCall& call, const Surroundings& surroundings);

  // Throws if the text is anything but one expression over the variables.
  Expr Parse(const std::string& formula) const;

  // These two give literals.
  Counts CountsOf(const Expr& condition);
  // The values that the formula takes in the worlds where the condition holds.
  Cell CellOf(const Expr& formula, const Expr& condition);

  bool gave_up() const { return solver_.gave_up(); }

 private:
  // The cell that interval arithmetic gives, in literals.
  Cell Estimate(const Expr& formula) const;
  void ChooseGuess(const LensCall& call);

  const Surroundings& surroundings_;
  TextOrder order_;
  std::vector<Variable> variables_;
  Solver solver_;
};

}  // namespace boundsql::core::lenses
