// Comparisons, and all that picks one of several values.

#include <algorithm>
#include <set>

#include "rewriter/sql/strict/lanes.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;

bool Holds(const std::string& op, std::int64_t a, std::int64_t b) {
  if (a == b) return op.find('=') != std::string::npos;
  return op.find(a < b ? '<' : '>') != std::string::npos;
}

int TierOfValues(const Holder& holder) { return holder.is_numeric() ? 0 : 2; }

std::vector<int> PossibleTiers(const Lanes& value) {
  std::vector<int> tiers;
  if (value.infinite->May(kGivesFalse)) tiers.push_back(-1);
  if (value.infinite->May(kGivesTrue)) tiers.push_back(1);
  if (value.value->May(kGivesValue)) tiers.push_back(TierOfValues(value.holder));
  return tiers;
}

}  // namespace

Term Emulator::IsThere(const Lanes& value) {
  return Or(IsThere(value.value), IsThere(value.infinite));
}

Term Emulator::Tier(const Lanes& value) {
  return Coalesce({value.infinite, If(IsThere(value.value), Integer(TierOfValues(value.holder)))});
}

TermList Emulator::Keys(const Lanes& value) {
  TermList keys = {value.value};
  if (value.infinite != Null()) keys.insert(keys.begin(), Tier(value));
  // An engine may take a constant for the number of a column.
  std::erase_if(keys, [](Term key) { return key->role == Role::kConstant; });
  return keys;
}

Term Emulator::CompareFinite(const std::string& op, Lanes a, Lanes b) {
  Holder common = Common({a, b});
  if (common.kind == Kind::kBoolean && (op == "=" || op == "<>") && b.value != Null() &&
      b.value->role == Role::kConstant)
    return (op == "=") == (b.value == Bool(true)) ? a.value : Not(a.value);
  if (a.holder.kind == Kind::kBoolean && op == ">" && b.value == Bool(false)) return a.value;
  if (common.kind == Kind::kBoolean) common.kind = Kind::kInteger;
  // Spark would drop digits after the point to make room for those before it.
  const bool is_too_long =
      common.kind == Kind::kDecimal && DigitsOf(common) + common.scale > kMostDigits;
  for (Lanes* side : {&a, &b}) {
    if (common.is_numeric()) *side = AsNumber(*side);
    if (is_too_long || side->holder.kind == Kind::kText || side->holder.kind == Kind::kNull)
      *side = As(*side, common);
  }
  if (a.value->integer && b.value->integer)
    return Bool(Holds(op, *a.value->integer, *b.value->integer));
  if (a.value == b.value) return If(IsThere(a.value), Bool(Holds(op, 0, 0)), true);
  return Strict("($0 " + op + " $1)", {a.value, b.value});
}

Term Emulator::Same(Term a, Term b, const Holder& holder, bool is_key) {
  if (a == b) return Bool(true);
  if (a == Null() || b == Null()) return IsNull(a == Null() ? b : a);
  const Term any = AnyValueOf(holder);
  const auto equal = [&](Term x, Term y) {
    return CompareFinite("=", Finite(x, holder), Finite(y, holder));
  };
  if (!a->May(kGivesNull) || !b->May(kGivesNull)) return Coalesce({equal(a, b), Bool(false)}, true);
  if (!is_key || dialect_.hashes_nulls || any == Null())
    return Make("($0 IS NOT DISTINCT FROM $1)", {a, b}, kGivesValue);
  return And(Strict("($0 = $1)", {Coalesce({a, any}), Coalesce({b, any})}),
             Strict("($0 = $1)", {IsNull(a), IsNull(b)}));
}

Term Emulator::Compare(const std::string& op, const Lanes& a, const Lanes& b, bool is_key) {
  const bool are_alike = a.holder.is_numeric() == b.holder.is_numeric();
  if (op == "IS") {
    const Holder common = Common({a, b});
    const Term values = are_alike ? Same(As(a, common).value, As(b, common).value, common, is_key)
                                  : And(IsNull(a.value), IsNull(b.value));
    return And(values, Same(a.infinite, b.infinite, {Kind::kInteger, 2}, is_key));
  }
  std::set<bool> verdicts;
  for (const int left : PossibleTiers(a)) {
    for (const int right : PossibleTiers(b)) {
      if (left != right || std::abs(left) == 1) verdicts.insert(Holds(op, left, right));
    }
  }
  const Term by_tiers = verdicts.empty() ? Null()
                        : verdicts.size() == 1
                            ? If(And(IsThere(a), IsThere(b)), Bool(*verdicts.begin()), true)
                            : Strict("($0 " + op + " $1)", {Tier(a), Tier(b)});
  return Coalesce({are_alike ? CompareFinite(op, a, b) : Null(), by_tiers}, true);
}

Lanes Emulator::Choose(const TermList& conditions, const LanesList& results) {
  // An arm that is never taken must not widen the type.
  TermList tests;
  LanesList taken;
  for (std::size_t i = 0; i < results.size(); ++i) {
    const Term test = i < conditions.size() ? conditions[i] : Bool(true);
    if (!test->May(kGivesTrue) && !test->checks) continue;
    taken.push_back(results[i]);
    if (test == Bool(true)) break;
    tests.push_back(test);
  }
  const Holder common = Common(taken);
  TermList values;
  TermList infinities;
  for (std::size_t i = 0; i < taken.size(); ++i) {
    if (i < tests.size()) values.push_back(infinities.emplace_back(tests[i]));
    values.push_back(As(taken[i], common).value);
    infinities.push_back(taken[i].infinite);
  }
  const bool is_finite =
      std::ranges::all_of(taken, [&](const Lanes& one) { return one.infinite == Null(); });
  return {Case(values, common.kind == Kind::kBoolean), is_finite ? Null() : Case(infinities),
          common};
}

Lanes Emulator::First(const LanesList& values) {
  Lanes rest = values.back();
  for (std::size_t i = values.size() - 1; i-- > 0;) {
    if (IsThere(values[i]) == Bool(true)) {
      rest = values[i];
      continue;
    }
    const Holder common = Common({values[i], rest});
    const Lanes own = As(values[i], common);
    rest = {Coalesce({own.value, If(IsNull(own.infinite), As(rest, common).value)},
                     common.kind == Kind::kBoolean),
            Coalesce({own.infinite, If(IsNull(own.value), rest.infinite)}), common};
  }
  return rest;
}

Lanes Emulator::Unless(const Lanes& value, const Lanes& other) {
  if (other.value != Null() || other.infinite->role != Role::kConstant || other.infinite == Null())
    return Choose({Compare("=", value, other)}, {Finite(Null(), {}), value});
  const Outcomes left = (value.infinite->outcomes & ~other.infinite->outcomes) | kGivesNull;
  return {value.value,
          value.infinite->May(other.infinite->outcomes)
              ? Make("nullif($0, $1)", {value.infinite, other.infinite}, left)
              : value.infinite,
          value.holder};
}

// The engines' own LEAST and GREATEST skip NULL.
Lanes Emulator::Extreme(bool is_least, const LanesList& values) {
  const Holder common = Common(values);
  const auto pick = [&](TermList terms) {
    std::erase(terms, Null());
    if (terms.size() < 2) return terms.empty() ? Null() : terms.front();
    Outcomes nulls = kGivesNull;
    for (const Term term : terms) nulls &= term->outcomes;
    return Make((is_least ? "least(" : "greatest(") + Placeholders(0, terms.size()) + ")", terms,
                kGivesValue | nulls);
  };
  Term all_there = Bool(true);
  TermList finite;
  TermList tiers;
  Outcomes infinities = kGivesNull;
  for (const Lanes& one : values) {
    all_there = And(all_there, IsThere(one));
    finite.push_back(As(one, common).value);
    tiers.push_back(Tier(As(one, common)));
    infinities |= one.infinite->outcomes;
  }
  if (infinities == kGivesNull) return Finite(If(all_there, pick(finite)), common);
  const Term tier = If(all_there, pick(tiers));
  const Term of_values = Integer(TierOfValues(common));
  return {If(Strict("($0 = $1)", {tier, of_values}), pick(finite)),
          tier == Null() ? tier : Make("nullif($0, $1)", {tier, of_values}, infinities), common};
}

}  // namespace boundsql::core::sql::strict
