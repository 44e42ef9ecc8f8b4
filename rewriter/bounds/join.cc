// Rows whose keys are pinned meet in an ordinary equi-join, and carry their other bounds along.
//
// A row whose key floats has other partners in other worlds. To pair it with all of them would be
// quadratic, and would let one order count once for each customer that it might have. So it meets
// just its guess partners, widened to the hull of all that it overlaps. Its high count is its own
// times the most partners that any one key has: a join to a primary key never grows.

#include <algorithm>

#include "rewriter/bounds/evaluate.h"
#include "rewriter/bounds/rules.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// One input of a join, with its key as columns of its own.
struct Side {
  Relation relation;
  Columns key;
  bool unique = false;

  bool Floats() const {
    return !std::ranges::all_of(key,
                                [&](const Column& column) { return relation.IsExact(column); });
  }
  // Rows that a rule has numbered must not be merged.
  bool HasIdentity() const {
    return std::ranges::any_of(relation.columns,
                               [](const Column& column) { return column->identity; });
  }
};

Expr GuessesMatch(const Rows& a, const Columns& a_key, const Rows& b, const Columns& b_key) {
  Exprs equal;
  for (std::size_t i = 0; i < a_key.size(); ++i) {
    equal.push_back(Eq(a[a_key[i]].guess, b[b_key[i]].guess, a_key[i]->order));
  }
  return AllOf(equal);
}

Relation Pinned(const Side& side) {
  Relation pinned = side.relation;
  if (pinned.uncertain)
    pinned.uncertain = Where(*pinned.uncertain, HasOneKey(pinned.uncertain->CellsOf(side.key)));
  return pinned;
}

Relation Floating(const Side& side) {
  const Rows& rows = side.relation.uncertain.value();
  return {side.relation.columns, nullptr, Where(rows, !HasOneKey(rows.CellsOf(side.key)))};
}

// The parts of two relations, each with each. `match` gives the condition for a pair.
void JoinParts(const Relation& left, const Relation& right,
               const std::function<Expr(const Rows&, const Rows&)>& match,
               std::vector<Rows>& results) {
  const auto join = [&](const Rows& a, const Rows& b) {
    results.push_back(Paired(Join(a.plan, b.plan, match(a, b)), a, b));
  };
  if (left.uncertain && right.exact) join(*left.uncertain, Lift(right.exact));
  if (left.exact && right.uncertain) join(Lift(left.exact), *right.uncertain);
  if (left.uncertain && right.uncertain) join(*left.uncertain, *right.uncertain);
}

// What a floating row can meet on the other side.
struct MatchSummary {
  ExprMap<Cell> hull;
  Expr most_partners;
  // Whether it has a partner in every world.
  Expr covered = False();
};

// A range of integers is covered if the keys that are certainly there leave no gap around it.
Expr IsCovered(const Cell& key, Overlap& overlap) {
  Measures& measures = overlap.measures();
  const Cell& theirs = overlap.other_key().front();
  const Expr certain =
      measures.Certain() && overlap.other_is_pinned() && HasClass(theirs.guess, kIntegerClass);
  const Expr first = measures.Min("first_key", If(certain, theirs.guess));
  const Expr last = measures.Max("last_key", If(certain, theirs.guess));
  const Expr keys = overlap.PerKey("certain_keys", "sum", !IsNull(first));
  return !key.nullable && !key.real && !key.text &&
         IsTrue(Le(first, key.low) && Le(key.high, last) && Eq(keys, last - first + One()));
}

MatchSummary MeasureReach(const Rows& rows, const Side& side, const Rows& others, const Side& other,
                          Overlap& overlap) {
  Measures& measures = overlap.measures();
  MatchSummary reach;
  for (const Column& column : other.relation.columns) {
    reach.hull.emplace(column, measures.Hull(column->name, others[column], measures.Possible()));
  }
  // Any number of floating rows may gather on one key.
  const Expr& high = measures.counts().high;
  const Expr at_key = measures.Total("key_rows", If(overlap.other_is_pinned(), high, Zero()));
  reach.most_partners =
      overlap.PerKey("most_rows", "max", at_key) +
      measures.Total("floating_rows", If(overlap.other_is_pinned(), Zero(), high));
  if (side.key.size() == 1 && !rows[side.key[0]].exact)
    reach.covered = IsCovered(rows[side.key[0]], overlap);
  return reach;
}

// The partner's key is also the row's own, which is often the narrower range.
void NarrowKey(const Cell& own, Cell& partners) {
  const std::string& collation = partners.collation;
  if (own.collation != collation) return;
  partners.low = Coalesce({Greatest({partners.low, own.low}, collation), partners.low, own.low});
  partners.high = Coalesce({Least({partners.high, own.high}, collation), partners.high, own.high});
  partners.nullable = False();
  partners.guess = AnyValue(partners);
}

// Joins each row of `side` with the hull of the rows of `other` that it overlaps. `key_sources` has
// the expressions that the other side's key columns were made from.
Rows Spread(const Side& side, const Side& other, const Exprs& key_sources,
            Compression compression) {
  const Rows rows = Shared(side.relation.columns, Whole(side.relation));
  // A table is cheap to read twice, and then the partners can be found by its index.
  const bool rereads = other.relation.exact && IsScan(other.relation.exact);
  const Rows others =
      rereads ? Whole(other.relation) : Shared(other.relation.columns, Whole(other.relation));
  Overlap overlap("=", rows, side.key, others, other.key);
  MatchSummary reach = MeasureReach(rows, side, others, other, overlap);
  for (std::size_t i = 0; i < side.key.size(); ++i) {
    const auto partners = reach.hull.find(key_sources[i]);
    // Two ranges that it must equal could leave none.
    const bool only_use = std::ranges::count(key_sources, key_sources[i]) == 1;
    if (partners != reach.hull.end() && only_use) NarrowKey(rows[side.key[i]], partners->second);
  }

  // The first guess partner also stands for all that other worlds have beyond the guess partners.
  // If the other side is not unique after all, each one does, which is merely loose.
  const Plan guesses = Project(rows.plan, {{side.key.front(), rows[side.key.front()].guess}});
  const Expr is_wanted = SubqueryOver(Op::kInQuery, guesses, {}, {others[other.key.front()].guess},
                                      other.key.front()->order);
  Rows partners = Where(
      others, Positive(others.counts.guess) && (other.unique && !rereads ? True() : is_wanted));
  Definitions marks;
  Over same_key{.frame = {.end = std::nullopt}};
  for (const Column& key : other.key)
    same_key.partition.push_back({others[key].guess, {.collation = key->order.collation}});
  const Column place = Define(marks, "place", other.unique ? One() : RowNumber(same_key));
  const Column all_guessed =
      Define(marks, "partners",
             other.unique ? others.counts.guess : Windowed(Sum(others.counts.guess), same_key));
  partners.plan = Extend(partners.plan, marks);
  for (const Column& mark : {place, all_guessed}) partners.cells.emplace(mark, ExactCell(mark));
  partners = Padded(partners);

  const Expr& position = partners[place].guess;
  const Expr matched = !IsNull(position);
  const Expr leads = NotFalse(Eq(position, One()));
  const Counts& own = rows.counts;
  const Expr guess = If(matched, own.guess * partners.counts.guess, Zero());
  const Expr guessed_elsewhere =
      If(matched, own.guess * partners[all_guessed].guess, Zero()) - guess;
  const Expr leads_alone = other.unique ? IsTrue(Eq(reach.most_partners, One())) : leads;
  Rows spread{
      OuterJoin(PlanKind::kLeftJoin, overlap.Attach(PlanKind::kLookUp, compression), partners.plan,
                Positive(own.guess) && GuessesMatch(rows, side.key, partners, other.key)),
      rows.cells,
      {If(reach.covered && leads_alone, own.low, Zero()), guess,
       If(leads, own.high * reach.most_partners - guessed_elsewhere, guess)}};
  for (const Column& column : other.relation.columns) {
    Cell cell = reach.hull.at(column);
    cell.guess = If(matched, partners[column].guess, cell.guess);
    spread.cells.emplace(column, cell);
  }
  return spread;
}

// The equalities to join by. The rest are tested on the pairs that those give.
std::vector<JoinKey> ChooseKeys(const JoinInput& left, const JoinInput& right,
                                std::vector<JoinKey> keys) {
  std::vector<JoinKey> exact = keys;
  Evaluator on_left(left.relation.uncertain ? left.relation.uncertain->cells : ExprMap<Cell>());
  Evaluator on_right(right.relation.uncertain ? right.relation.uncertain->cells : ExprMap<Cell>());
  std::erase_if(exact, [&](const JoinKey& key) {
    return !on_left(key.left).exact || !on_right(key.right).exact;
  });
  if (std::ranges::any_of(
          exact, [](const JoinKey& key) { return key.left->identity || key.right->identity; })) {
    return exact;
  }
  // A unique key leaves one partner, so nothing is gained by joining on more.
  for (std::vector<JoinKey>* candidates : {&exact, &keys}) {
    for (const auto& [input, side] :
         {std::pair(&right, &JoinKey::right), std::pair(&left, &JoinKey::left)}) {
      Exprs sides;
      for (const JoinKey& key : *candidates) sides.push_back(key.*side);
      const Columns* unique = CoveredKey(input->unique_keys, sides);
      if (unique == nullptr) continue;
      std::erase_if(*candidates,
                    [&, side = side](const JoinKey& key) { return !Contains(*unique, key.*side); });
      return *candidates;
    }
  }
  return keys;
}

Exprs SidesOf(const std::vector<JoinKey>& keys, Expr JoinKey::*side) {
  Exprs sides;
  for (const JoinKey& key : keys) sides.push_back(key.*side);
  return sides;
}

Side Prepare(const JoinInput& input, const std::vector<JoinKey>& keys, Expr JoinKey::*side,
             const RuleContext& context) {
  Definitions definitions;
  for (const JoinKey& key : keys) {
    definitions.push_back({NewColumn("key", key.equality->order, (key.*side)->classes), key.*side});
  }
  Side prepared{BoundExtend(input.relation, definitions, context), DefinedColumns(definitions),
                CoveredKey(input.unique_keys, SidesOf(keys, side)) != nullptr};
  std::optional<Rows>& uncertain = prepared.relation.uncertain;
  if (uncertain) uncertain = Shared(prepared.relation.columns, *uncertain);
  return prepared;
}

}  // namespace

Relation BoundJoin(JoinInput left, JoinInput right, const Expr& condition,
                   const RuleContext& context) {
  const Columns columns = Concat(left.relation.columns, right.relation.columns);
  if (Side{right.relation}.HasIdentity()) std::swap(left, right);
  Exprs rest = Flatten(Op::kAnd, condition);
  const std::vector<JoinKey> keys =
      ChooseKeys(left, right, JoinKeys(rest, left.relation.columns, right.relation.columns));
  for (const JoinKey& key : keys) std::erase(rest, key.equality);
  const Side a = Prepare(left, keys, &JoinKey::left, context);
  const Side b = Prepare(right, keys, &JoinKey::right, context);

  const auto guesses_match = [&](const Rows& x, const Rows& y) {
    return GuessesMatch(x, a.key, y, b.key);
  };
  Plan exact;
  if (a.relation.exact && b.relation.exact) {
    exact = Join(a.relation.exact, b.relation.exact,
                 guesses_match(Lift(a.relation.exact), Lift(b.relation.exact)));
  }
  std::vector<Rows> parts;
  JoinParts(Pinned(a), Pinned(b), guesses_match, parts);

  const auto join_floating = [&](const Side& side, const Side& other, Expr JoinKey::*other_side) {
    if (context.compression)
      return parts.push_back(Spread(side, other, SidesOf(keys, other_side), context.compression));
    const std::size_t first = parts.size();
    JoinParts(
        side.relation, other.relation,
        [&](const Rows& x, const Rows& y) {
          return MayMatch("=", side.key, x.CellsOf(side.key), y.CellsOf(other.key));
        },
        parts);
    for (std::size_t i = first; i < parts.size(); ++i) {
      Rows& pairs = parts[i];
      pairs.counts =
          pairs.counts * Counts{Zero(), IsTrue(GuessesMatch(pairs, a.key, pairs, b.key)), One()};
    }
  };
  if (a.Floats()) join_floating({Floating(a), a.key}, b, &JoinKey::right);
  if (b.Floats()) {
    const Side pinned{Pinned(a), a.key, a.unique};
    const Side floating{Floating(b), b.key};
    if (a.HasIdentity()) {
      join_floating(pinned, floating, &JoinKey::right);
    } else {
      join_floating(floating, pinned, &JoinKey::left);
    }
  }
  return BoundFilter(MakeRelation(columns, {exact}, parts), AllOf(rest), context);
}

}  // namespace boundsql::core
