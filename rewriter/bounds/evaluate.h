#pragma once

#include "rewriter/bounds/truth.h"

namespace boundsql::core {

// Bounds expressions over one row. Subqueries in them must be plain, with exact arguments.
class Evaluator {
 public:
  // A column that has no cell is exact.
  explicit Evaluator(ExprMap<Cell> cells) : cells_(std::move(cells)) {}

  Cell operator()(const Expr& expr);
  Truth Test(const Expr& condition);

 private:
  Cell Evaluate(const Expr& expr);
  Cell EvaluateCase(const Expr& expr, const Expr& guess);
  Cell EvaluateRead(const Expr& expr);
  Truth TestMembership(const Expr& expr);
  Truth TestAnew(const Expr& condition);

  ExprMap<Cell> cells_;
  ExprMap<Truth> truths_;
};

// What LOW and its kin give for an exact argument.
Expr ReadExact(const Expr& read, const Expr& argument);

}  // namespace boundsql::core
