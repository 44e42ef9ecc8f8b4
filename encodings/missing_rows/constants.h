#pragma once

#include "encodings/missing_rows/axis.h"
#include "rewriter/bounds/relation.h"

namespace boundsql::core::missing_rows {

// A cell in constants. `values` has at most one interval, and the guess is one of them.
struct Range {
  ValueSet values;
  Value guess;
};

// Rows of constants, built a column at a time. A column with one value for all rows is a literal.
class ConstantRows {
 public:
  explicit ConstantRows(std::size_t count) : count_(count) {}

  Expr Add(const std::string& name, const Exprs& values);
  // The values of `get` for each of `rows`.
  template <typename Row, typename Get>
  Expr Add(const std::string& name, const std::vector<Row>& rows, const Get& get) {
    Exprs values;
    for (const Row& row : rows) values.push_back(get(row));
    return Add(name, values);
  }
  core::Cell AddCell(const Column& column, const Axis& axis, const std::vector<Range>& ranges);

  Plan plan() const;

 private:
  std::size_t count_;
  Columns columns_;
  std::vector<Exprs> values_;
};

}  // namespace boundsql::core::missing_rows
