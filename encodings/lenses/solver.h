#pragma once

#include <chrono>
#include <memory>

#include "encodings/text_order.h"

namespace boundsql::core::lenses {

// All the values of one variable have the same type.
struct Variable {
  Column column;
  // NULL is no bound.
  Value low;
  Value high;
  Value guess;
  bool is_guess_stated = false;
  // Empty for an interval.
  std::vector<Value> values;
};

// Asks Z3 about the worlds in which the variables keep their domains and a global condition. Each
// answer errs on the safe side where Z3 cannot tell, or has used up its time.
class Solver {
 public:
  Solver(const std::vector<Variable>& variables, const Expr& global_condition,
         std::chrono::milliseconds time, TextOrder order);
  ~Solver();

  bool MayHold(const Expr& condition);
  // To be NULL is to fail.
  bool MayFail(const Expr& condition);
  // Tighter ends for the formula, where the condition holds. `ends` are known to hold.
  std::pair<Value, Value> Narrow(const Expr& formula, const Expr& condition,
                                 std::pair<Value, Value> ends);
  // A value for each variable, with the stated guesses among them. Empty if none are found.
  std::vector<Value> Example();

  bool gave_up() const;

 private:
  class State;
  std::unique_ptr<State> state_;
  TextOrder order_;
};

}  // namespace boundsql::core::lenses
