#pragma once

#include "rewriter/bounds/relation.h"

namespace boundsql::core {

// Sums, minima and maxima over rows with bounds. They merge in any grouping and any order, so one
// set of them can be taken through pre-aggregation, buckets, joins and windows, and be read at the
// end. Every stage uses the same columns.
//
// A measure's value is written over the symbolic counts(), and is additive in them: what a row
// adds for its low count merges with what it adds for its high count to what it adds for both.
class Measures {
 public:
  Measures();

  const Counts& counts() const { return counts_; }
  // Whether the row is there in some world, and in all.
  Expr Possible() const { return Positive(counts_.high); }
  Expr Certain() const { return Positive(counts_.low); }

  // These skip NULL, and give NULL for no values.
  Column Sum(const std::string& name, const Expr& value);
  // Raises an error on integer overflow, as the user's own sum would.
  Column StrictSum(const std::string& name, const Expr& value);
  Column Min(const std::string& name, const Expr& value, const std::string& collation = "");
  Column Max(const std::string& name, const Expr& value, const std::string& collation = "");
  // These two are never NULL. Total is for counts: it is real once a double could round it.
  Expr Total(const std::string& name, const Expr& value);
  Expr Any(const std::string& name, const Expr& flag);

  // The least cell that holds the values of all rows for which `member` holds.
  Cell Hull(const std::string& name, const Cell& cell, const Expr& member);

  Columns columns() const;
  // What each row adds, given its counts.
  Definitions Of(const Counts& counts) const;
  // Merges what the rows of a group add.
  Definitions Merged() const;
  // Groups `contributions`, which has these measures' columns, by `keys`.
  Plan Merge(const Plan& contributions, const Columns& keys) const;
  // Both steps in one.
  Plan Reduce(const Plan& rows, const Definitions& keys, const Counts& counts) const;
  // Whether the measure is of the guess world. No other reads the guess count.
  bool IsOfGuess(const Column& column) const;

 private:
  Column Add(const std::string& name, const std::string& merge, const Expr& value,
             const std::string& collation);

  struct Measure {
    Column column;
    Expr value;
    std::string merge;
  };

  Counts counts_;
  Interner intern_;
  std::vector<Measure> measures_;
};

// Whether values of the column can be equal and yet differ, as 1 and 1.0 or 'a' and 'A' do.
bool HasSpellings(const Column& column);
// Adds the group keys that keep such values apart, and returns the one that has the value.
Column DefineAsSpelled(Definitions& keys, const Column& column);

// What the aggregate call `merge` gives for two values.
Expr MergeTwo(const Expr& merge, const Expr& a, const Expr& b);

// The counts of a row that is only known to be there, or only possibly there.
inline Counts CertainPart(const Counts& counts) { return {counts.low, Zero(), Zero()}; }
inline Counts PossiblePart(const Counts& counts) { return {Zero(), Zero(), counts.high}; }

// The rows as what they add to the measures, beside `keys`.
Plan Contributions(const Plan& plan, Definitions keys, const Measures& measures,
                   const Counts& counts);

}  // namespace boundsql::core
