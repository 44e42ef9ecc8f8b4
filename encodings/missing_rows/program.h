#pragma once

#include <chrono>

#include "absl/container/inlined_vector.h"
#include "encodings/missing_rows/cells.h"
#include "encodings/monitor.h"

namespace boundsql::core::missing_rows {

// How many rows to put in each cell of a component, for the greatest total weight.
struct Program {
  // A way to use a cell. A cell with none must stay empty.
  struct Choice {
    std::size_t cell;
    double weight;
    // A choice that is not counted weighs 0.
    bool counted;
  };

  const Component& component;
  absl::InlinedVector<Choice, 2> choices;
  std::int64_t fewest_counted = 0;
  std::optional<std::int64_t> most_counted;
};

struct Optimum {
  // No allocation weighs more.
  long double bound = 0;
  // The rows for each choice in the best allocation found, if one was.
  std::optional<std::vector<std::int64_t>> rows;
  // Whether that allocation reaches the bound.
  bool is_proved = false;
};

// Solves programs: a single cell by a formula, and any other with CBC.
class Optimizer {
 public:
  // With no time it stops after a fixed amount of work, and so gives the same answers each time.
  Optimizer(Monitor& monitor, std::optional<std::chrono::milliseconds> time)
      : monitor_(monitor), time_left_(time) {}

  // Nothing only if no allocation keeps the declarations.
  std::optional<Optimum> Maximize(const Program& program);

  bool gave_up() const { return gave_up_; }

 private:
  Monitor& monitor_;
  std::optional<std::chrono::duration<double>> time_left_;
  bool gave_up_ = false;
};

}  // namespace boundsql::core::missing_rows
