#include "encodings/missing_rows/region.h"

#include <algorithm>

namespace boundsql::core::missing_rows {

const ValueSet* Box::Find(std::size_t column) const {
  const auto side = std::ranges::find(sides, column, &Side::column);
  return side == sides.end() ? nullptr : side->values.get();
}

bool Box::Overlaps(const Box& other) const {
  return std::ranges::all_of(sides, [&](const Side& side) {
    const ValueSet* const theirs = other.Find(side.column);
    return theirs == nullptr || theirs->Overlaps(*side.values);
  });
}

bool Contains(const Region& region, const Point& point) {
  return std::ranges::any_of(region, [&](const Box& box) {
    return std::ranges::all_of(box.sides, [&](const Box::Side& side) {
      return side.values->Contains(point[side.column]);
    });
  });
}

bool Overlaps(const Region& region, const Box& box) {
  return std::ranges::any_of(region, [&](const Box& own) { return own.Overlaps(box); });
}

Space::Space(const Columns& columns, std::vector<Axis> axes) : axes_(std::move(axes)) {
  for (const Column& column : columns) {
    const Axis& own = axes_[everything_.size()];
    // On a strict engine only a primary key is known to have no NULL.
    const bool is_row_number =
        own.type() ? own.type()->kind == Type::Kind::kInteger && !column->May(kNullClass)
                   : !column->May(kAllClasses & ~kIntegerClass & ~kNullClass);
    const ValueSet& all =
        everything_.emplace_back(own.Everything(column->May(kNullClass) && !is_row_number));
    // No known row is likely to have this number, nor to refer to it.
    free_point_.push_back(is_row_number ? Value(std::int64_t{-1})
                          : all.null    ? Value()
                                        : Representative(all, own.domain()));
  }
}

const ValueSet& Space::SideOf(const Box& box, std::size_t column) const {
  const ValueSet* const side = box.Find(column);
  return side != nullptr ? *side : everything_[column];
}

bool Space::Restrict(Box& box, std::size_t column, const ValueSet& values) const {
  const ValueSet& before = SideOf(box, column);
  if (values.Covers(before)) return true;
  if (!values.Overlaps(before)) return false;
  auto after = std::make_shared<const ValueSet>(missing_rows::Intersection(before, values));
  const auto side = std::ranges::find(box.sides, column, &Box::Side::column);
  (side != box.sides.end() ? *side : box.sides.emplace_back()) = {column, std::move(after)};
  return true;
}

Region Space::Where(std::size_t column, const ValueSet& values) const {
  Box box;
  return Restrict(box, column, values) ? Region{box} : Region{};
}

Region Space::Intersection(const Region& a, const Region& b) const {
  Region both;
  for (const Box& x : a) {
    for (const Box& y : b) {
      if (!x.Overlaps(y)) continue;
      Box& common = both.emplace_back(x);
      for (const Box::Side& side : y.sides) Restrict(common, side.column, *side.values);
    }
  }
  return both;
}

Region Space::Difference(const Box& box, const Region& removed) const {
  Region rest = {box};
  for (const Box& hole : removed) {
    Region pieces;
    for (Box& piece : rest) {
      if (!piece.Overlaps(hole)) {
        pieces.push_back(std::move(piece));
        continue;
      }
      // Each side of the hole cuts one slice off.
      for (const auto& [column, values] : hole.sides) {
        if (values->Covers(SideOf(piece, column))) continue;
        Restrict(pieces.emplace_back(piece), column, Complement(*values, domain(column)));
        Restrict(piece, column, *values);
      }
    }
    rest = std::move(pieces);
  }
  return rest;
}

bool Space::Covers(const Region& region, const Box& box) const {
  return std::ranges::any_of(region, [&](const Box& own) {
    return std::ranges::all_of(own.sides, [&](const Box::Side& side) {
      return side.values->Covers(SideOf(box, side.column));
    });
  });
}

bool Space::Allows(std::size_t column, const Value& value) const {
  return everything_[column].Contains(value) &&
         !(domain(column) == Domain::kIntegers && std::holds_alternative<double>(value));
}

Point Space::PointIn(const Box& box) const {
  Point point = free_point_;
  for (const auto& [column, values] : box.sides)
    point[column] = Representative(*values, domain(column));
  return point;
}

}  // namespace boundsql::core::missing_rows
