// A leaf is a row of ranges, so the rules for expressions say whether a condition holds for all its
// rows or for none, and whether they share a group. The leaves and their samples stand for the
// table as it was at the last upkeep. The log adds what has happened since, exactly.

#include "encodings/synopsis/tallies.h"

#include "absl/strings/str_cat.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::synopsis {

using estimators::KeyLike;

Tallies::Tallies(const Design& design, const estimators::Question& question,
                 const OutOfStep& out_of_step)
    : question_(question),
      leaves_(LeavesOf(design)),
      sample_(SampleOf(design)),
      log_(LogOf(design)),
      is_pilot_(out_of_step ? Eq(leaves_["leaf"], Int(kPilot)) : False()),
      sign_(log_["sign"]) {
  ExprMap<Cell> cells;
  for (const Column& column : question.columns) cells.emplace(column, CellOf(cells.size()));
  for (const Definition& key : question.keys) keys_.push_back(key.value);
  Evaluator bound = estimators::OverRanges(cells, Concat(keys_, question.conditions));
  Exprs pinned;
  for (const auto& [column, value] : question.keys) {
    pinned.push_back(
        IsPinned(leaf_keys_.emplace_back(InCollation(bound(value), column->order.collation))));
  }
  const Truth meets = bound.Test(AllOf(question.conditions));
  relevant_ = Filter(leaves_.Rows(), (Positive(leaves_["rows"]) || is_pilot_) && meets.possible);
  is_pinned_ = AllOf(pinned);
  is_covered_ = meets.certain && is_pinned_ && !is_pilot_;
  if (!keys_.empty()) {
    Definitions known;
    is_pinned_ = Define(known, "is_pinned", is_pinned_);
    is_covered_ = Define(known, "is_covered", is_covered_);
    relevant_ = Share(Extend(relevant_, known));
  }
  if (!out_of_step) return;
  const std::string message = absl::StrCat(
      "the synopsis ", design.name.name, " may have missed a row that REPLACE took from ",
      design.table.name.name, "; REFRESH SYNOPSIS ", sql::QuoteName(design.name.name), " mends it");

  // The check must come before any condition can hide its entry.
  changes_ =
      Filter(log_.Rows(), If(out_of_step(sign_), Fail({Text(message)}),
                             IsTrue(!Eq(sign_, Zero()) && AllOf(Over(log_, question.conditions)))));
}

Cell Tallies::CellOf(std::size_t column) const {
  const auto own = [&](const char* field) { return leaves_[NameOf(column, field)]; };
  return estimators::RangeCell(own("least"), own("greatest"), own("kinds"),
                               IsTrue(Lt(own("values"), leaves_["rows"]) || is_pilot_),
                               IsTrue(Positive(own("values")) || is_pilot_));
}

Expr Tallies::Unseen(const Expr& all, const Expr& sampled) const {
  return If(is_pilot_, leaves_["last_id"] - leaves_["first_id"] + Real(1), all - sampled);
}

Column Tallies::Matched(const Expr& aggregate) { return Define(matched_, "matched", aggregate); }

Column Tallies::Add(const char* function, const Terms& terms, const std::string& collation) {
  terms_.push_back(terms);
  merged_.push_back(NewColumn("term", {.collation = collation},
                              terms.leaf->classes | terms.match->classes | terms.change->classes));
  return Define(tallies_, "tally", AggregateCall(function, {merged_.back()}, collation));
}

Exprs Tallies::Over(const Part& rows, const Exprs& exprs) const {
  Columns own;
  while (own.size() < question_.columns.size()) own.push_back(rows[NameOf(own.size())]);
  return Substitution(question_.columns, own)(exprs);
}

Plan Tallies::Arm(const Plan& rows, const Exprs& keys, Expr Terms::*term) const {
  Definitions definitions;
  for (const Expr& key : keys) Define(definitions, "key", key);
  for (const Terms& terms : terms_) Define(definitions, "term", terms.*term);
  return Project(rows, definitions);
}

Plan Tallies::Matches() const {
  const Plan rows = LookUpJoin(Filter(relevant_, !is_covered_), sample_.Rows(),
                               Eq(leaves_["leaf"], sample_["leaf"], {Affinity::kInteger}) &&
                                   AllOf(Over(sample_, question_.conditions)));
  Definitions keys;
  for (const Expr& key : Over(sample_, keys_))
    keys.push_back({KeyLike(question_.keys[keys.size()].column), key});
  const Column leaf = estimators::IntegerColumn("leaf");
  const Plan matches = Aggregate(rows, Concat({{leaf, leaves_["leaf"]}}, keys), matched_);
  return Arm(LookUpJoin(matches, leaves_.Rows(), Eq(leaf, leaves_["leaf"], {Affinity::kInteger})),
             DefinedColumns(keys), &Terms::match);
}

Plan Tallies::Groups() const {
  Exprs pinned_keys;
  Definitions keys;
  Columns own_keys;
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    const Column& key = question_.keys[i].column;
    pinned_keys.push_back(If(leaf_keys_[i].present, leaf_keys_[i].guess));
    keys.push_back({key, own_keys.emplace_back(KeyLike(key))});
  }
  const Columns columns = Concat(own_keys, merged_);
  std::vector<Plan> arms = {Arm(Filter(relevant_, is_pinned_), pinned_keys, &Terms::leaf),
                            Matches()};
  if (changes_) arms.push_back(Arm(changes_, Over(log_, keys_), &Terms::change));
  const Plan shown = Union(columns, arms);
  if (keys_.empty()) return Aggregate(shown, {}, tallies_);

  // A leaf of several groups may add to each that lies within its ranges.
  const Plan shared = Share(shown);
  Exprs may_have;
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    const std::string& collation = own_keys[i]->order.collation;
    may_have.push_back(
        Compare("IS", ExactCell(own_keys[i], collation), leaf_keys_[i], {.collation = collation})
            .possible);
  }
  const Plan pairs = LookUpJoin(Share(Filter(relevant_, !is_pinned_)),
                                Distinct(Keep(shared, own_keys)), AllOf(may_have));
  return Aggregate(Union(columns, {shared, Arm(pairs, own_keys, &Terms::leaf)}), keys, tallies_);
}

Plan Tallies::Beyond(const Column& rows) const {
  const Expr unseen = RealSum(Unseen(leaves_["rows"], leaves_["sampled"]));
  return Filter(
      Aggregate(Filter(relevant_, !is_pinned_), {}, {{rows, Cast(unseen, Affinity::kInteger)}}),
      Positive(rows));
}

}  // namespace boundsql::core::synopsis
