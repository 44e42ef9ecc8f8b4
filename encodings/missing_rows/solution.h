#pragma once

#include <array>

#include "encodings/missing_rows/constants.h"
#include "encodings/missing_rows/rewrite.h"

namespace boundsql::core::missing_rows {

// The calls' results over the missing rows of one group, in the worlds in which it has some.
struct Solution {
  const KeyClass* group;
  bool is_certain = false;
  // How many groups of the class there can be at once.
  std::int64_t most_groups = 1;
  std::vector<Range> results;
  // For each call of avg: the frontiers of its negated values and of its values.
  std::vector<std::array<std::vector<Vertex>, 2>> frontiers;
};

// What the results of a call can hold.
Axis AxisOf(const Question::Call& call, const Space& space);

// `question` has no call of avg. `averaged` are the columns for which frontiers are wanted. Nothing
// if no world has a row in the group.
std::optional<Solution> Solve(const KeyClass& group, const Question& question,
                              const std::vector<std::size_t>& averaged, const Space& space,
                              Optimizer& optimizer);

}  // namespace boundsql::core::missing_rows
