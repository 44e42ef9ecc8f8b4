#pragma once

#include "encodings/missing_rows/program.h"

// The optimal range of each aggregate over the missing rows of one group.
namespace boundsql::core::missing_rows {

// What the rows of one cell can be to the group.
struct Use {
  bool outside = true;
  // The hull of the argument in those that are inside. Empty if none can be.
  ValueSet argument;
};

// The uses of all cells of a component. A component with no row in the group is left out.
struct Part {
  const Component* component;
  std::vector<Use> uses;
};

// Over the worlds in which the result is not NULL.
struct Extent {
  Value low;
  Value high;
};

// The most that this many values can add up to.
struct Vertex {
  double count;
  double sum;
};

class Extremes {
 public:
  Extremes(std::vector<Part> parts, Optimizer& optimizer)
      : parts_(std::move(parts)), optimizer_(optimizer) {}

  bool MayHaveRows();
  bool MayLackRows();
  // Whether there may be rows, and all of them with a NULL argument.
  bool MayLackValues();

  // Of the arguments that are not NULL, in the worlds that have a row.
  Extent Count();
  // These give nothing if no world has a value.
  std::optional<Extent> Sum(Domain domain);
  std::optional<Extent> MinOrMax(bool is_min);
  // The upper hull of what count and sum can be together, or with a `sign` of -1 that of the
  // negated values. An average is extreme at one of its vertices, whatever rows are known. Empty if
  // the values have no bound.
  std::vector<Vertex> Frontier(int sign);

 private:
  // What a row of a cell adds if it is counted, and whether it can also stay uncounted.
  struct Option {
    std::optional<double> weight;
    bool skips;
  };
  using Options = std::function<Option(const Use&)>;

  static Program ProgramOf(const Part& part, const Options& options);
  bool DropUnbounded(Program& program);
  // With `needs_one`, over the worlds with a counted row.
  std::optional<long double> Greatest(const Options& options, bool needs_one);
  std::optional<Value> FirstPossible(std::vector<Value> candidates, int sign,
                                     const std::function<Option(const Use&, const Value&)>& option);
  std::vector<Vertex> FrontierOf(const Program& program);
  bool AddVerticesBetween(const Program& program, Vertex left, Vertex right,
                          std::vector<Vertex>& vertices);

  std::vector<Part> parts_;
  Optimizer& optimizer_;
};

}  // namespace boundsql::core::missing_rows
