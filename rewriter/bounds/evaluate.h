#pragma once

#include "rewriter/bounds/truth.h"

namespace boundsql::core {

// Bounds expressions over one row. Subqueries in them must be plain, with exact arguments.
class Evaluator {
 public:
  // A column that has no cell is exact.
  explicit Evaluator(ExprMap<Cell> cells) : cells_(std::move(cells)) {}
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  ~Evaluator() = default;

  Cell operator()(const Expr& expr);
  Truth Test(const Expr& condition);

 private:
  // What stands somewhere in an expression.
  struct Contents {
    bool doubt = false;
    // Anything that may stop the statement, and of that a BOUNDS or a cast, which a condition
    // before it commonly guards.
    bool error = false;
    bool guarded_error = false;
    // How many branches have bounded it.
    int branches = 0;
  };

  Evaluator(Evaluator& outer, const Expr& reached)
      : outer_(&outer), root_(outer.root_), reached_(outer.reached_ && reached) {}

  Contents& ContentsOf(const Expr& expr);
  // The evaluator that is to bound the expression for this one.
  Evaluator& OwnerOf(const Expr& expr);
  Cell Evaluate(const Expr& expr);
  Cell EvaluateCase(const Expr& expr);
  Cell EvaluateCoalesce(const Expr& expr);
  Cell EvaluateRead(const Expr& expr);
  Truth TestConnective(const Expr& expr);
  Truth TestMembership(const Expr& expr);
  Truth TestAnew(const Expr& condition);

  ExprMap<Cell> cells_;
  ExprMap<Truth> truths_;
  // A branch of a CASE, or the like, has an evaluator of its own. It knows the rows in which some
  // world takes the branch, and lets nothing raise an error in the others.
  Evaluator* outer_ = nullptr;
  Evaluator* root_ = this;
  Expr reached_ = True();
  ExprMap<Contents> contents_;
};

// What LOW and its kin give for an exact argument.
Expr ReadExact(const Expr& read, const Expr& argument);

}  // namespace boundsql::core
