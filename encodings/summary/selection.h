#pragma once

#include "encodings/summary/storage.h"

// What a query asks of one column, worked out on the counts of its values.
namespace boundsql::core::summary {

// By their positions in the question.
using ExprsByPosition = std::map<std::size_t, Expr>;

struct Request {
  Exprs conditions;
  ExprsByPosition keys;
  // Of the calls.
  ExprsByPosition arguments;

  bool Selects() const { return !conditions.empty() || !keys.empty(); }
};

// A plan with a column for some of the question's keys, and one row for each value of those.
struct Keyed {
  Plan plan;
  ExprsByPosition keys;
};

// Merges the rows of each group, and of each value of `also`.
Keyed Grouped(const Keyed& rows, const Definitions& also, const Definitions& aggregates);
// On the keys that they share.
Keyed Joined(const Keyed& left, const Keyed& right, const Expr& condition = True());

// A call's argument in the rows that may be selected.
struct Argument {
  // In those of the guess: how many have a value, and the sums of it and of its square.
  Expr values;
  Expr sum;
  Expr squares;
  // How many may have a value, and how many may have none.
  Expr most_values;
  Expr most_nulls;
  // Bounds on each value and on the sum of all, and on the sums of those of each sign.
  Expr least;
  Expr greatest;
  Expr least_sum;
  Expr greatest_sum;
  Expr negative;
  Expr positive;
  Expr fractions;
};

struct Selection : Keyed {
  // Rows of the table. Only a range can be selected in part.
  Expr guess;
  Expr sure;
  Expr most;
  // The sum of the squares of the bins' rows in the guess.
  Expr concentration;
  std::map<std::size_t, Argument> arguments;
  // Only where it goes by bucket.
  Column bucket;
  Expr is_whole_bucket;
};

struct Selections {
  Selection by_bucket;
  Selection in_all;
  // The most rows that have a key which is not listed. Empty if there can be none.
  Expr unlisted;
};

Selections Select(const Stored& stored, const estimators::Question& question, std::size_t column,
                  const Request& request);

}  // namespace boundsql::core::summary
