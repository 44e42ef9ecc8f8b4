#pragma once

#include <unordered_map>

#include "rewriter/algebra/plan.h"

namespace boundsql::core::view_cache {

// All the nodes of a plan and of its subqueries, each after all that read it.
std::vector<Plan> NodesOf(const Plan& root);

// Which parts of a plan can come from a view.
//
// Rules number the rows of a shared step, and its readers meet again by those numbers. If one of
// them came from a view, it would have the numbers of an earlier run. So a view takes in either all
// the readers of a step or none.
class Outline {
 public:
  explicit Outline(const Plan& root);

  // Whether it has several readers. A mere scan can be repeated for each.
  bool IsShared(const Plan& plan) const;
  // Whether it reads no outer row, and nothing outside it reads a step within it.
  bool IsClosed(const Plan& plan) const;

 private:
  // Nodes go by their place in NodesOf.
  struct Node {
    int readers = 0;
    // The last node that lies on all ways from the root to this one.
    std::size_t gate = 0;
    // The first gate of any step within it.
    std::size_t outermost_gate = 0;
  };

  std::unordered_map<Plan, std::size_t> places_;
  std::vector<Node> nodes_;
};

}  // namespace boundsql::core::view_cache
