#pragma once

#include <vector>

namespace boundsql::testing {

// Every way to take one from each list.
template <typename T>
std::vector<std::vector<T>> EveryPick(const std::vector<std::vector<T>>& lists) {
  std::vector<std::vector<T>> picks(1);
  for (const std::vector<T>& list : lists) {
    std::vector<std::vector<T>> longer;
    for (const std::vector<T>& pick : picks) {
      for (const T& one : list) longer.emplace_back(pick).push_back(one);
    }
    picks = longer;
  }
  return picks;
}

}  // namespace boundsql::testing
