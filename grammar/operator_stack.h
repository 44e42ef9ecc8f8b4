#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "grammar/syntax.h"

namespace boundsql::syntax {

// Groups operands and operators, given from left to right, by their precedence. Operators of one
// level group from the left. It does not recurse, so a chain may have any length.
class OperatorStack {
 public:
  using Unary = std::function<ExprPtr(const ExprPtr&)>;
  using Binary = std::function<ExprPtr(const ExprPtr&, const ExprPtr&)>;

  void Operand(ExprPtr operand) { last_ = std::move(operand); }
  void Prefix(int precedence, Unary apply) { pending_.push_back({precedence, std::move(apply)}); }
  void Infix(int precedence, Binary apply) {
    ReduceDownTo(precedence);
    Prefix(precedence, std::bind_front(std::move(apply), last_));
  }
  void Postfix(int precedence, const Unary& apply) {
    ReduceDownTo(precedence);
    last_ = apply(last_);
  }
  // Gives the last operand to the operator before it, whatever follows.
  void Reduce() {
    last_ = pending_.back().apply(last_);
    pending_.pop_back();
  }
  ExprPtr Finish() {
    ReduceDownTo(0);
    return last_;
  }

 private:
  // An operator that waits for its last operand.
  struct Pending {
    int precedence;
    Unary apply;
  };

  void ReduceDownTo(int precedence) {
    while (!pending_.empty() && pending_.back().precedence >= precedence) Reduce();
  }

  std::vector<Pending> pending_;
  ExprPtr last_;
};

}  // namespace boundsql::syntax
