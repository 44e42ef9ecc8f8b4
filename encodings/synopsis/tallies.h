#pragma once

#include "encodings/synopsis/storage.h"

namespace boundsql::core::synopsis {

// From the sign of an entry of the log, whether the synopsis may have lost track of a row. Null
// where there is no log.
using OutOfStep = std::function<Expr(const Expr& sign)>;

// What each group of a query gets from the three things that a synopsis has. NULL adds nothing.
struct Terms {
  // From each leaf that may have rows of the group.
  Expr leaf = Null();
  // From the sampled rows of the group in one open leaf, beside that leaf.
  Expr match = Null();
  // From each of its entries in the log.
  Expr change = Null();
};

// A leaf is covered if all its rows meet the condition and are of one group. Otherwise it is open.
class Tallies {
 public:
  Tallies(const Design& design, const estimators::Question& question, const OutOfStep& out_of_step);

  const Part& leaf() const { return leaves_; }
  const Expr& is_covered() const { return is_covered_; }
  const Expr& is_pilot() const { return is_pilot_; }
  // The values that a leaf's rows may have in a column.
  Cell CellOf(std::size_t column) const;
  // How many of a leaf's rows are not in its sample, at most.
  Expr Unseen(const Expr& all, const Expr& sampled) const;

  const Column& sampled(std::size_t column) const { return sample_[NameOf(column)]; }
  // An aggregate of `sampled` columns, for a match.
  Column Matched(const Expr& aggregate);

  const Column& logged(std::size_t column) const { return log_[NameOf(column)]; }
  const Expr& sign() const { return sign_; }

  // `function` merges the terms.
  Column Add(const char* function, const Terms& terms, const std::string& collation = "");
  // One row for each group that a leaf, a sample or the log shows.
  Plan Groups() const;
  // One row with the most rows that other groups can have, unless that is 0.
  Plan Beyond(const Column& rows) const;

 private:
  Exprs Over(const Part& rows, const Exprs& exprs) const;
  Plan Arm(const Plan& rows, const Exprs& keys, Expr Terms::*term) const;
  Plan Matches() const;

  const estimators::Question& question_;
  Part leaves_;
  Part sample_;
  Part log_;
  Exprs keys_;
  std::vector<Cell> leaf_keys_;
  Expr is_pilot_;
  Expr is_pinned_;
  Expr is_covered_;
  Expr sign_;
  // Those that the condition does not rule out.
  Plan relevant_;
  // Null without a log.
  Plan changes_;
  Definitions matched_;
  std::vector<Terms> terms_;
  Columns merged_;
  Definitions tallies_;
};

}  // namespace boundsql::core::synopsis
