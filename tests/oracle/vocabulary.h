#pragma once

#include <map>
#include <string>
#include <vector>

#include "tests/oracle/types.h"

namespace boundsql::testing {

// The expressions that the generator may write for an engine. Each is a pattern, in which
//
//   $i $r $o $t $d $e $b $n $m  is a value of that type, in the order of `Type`,
//   $v                          one of the type that is asked for,
//   $N                          a number of any type,
//   $c                          a condition,
//   {text}                      stands only in the plain query.
//
// An entry that is repeated is picked more often.
struct Vocabulary {
  using Patterns = std::vector<std::string>;
  using ByType = std::map<Type, Patterns>;

  // Those that a query's columns may have.
  std::vector<Type> types;
  ByType constants;
  ByType operations;
  // For any type, besides CASE and its kin.
  Patterns extremes;
  Patterns comparisons;
  // The two sides of a comparison across types.
  std::vector<std::pair<std::string, std::string>> unlike_sides;
  Patterns tests;
  // Besides min and max.
  ByType aggregates;
  ByType distinct_aggregates;
  // The engine must round their sums.
  Patterns rounding_aggregates;
  // A table of one integer column, c1.
  std::string values;
};

const Vocabulary& VocabularyOf(Dialect dialect);

}  // namespace boundsql::testing
