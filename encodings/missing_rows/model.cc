#include "encodings/missing_rows/model.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "encodings/missing_rows/program.h"
#include "encodings/missing_rows/witnesses.h"

namespace boundsql::core::missing_rows {
namespace {

constexpr std::size_t kMostSplits = 100'000;
// A few cells mostly show that declarations agree.
constexpr std::size_t kFewSplits = 500;
constexpr int kMostSubsetsTried = 3000;

using World = std::vector<GuessedRows>;

Program EveryCell(const Component& component, double weight) {
  Program program{component};
  for (std::size_t cell = 0; cell < component.cells.size(); ++cell)
    program.choices.push_back({cell, weight, true});
  return program;
}

bool NeedsRows(const Declarations& declarations) {
  return std::ranges::any_of(declarations,
                             [](const auto& declaration) { return declaration->fewest > 0; });
}

// With a weight of -1 a world with the fewest rows, and with 0 any.
std::optional<World> FindWorld(const Component& component, const Space& space, double weight,
                               Monitor& monitor) {
  if (!NeedsRows(component.declarations)) return World();
  if (component.is_relaxed) return FindWorld(Witnesses(component, space), space, weight, monitor);
  const std::optional<Optimum> optimum =
      Optimizer(monitor, std::nullopt).Maximize(EveryCell(component, weight));
  if (!optimum || !optimum->rows) return std::nullopt;
  World world;
  for (std::size_t i = 0; i < component.cells.size(); ++i) {
    const Cell& cell = component.cells[i];
    const std::int64_t count = (*optimum->rows)[i];
    if (count > 0)
      world.push_back({space.PointIn(cell.boxes.front()), count,
                       component.declarations[cell.inside.front()].get()});
  }
  return world;
}

// Neither a world nor a conflict where the search has given up.
struct Verdict {
  std::optional<World> world;
  bool conflicts = false;
};

Verdict Examine(const Declarations& declarations, const Space& space, Monitor& monitor) {
  if (!NeedsRows(declarations)) return {World()};
  for (const std::size_t steps : {kFewSplits, kMostSplits}) {
    const Component component = Decompose(declarations, space, steps);
    if (std::optional<World> world = FindWorld(component, space, 0, monitor))
      return {std::move(world)};
    if (!Optimizer(monitor, std::nullopt).Maximize(EveryCell(component, 0)))
      return {std::nullopt, true};
  }
  return {};
}

// Finds the fewest declarations that conflict. Each such set has one of those that were added.
class ConflictSearch {
 public:
  ConflictSearch(const Declarations& cluster, const Space& space, Monitor& monitor)
      : cluster_(cluster), space_(space), monitor_(monitor) {}

  Declarations Smallest() {
    const Declarations minimal = WithoutNeedless();
    for (std::size_t size = 1; size < minimal.size(); ++size) {
      // The cluster ends with those added, so the search goes from its end.
      if (Declarations chosen; Extend(chosen, cluster_.size(), size))
        return {chosen.rbegin(), chosen.rend()};
    }
    return minimal;
  }

 private:
  bool Conflicts(const Declarations& some) const {
    return Examine(some, space_, monitor_).conflicts;
  }

  // Leaves out runs of them, ever shorter, for as long as the rest still conflict.
  Declarations WithoutNeedless() const {
    Declarations kept = cluster_;
    for (std::ptrdiff_t run = std::ssize(kept); (run /= 2) > 0;) {
      for (std::ptrdiff_t at = 0; at < std::ssize(kept);) {
        Declarations rest = kept;
        rest.erase(rest.begin() + at, rest.begin() + std::min(at + run, std::ssize(rest)));
        if (Conflicts(rest)) {
          kept = rest;
        } else {
          at += run;
        }
      }
    }
    return kept;
  }

  bool Extend(Declarations& chosen, std::size_t before, std::size_t size) {
    if (chosen.size() == size) return ++tried_ <= kMostSubsetsTried && Conflicts(chosen);
    for (std::size_t next = before; next-- > 0 && tried_ <= kMostSubsetsTried;) {
      if (chosen.empty() && cluster_[next]->name != cluster_.back()->name) break;
      chosen.push_back(cluster_[next]);
      if (Extend(chosen, next, size)) return true;
      chosen.pop_back();
    }
    return false;
  }

  const Declarations& cluster_;
  const Space& space_;
  Monitor& monitor_;
  int tried_ = 0;
};

World RequireWorld(const Declarations& cluster, const Space& space, Monitor& monitor) {
  const Verdict verdict = Examine(cluster, space, monitor);
  if (verdict.world) return *verdict.world;
  if (!verdict.conflicts) {
    throw Failure(Failure::Kind::kLimit, "too many declarations of missing rows overlap with " +
                                             cluster.back()->Label() +
                                             " to tell whether their low counts can all be met");
  }
  const Declarations conflict = ConflictSearch(cluster, space, monitor).Smallest();
  const std::string names = absl::StrJoin(
      conflict, ", ", [](std::string* out, const auto& one) { *out += one->Label(); });
  throw Failure(Failure::Kind::kData,
                conflict.size() == 1
                    ? "no row can meet both the WHERE and the CHECK of " + names
                    : "these declarations of missing rows contradict each other: " + names);
}

}  // namespace

Model Fit(const Declarations& declarations, const Space& space, Monitor& monitor) {
  Model model{space};
  for (const Declarations& cluster : Clusters(declarations, space)) {
    const Component& component =
        model.components.emplace_back(Decompose(cluster, space, kMostSplits));
    const std::optional<World> fewest = FindWorld(component, space, -1, monitor);
    for (GuessedRows& rows : fewest ? World(*fewest) : RequireWorld(cluster, space, monitor))
      model.guess.push_back(std::move(rows));
  }
  return model;
}

void RequireAgreement(const Declarations& others, const Declarations& added, const Space& space,
                      Monitor& monitor) {
  const auto meets_added = [&](const auto& other) {
    return std::ranges::any_of(other->where,
                               [&](const Box& box) { return Overlaps(added.front()->where, box); });
  };
  const bool stands_alone = added.size() == 1 && std::ranges::none_of(others, meets_added);
  for (const Declarations& cluster :
       Clusters(stands_alone ? added : Concat(others, added), space)) {
    if (cluster.back()->name == added.front()->name) RequireWorld(cluster, space, monitor);
  }
}

}  // namespace boundsql::core::missing_rows
