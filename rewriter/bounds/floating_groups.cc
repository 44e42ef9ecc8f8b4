#include "rewriter/bounds/floating_groups.h"

#include <algorithm>

#include "rewriter/bounds/spans.h"

namespace boundsql::core {
namespace {

// The most groups that a key's ranges have room for.
Expr KeysInRange(const Columns& keys, const std::vector<Cell>& ranges) {
  Expr room = One();
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const Cell& range = ranges[i];
    if (range.exact) continue;
    const Expr values = Case({!range.present, Zero(), Eq(range.low, range.high, keys[i]->order),
                              One(), range.real || range.text, Infinity(),
                              Coalesce({range.high - range.low + One(), Infinity()})});
    room = room * (values + range.nullable);
  }
  return room;
}

// Those of them that are no anchor's. With exact keys there are too many buckets to search for
// each.
Expr KeysLeft(const Columns& keys, const std::vector<Cell>& ranges, const Plan& anchors) {
  const Expr room = KeysInRange(keys, ranges);
  if (std::ranges::any_of(ranges, &Cell::exact)) return room;
  const Plan others = Padded(Keep(anchors, keys));
  std::vector<Cell> anchor_key;
  Exprs counted;
  for (const Column& column : others->columns) {
    anchor_key.push_back(ExactCell(column, column->order.collation));
    counted.push_back(!anchor_key.back().real);
  }
  const Expr taken =
      LookUp(others, MayMatch("IS", keys, anchor_key, ranges) && AllOf(counted), CountRows());
  return If(Lt(room, Infinity()), room - taken, room);
}

class FloatingGroups {
 public:
  FloatingGroups(const Columns& keys, const Rows& members, Measures& measures)
      : keys_(keys), members_(members), measures_(measures), member_key_(members.CellsOf(keys)) {
    const Expr is_pinned = HasOneKey(member_key_);
    std::vector<Cell> if_floating = member_key_;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      grain_.push_back({keys[i], member_key_[i].guess});
      for (Expr* end : {&if_floating[i].low, &if_floating[i].high})
        *end = If(is_pinned, Null(), *end);
    }
    ranges_ = ColumnsOfKey(keys, if_floating, std::vector<bool>(keys.size()));
    grain_ = Concat(grain_, ranges_.ranges);
    pinned_ = Define(grain_, "pinned", is_pinned);

    const Expr rows = measures.Total("row__high", measures.counts().high);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      own_key_.push_back(ExactCell(keys[i], keys[i]->order.collation));
      if (member_key_[i].exact) {
        exact_keys_.push_back(keys[i]);
        continue;
      }
      Cell range = ranges_.cells[i];
      const Cell kinds = measures.Hull(keys[i]->name, member_key_[i], measures.Possible());
      for (const CellPart& part : kKindParts) range.*part.member = kinds.*part.member;
      own_key_.back() = own_.Hull(keys[i]->name + "__own", range, True());
    }
    own_rows_ = own_.Total("own_rows", rows);
    in_guess_ = measures.Any("row__guess", Positive(measures.counts().guess));
    for (const Definition& measure : measures.Merged()) {
      if (!measures.IsOfGuess(measure.column)) bounding_.push_back(measure);
    }
  }

  Rows Group(const std::vector<Plan>& arms, const Rows& anchor_cells,
             Compression compression) const {
    const Plan reduced = Reduce(arms);
    const Plan anchors = Share(Anchors(reduced));
    const Plan buckets = Share(Buckets(reduced, compression));

    const Column most = NewColumn("row__high", {}, kNumberClasses);
    const Column is_anchor = ColumnFor("is_anchor", True());
    const Plan targets = Targets(anchors, buckets, most, is_anchor);
    Rows groups{.counts = {.high = most}};
    std::vector<Cell> target_key;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const Cell& own = own_key_[i];
      target_key.push_back(own.exact ? own
                                     : Select(is_anchor, ExactCell(keys_[i], own.collation), own));
      groups.cells.emplace(keys_[i], own.exact ? anchor_cells[keys_[i]]
                                               : Select(is_anchor, anchor_cells[keys_[i]], own));
    }
    groups.plan = WithFloatingRows(targets, target_key, buckets, compression);
    return groups;
  }

 private:
  // One pass over the rows. What is left has a row for each guess key and range.
  Plan Reduce(const std::vector<Plan>& arms) const {
    const Counts counts = members_.counts * Counts{HasOneKey(member_key_), One(), One()};
    std::vector<Plan> reduced;
    for (const Plan& arm : arms) reduced.push_back(measures_.Reduce(arm, grain_, counts));
    return Share(Union(reduced.front()->columns, reduced));
  }

  // At its guess key a floating row counts for the guess only. For the bounds it comes by its
  // bucket.
  Plan Anchors(const Plan& reduced) const {
    Definitions merged = measures_.Merged();
    for (auto& [column, merge] : merged) {
      if (!measures_.IsOfGuess(column)) merge = WithArgs(merge, {If(pinned_, column)});
    }
    return Aggregate(Filter(reduced, pinned_ || in_guess_), Unchanged(keys_), merged);
  }

  Plan Buckets(const Plan& reduced, Compression compression) const {
    const Definitions merged = Concat(bounding_, own_.Merged());
    const Columns ranges = DefinedColumns(ranges_.ranges);
    const Plan distinct = Aggregate(Extend(Filter(reduced, !pinned_), own_.Of({})),
                                    Unchanged(Concat(exact_keys_, ranges)), merged);
    return IntoBuckets(distinct, exact_keys_, ranges, {}, merged, compression);
  }

  // The anchors with their measures, and a remainder for each bucket with its own range.
  Plan Targets(const Plan& anchors, const Plan& buckets, const Column& most,
               const Column& is_anchor) const {
    Definitions anchor = {{most, One()}, {is_anchor, True()}};
    Definitions remainder = {{most, Least({own_rows_, KeysLeft(keys_, own_key_, anchors)})},
                             {is_anchor, False()}};
    for (const Column& column : Concat(Concat(keys_, measures_.columns()), own_.columns())) {
      const bool of_anchor = Contains(anchors->columns, column);
      anchor.push_back({column, of_anchor ? column : Null()});
      remainder.push_back({column, !of_anchor || Contains(exact_keys_, column) ? column : Null()});
    }
    return Union(DefinedColumns(anchor),
                 {Project(anchors, anchor), Filter(Project(buckets, remainder), Positive(most))});
  }

  Plan WithFloatingRows(const Plan& targets, const std::vector<Cell>& target_key,
                        const Plan& buckets, Compression compression) const {
    // Both sides have the same columns, so the buckets get new ones.
    Rows floating{buckets};
    for (std::size_t i = 0; i < keys_.size(); ++i) floating.cells.emplace(keys_[i], own_key_[i]);
    for (const Definition& measure : bounding_)
      floating.cells.emplace(measure.column,
                             ExactCell(measure.column, measure.column->order.collation));
    floating = Stack(Concat(keys_, DefinedColumns(bounding_)), {floating});

    Definitions merged;
    Definitions complete = Unchanged(targets->columns);
    for (const auto& [column, merge] : bounding_) {
      merged.push_back({NullableCopy(column), WithArgs(merge, {floating[column].guess})});
      std::ranges::find(complete, column, &Definition::column)->value =
          MergeTwo(merge, column, merged.back().column);
    }
    if (!compression || keys_.size() > 1)
      return Project(AttachByPairs(targets, target_key, floating, merged), complete);
    const Expr match = MayMatch("IS", keys_, target_key, floating.CellsOf(keys_));
    return Project(AttachSpans(PlanKind::kLeftJoin,
                               {targets, target_key.front(), floating.plan, floating[keys_.front()],
                                match, merged, compression.can_seek}),
                   complete);
  }

  Plan AttachByPairs(const Plan& targets, const std::vector<Cell>& target_key, const Rows& floating,
                     const Definitions& merged) const {
    const Column id = NewColumn("row__id", {}, kIntegerClass);
    const Plan numbered = Share(Extend(targets, {{id, RowNumber()}}));
    Rows probes{numbered, {{id, ExactCell(id)}}};
    for (std::size_t i = 0; i < keys_.size(); ++i) probes.cells.emplace(keys_[i], target_key[i]);
    probes = Shared(Concat(keys_, {id}), probes);
    const Plan pairs = Join(probes.plan, Share(floating.plan),
                            MayMatch("IS", keys_, probes.CellsOf(keys_), floating.CellsOf(keys_)));
    const Column found_id = NullableCopy(id);
    return OuterJoin(PlanKind::kLeftJoin, numbered,
                     Aggregate(pairs, {{found_id, probes[id].guess}}, merged), Eq(id, found_id));
  }

  const Columns& keys_;
  const Rows& members_;
  Measures& measures_;
  std::vector<Cell> member_key_;
  Columns exact_keys_;
  // What the first pass groups by: the guess key, the ranges of a floating row, and `pinned_`.
  Definitions grain_;
  KeyColumns ranges_;
  Column pinned_;
  Expr in_guess_;
  // The merges of the measures that are not of the guess.
  Definitions bounding_;
  // A bucket's key, and how many rows it has.
  Measures own_;
  std::vector<Cell> own_key_;
  Expr own_rows_;
};

}  // namespace

Rows GroupFloating(const Columns& keys, const Rows& members, const std::vector<Plan>& arms,
                   Measures& measures, const Rows& anchors, Compression compression) {
  return FloatingGroups(keys, members, measures).Group(arms, anchors, compression);
}

}  // namespace boundsql::core
