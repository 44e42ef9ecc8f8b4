#pragma once

#include <optional>
#include <string>

#include "rewriter/algebra/expr.h"

namespace boundsql::core::csv {

// Finds a column's type from all of its fields, and then reads them as that.
class ColumnReader {
 public:
  void Observe(const std::optional<std::string>& field);
  // Whether some field is a number only if a comma is the decimal mark.
  bool NeedsDecimalComma() const { return with_comma_.fits && !with_point_.fits; }
  // `prefers_comma` settles a column such as 1,234 that can be read both ways.
  void Decide(bool prefers_comma);

  Affinity affinity() const { return affinity_; }
  Value Read(std::optional<std::string> field) const;

 private:
  struct Reading {
    bool fits = true;
    bool whole = true;
  };

  Reading with_point_;
  Reading with_comma_;
  bool has_number_ = false;
  bool has_text_ = false;
  char decimal_mark_ = '.';
  Affinity affinity_ = Affinity::kText;
};

}  // namespace boundsql::core::csv
