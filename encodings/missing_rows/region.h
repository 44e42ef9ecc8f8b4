#pragma once

#include <memory>

#include "encodings/missing_rows/axis.h"

// Sets of rows. Each is a union of boxes, so no test on them needs a solver.
namespace boundsql::core::missing_rows {

// The rows whose values are in a set for each of some columns. It is never empty.
struct Box {
  struct Side {
    std::size_t column;
    std::shared_ptr<const ValueSet> values;
  };
  std::vector<Side> sides;

  // Null if the box leaves the column free.
  const ValueSet* Find(std::size_t column) const;
  bool Overlaps(const Box& other) const;
};

// Its boxes may overlap.
using Region = std::vector<Box>;
// A value for each column.
using Point = std::vector<Value>;

bool Contains(const Region& region, const Point& point);
bool Overlaps(const Region& region, const Box& box);

// All the rows that a table could have.
class Space {
 public:
  Space(const Columns& columns, std::vector<Axis> axes);

  std::size_t size() const { return axes_.size(); }
  const Axis& axis(std::size_t column) const { return axes_[column]; }
  Domain domain(std::size_t column) const { return axes_[column].domain(); }
  const ValueSet& SideOf(const Box& box, std::size_t column) const;

  // The rows with one of these values in the column.
  Region Where(std::size_t column, const ValueSet& values) const;
  Region Intersection(const Region& a, const Region& b) const;
  Region Difference(const Box& box, const Region& removed) const;
  // True only if one box of the region holds it all.
  bool Covers(const Region& region, const Box& box) const;
  bool Allows(std::size_t column, const Value& value) const;
  // Columns that the box leaves free are NULL, if they can be.
  Point PointIn(const Box& box) const;

 private:
  // False if nothing is left.
  bool Restrict(Box& box, std::size_t column, const ValueSet& values) const;

  std::vector<Axis> axes_;
  std::vector<ValueSet> everything_;
  Point free_point_;
};

}  // namespace boundsql::core::missing_rows
