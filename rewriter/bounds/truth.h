#pragma once

#include "rewriter/bounds/cell.h"

namespace boundsql::core {

// What is known of a condition in all worlds. NULL is neither true nor false, so NOT needs the
// false side as well as the true one. All but `guess` are 0 or 1.
struct Truth {
  Expr guess;
  Expr certain;
  Expr possible;
  Expr certainly_false;
  Expr possibly_false;
  Expr nullable;
  bool exact = false;
};

Truth ExactTruth(const Expr& condition);
// SQL takes any number but 0 for true.
Truth TruthOf(const Cell& cell);
Cell CellOf(const Truth& truth);

Truth operator!(const Truth& a);
Truth operator&&(const Truth& a, const Truth& b);
Truth operator||(const Truth& a, const Truth& b);

// `op` is as in Op::kCompare.
Truth Compare(const std::string& op, const Cell& left, const Cell& right, const Order& order);

}  // namespace boundsql::core
