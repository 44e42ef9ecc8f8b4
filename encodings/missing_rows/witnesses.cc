#include "encodings/missing_rows/witnesses.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace boundsql::core::missing_rows {
namespace {

using Positions = std::vector<std::size_t>;

constexpr std::size_t kMostCellsTried = 5000;

// Fills the low counts one after another, each time with rows that help as many others as they can
// and that stay out of the rest.
class Filler {
 public:
  Filler(const Declarations& declarations, const Space& space)
      : declarations_(declarations), space_(space), counts_(declarations.size()) {}

  Region Boxes() {
    Region boxes;
    for (std::size_t i = 0; i < declarations_.size(); ++i) {
      while (Need(i) > 0 && boxes.size() < 2 * declarations_.size()) {
        const Region found = BoxFor(i);
        if (found.empty()) break;
        boxes.push_back(found.front());
        if (!Fill(i, space_.PointIn(found.front()))) break;
      }
    }
    return boxes;
  }

 private:
  std::int64_t Need(std::size_t i) const { return declarations_[i]->fewest - counts_[i]; }
  std::int64_t Room(std::size_t i) const { return declarations_[i]->most - counts_[i]; }

  Region Within(const Region& region, std::size_t i) const {
    return space_.Intersection(space_.Intersection(region, declarations_[i]->where),
                               declarations_[i]->check);
  }

  Region BoxFor(std::size_t needy) const {
    constexpr std::size_t kBoxesKept = 16;
    Region region = Within(Region(1), needy);
    Positions order(declarations_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) {
      return Room(i) == 0 ? 0 : Need(i) > 0 ? 1 : 2;
    });
    for (const std::size_t i : order) {
      Region inside = Room(i) > 0 ? Within(region, i) : Region();
      Region outside;
      for (const Box& box : Need(i) > 0 && !inside.empty() ? Region() : region)
        outside = Concat(std::move(outside), space_.Difference(box, declarations_[i]->where));
      region = outside.empty() ? std::move(inside) : std::move(outside);
      region.resize(std::min(region.size(), kBoxesKept));
    }
    return region;
  }

  bool Fill(std::size_t needy, const Point& point) {
    Positions inside;
    std::int64_t rows = Need(needy);
    for (std::size_t i = 0; i < declarations_.size(); ++i) {
      if (Contains(declarations_[i]->where, point))
        rows = std::min(rows, Room(inside.emplace_back(i)));
    }
    for (const std::size_t i : inside) counts_[i] += rows;
    return rows > 0;
  }

  const Declarations& declarations_;
  const Space& space_;
  std::vector<std::int64_t> counts_;
};

}  // namespace

Component Witnesses(const Component& component, const Space& space) {
  Component witnesses{component.declarations};
  std::set<Positions> known;
  Region boxes = Filler(component.declarations, space).Boxes();
  const std::size_t stride = 1 + component.cells.size() / kMostCellsTried;
  for (std::size_t i = 0; i < component.cells.size(); i += stride)
    boxes.push_back(component.cells[i].boxes.front());
  for (const Box& box : boxes) {
    const Point point = space.PointIn(box);
    Positions inside;
    bool is_allowed = true;
    for (std::size_t i = 0; i < component.declarations.size() && is_allowed; ++i) {
      if (!Contains(component.declarations[i]->where, point)) continue;
      inside.push_back(i);
      is_allowed = Contains(component.declarations[i]->check, point);
    }
    if (is_allowed && !inside.empty() && known.insert(inside).second)
      witnesses.cells.push_back({inside, {}, {box}});
  }
  return witnesses;
}

}  // namespace boundsql::core::missing_rows
