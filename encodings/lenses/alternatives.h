#pragma once

#include "rewriter/bounds/rules.h"

namespace boundsql::core::lenses {

// A table in which each key has one of a few rows, or perhaps none, whatever the other keys have.
// Both plans are plain, and have the table's columns.
struct Alternatives {
  // The rows that every world has.
  Plan settled;
  // One row for each alternative of the other keys. It also has the marks below.
  Plan disputed;
  // The columns in which the alternatives of a key agree.
  Columns fixed;
  bool may_be_absent = false;

  // Numbers for the key and for the alternative.
  Column key = NewColumn("key", {}, kIntegerClass);
  Column number = NewColumn("alternative", {}, kIntegerClass);
  // How many alternatives the key has. To be absent is one.
  Column choices = NewColumn("choices", {}, kIntegerClass);
  // Whether this is the likeliest row of its key, and whether the guess has any.
  Column is_best = ColumnFor("is_best", True());
  Column in_guess = ColumnFor("in_guess", True());

  Columns marks() const { return {key, number, choices, is_best, in_guess}; }
};

// Bounds a fragment whose one uncertain input is such a table, by running it on each alternative.
// Nothing if it has a step that cannot run so.
std::optional<Relation> BoundByAlternatives(const Plan& fragment,
                                            const std::function<Alternatives()>& read,
                                            const RuleContext& context);

}  // namespace boundsql::core::lenses
