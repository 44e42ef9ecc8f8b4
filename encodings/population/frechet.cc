// A margin counts the rows that meet those of a group's conditions that it has the columns for. The
// group has at most so many. If some margins together see all its conditions, it has at least the
// population less all that each of them rules out.

#include <algorithm>
#include <map>

#include "encodings/population/population.h"
#include "encodings/transit.h"
#include "rewriter/bounds/measures.h"

namespace boundsql::core::population {
namespace {

// The conditions and keys that a margin can see, by their positions.
struct Sight {
  std::string margin;
  Columns columns;
  std::vector<std::size_t> seen;
};

// A margin has one spelling for values that are equal, as 'a' and 'A' or 1 and 1.0 can be.
bool IgnoresSpelling(const Expr& part) {
  const Columns read = ColumnsOf({part});
  if (std::ranges::none_of(read, HasSpellings)) return true;
  if (part->op == Op::kAnd || part->op == Op::kOr || part->op == Op::kNot)
    return std::ranges::all_of(part->args, IgnoresSpelling);
  if (part->op != Op::kCompare && part->op != Op::kInList) return false;
  return std::ranges::all_of(part->args, [&](const Expr& side) {
    return side->op == Op::kColumn
               ? side->order.collation == part->order.collation || side->order.collation.empty()
               : IgnoresSpelling(side);
  });
}

std::vector<Sight> SightsOf(const Population& population, const Columns& columns,
                            const Exprs& parts, const Columns& keys) {
  std::map<std::string, Columns> margins;
  for (const auto& [margin, name] : population.facts().All("exact margin")) {
    Columns& own = margins[margin];
    for (const Column& column : columns) {
      if (column->name == name) own.push_back(column);
    }
  }
  std::vector<Sight> sights;
  for (const auto& [margin, own] : margins) {
    Sight& sight = sights.emplace_back(Sight{margin, own});
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const bool is_own_key = i < keys.size() && parts[i]->op == Op::kColumn &&
                              parts[i]->order.collation == keys[i]->order.collation;
      if (ContainsAll(own, ColumnsOf({parts[i]})) && !parts[i]->Has(kNeedsRules) &&
          (is_own_key || IgnoresSpelling(parts[i])))
        sight.seen.push_back(i);
    }
  }
  std::ranges::stable_sort(sights, std::greater(),
                           [](const Sight& sight) { return sight.seen.size(); });
  return sights;
}

}  // namespace

Frechet::Frechet(const Population& population, const PlanNode& aggregate, const PlanNode& source,
                 const Flattened& input) {
  const auto key_count = static_cast<std::ptrdiff_t>(aggregate.key_count);
  const Exprs keys = Substitution(aggregate.input()->columns, input.values)(
      Exprs(aggregate.values.begin(), aggregate.values.begin() + key_count));
  const Exprs parts = Concat(keys, input.conditions);
  const std::vector<Sight> sights =
      SightsOf(population, source.columns, parts, DefinedColumns(KeysOf(aggregate)));
  if (sights.empty()) return;
  const Expr size = Double(population.size());
  std::vector<bool> is_seen(parts.size());
  Exprs most = {size};
  Expr least;
  for (const auto& [margin, columns, seen] : sights) {
    if (seen.empty()) break;
    const Columns own = {TextColumn("row__margin"), NewColumn("row__count")};
    Exprs conditions = {Eq(own[0], Text(margin)), Positive(own[1])};
    Definitions own_keys;
    bool sees_more = false;
    for (const std::size_t i : seen) {
      sees_more = sees_more || !is_seen[i];
      is_seen[i] = true;
      if (i < keys.size()) own_keys.push_back({aggregate.columns[i], parts[i]});
      if (i >= keys.size()) conditions.push_back(parts[i]);
    }
    const Column count = NewColumn("count");
    const Plan rows =
        Filter(Scan(estimators::PartOf(population.name(), kMargins), Concat(own, columns)),
               AllOf(conditions));
    totals_.emplace_back(Aggregate(rows, own_keys, {{count, Sum(own[1])}}),
                         DefinedColumns(own_keys));
    if (!groups_ && !keys.empty() && own_keys.size() == keys.size())
      groups_ = Keep(totals_.back().first, totals_.back().second);
    most.push_back(OrZero(count));
    if (sees_more) least = least.empty() ? most.back() : least + most.back() - size;
  }
  high_ = Least(most);
  if (std::ranges::count(is_seen, false) == 0)
    low_ = least.empty() ? size : Greatest({least, Zero()});
}

Plan Frechet::Join(Plan groups) const {
  for (const auto& [totals, keys] : totals_) groups = estimators::JoinByKey(groups, totals, keys);
  return groups;
}

}  // namespace boundsql::core::population
