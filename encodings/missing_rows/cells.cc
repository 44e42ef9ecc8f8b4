// A row belongs to the first declaration whose WHERE it meets. So each declaration's region is
// split depth first: the earlier ones are cut out of it, and the later ones cut it in two. A branch
// ends as soon as its box is empty, which leaves few of the 2^n combinations.

#include "encodings/missing_rows/cells.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace boundsql::core::missing_rows {
namespace {

using Positions = std::vector<std::size_t>;

// The closed range that a region spans in a column. NULL counts as the least value.
Interval SpanOf(const Region& region, std::size_t column, const Space& space) {
  ValueSet hull;
  for (const Box& box : region) Include(hull, space.SideOf(box, column));
  if (hull.intervals.empty()) return {Bottom(), Bottom()};
  return {hull.null ? Bottom() : hull.intervals[0].low, hull.intervals[0].high};
}

// The spans in the column that tells the declarations apart best.
std::vector<Interval> BestSpans(const Declarations& declarations, const Space& space) {
  std::set<std::size_t> columns;
  for (const auto& declaration : declarations) {
    for (const Box& box : declaration->where) {
      for (const Box::Side& side : box.sides) columns.insert(side.column);
    }
  }
  std::vector<Interval> best(declarations.size());
  std::size_t least_overlap = std::numeric_limits<std::size_t>::max();
  for (const std::size_t column : columns) {
    std::vector<Interval> spans;
    std::vector<Value> starts;
    for (const auto& declaration : declarations)
      starts.push_back(spans.emplace_back(SpanOf(declaration->where, column, space)).low);
    std::ranges::sort(starts, Before);
    std::size_t overlap = 0;
    for (const Interval& span : spans)
      overlap += std::ranges::upper_bound(starts, span.high, Before) -
                 std::ranges::lower_bound(starts, span.low, Before);
    if (overlap < least_overlap) best = std::move(spans);
    least_overlap = std::min(least_overlap, overlap);
  }
  return best;
}

std::size_t RootOf(std::size_t member, Positions& parents) {
  while (parents[member] != member) member = parents[member] = parents[parents[member]];
  return member;
}

class Splitter {
 public:
  Splitter(Component& component, const Space& space) : component_(component), space_(space) {}

  // Gives back the steps that it has not used.
  std::size_t AddCellsOf(std::size_t owner, std::size_t steps) {
    steps_ = steps;
    Positions others(component_.declarations.size());
    std::iota(others.begin(), others.end(), 0);
    std::erase(others, owner);
    for (const Box& box : space_.Intersection(At(owner).where, At(owner).check))
      Split(box, {owner}, others);
    return steps_;
  }

 private:
  const Declaration& At(std::size_t position) const { return *component_.declarations[position]; }

  void Split(Box box, Positions inside, const Positions& undecided) {
    const std::size_t owner = inside.front();
    Positions open;
    for (const std::size_t other : undecided) {
      const Declaration& declaration = At(other);
      if (!Overlaps(declaration.where, box)) continue;
      if (declaration.check.size() > 1 || !space_.Covers(declaration.where, box)) {
        open.push_back(other);
        continue;
      }
      if (other < owner || !Overlaps(declaration.check, box)) return;
      inside.push_back(other);
      if (!space_.Covers(declaration.check, box))
        box = space_.Intersection({box}, declaration.check).front();
    }
    if (open.empty() || steps_ == 0) return Add(std::move(box), std::move(inside), std::move(open));

    --steps_;
    const std::size_t next = open.front();
    open.erase(open.begin());
    for (Box& piece : space_.Difference(box, At(next).where)) Split(std::move(piece), inside, open);
    if (next < owner) return;
    inside.push_back(next);
    for (Box& piece :
         space_.Intersection(space_.Intersection({box}, At(next).where), At(next).check))
      Split(std::move(piece), inside, open);
  }

  void Add(Box box, Positions inside, Positions maybe) {
    component_.is_relaxed = component_.is_relaxed || !maybe.empty();
    std::ranges::sort(inside);
    std::erase_if(maybe, [&](std::size_t other) { return other < inside.front(); });
    const auto [known, is_new] = positions_.try_emplace({inside, maybe}, component_.cells.size());
    if (is_new) component_.cells.push_back({inside, maybe});
    component_.cells[known->second].boxes.push_back(std::move(box));
  }

  Component& component_;
  const Space& space_;
  std::size_t steps_ = 0;
  std::map<std::pair<Positions, Positions>, std::size_t> positions_;
};

}  // namespace

// A sweep along one column, so that disjoint declarations cost far less than all their pairs.
std::vector<Declarations> Clusters(const Declarations& declarations, const Space& space) {
  const std::vector<Interval> spans = BestSpans(declarations, space);
  Positions parents(declarations.size());
  std::iota(parents.begin(), parents.end(), 0);
  Positions order = parents;
  std::ranges::sort(order, Before, [&](std::size_t i) -> const Value& { return spans[i].low; });
  for (auto one = order.begin(); one != order.end(); ++one) {
    for (auto other = one + 1; other != order.end() && !Before(spans[*one].high, spans[*other].low);
         ++other) {
      const auto meets = [&](const Box& box) { return Overlaps(declarations[*other]->where, box); };
      if (std::ranges::any_of(declarations[*one]->where, meets))
        parents[RootOf(*other, parents)] = RootOf(*one, parents);
    }
  }
  std::vector<Declarations> clusters(declarations.size());
  for (std::size_t i = 0; i < declarations.size(); ++i)
    clusters[RootOf(i, parents)].push_back(declarations[i]);
  std::erase_if(clusters, [](const Declarations& cluster) { return cluster.empty(); });
  return clusters;
}

Component Decompose(Declarations cluster, const Space& space, std::size_t steps) {
  std::ranges::stable_sort(cluster, {}, &Declaration::most);
  Component component{std::move(cluster)};
  Splitter splitter(component, space);
  // Early declarations have more cells, and get more than an even share.
  constexpr std::size_t kShares = 4;
  const std::size_t count = component.declarations.size();
  for (std::size_t owner = 0; owner < count; ++owner) {
    if (component.declarations[owner]->most == 0) continue;
    const std::size_t share = steps * kShares / (count - owner + kShares - 1);
    steps -= share - splitter.AddCellsOf(owner, share);
  }
  return component;
}

}  // namespace boundsql::core::missing_rows
