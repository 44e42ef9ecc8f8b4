#include "rewriter/sql/strict/terms.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql::strict {
namespace {

constexpr const char* kAnd = "($0 AND $1)";
constexpr const char* kOr = "($0 OR $1)";
constexpr const char* kNot = "(NOT $0)";
constexpr const char* kIsNull = "($0 IS NULL)";
constexpr const char* kIsNotNull = "($0 IS NOT NULL)";
constexpr const char* kIf = "CASE WHEN $0 THEN $1 END";
constexpr const char* kEither = "coalesce($0, $1)";

}  // namespace

Term Terms::Intern(TermNode node) {
  // Each call of random() is another value.
  const std::string key = node.role == Role::kVolatile ? absl::StrCat(nodes_.size()) : node.form;
  const auto [place, is_new] = nodes_.try_emplace({key, node.args, node.outcomes});
  if (is_new) place->second = std::move(node);
  return &place->second;
}

Term Terms::Integer(std::int64_t value) {
  return Intern({.form = value < 0 ? absl::StrCat("(", value, ")") : absl::StrCat(value),
                 .outcomes = value < 0 ? kGivesFalse : kGivesTrue,
                 .role = Role::kConstant,
                 .integer = value});
}

Term Terms::Leaf(std::string text, Outcomes outcomes, Role role, std::string name) {
  return Intern({.form = std::move(text),
                 .outcomes = outcomes,
                 .role = role,
                 .name = std::move(name),
                 .is_correlated = role == Role::kOuter});
}

Term Terms::Make(std::string form, TermList args, Outcomes outcomes, Role role) {
  const bool may_raise = role == Role::kRaising || std::ranges::any_of(args, &TermNode::may_raise);
  const bool checks = outcomes == 0 || std::ranges::any_of(args, &TermNode::checks);
  if (outcomes == kGivesNull && !checks) return Null();
  const bool is_correlated = std::ranges::any_of(args, &TermNode::is_correlated);
  return Intern(
      {std::move(form), std::move(args), outcomes, role, {}, "", may_raise, checks, is_correlated});
}

Term Terms::Strict(std::string form, TermList args, Outcomes more) {
  if (std::ranges::count(args, Null()) > 0) return Null();
  for (const Term arg : args) more |= arg->outcomes & kGivesNull;
  return Make(std::move(form), std::move(args), kGivesValue | more);
}

Term Terms::Cast(Term term, const std::string& type) {
  const std::string form = "CAST($0 AS " + Escaped(type) + ")";
  if (term->form == form || term == Null()) return term;
  if (term->role == Role::kConstant) return Leaf(Filled(form, {term->form}));
  return term->outcomes == 0 ? Make(form, {term}, 0) : Strict(form, {term});
}

Term Terms::Decided(Term boolean) {
  const bool is_decided = boolean->outcomes == kGivesTrue || boolean->outcomes == kGivesFalse;
  return is_decided && !boolean->checks ? Bool(boolean->May(kGivesTrue)) : boolean;
}

Term Terms::Where(Term condition, bool holds, Term term, int depth) {
  if (condition->form == (holds ? kAnd : kOr))
    return Where(condition->args[0], holds, Where(condition->args[1], holds, term, depth), depth);
  if (term->checks || condition->role == Role::kConstant) return term;
  if (term == condition) return Bool(holds);
  if (condition->form == kNot && term == condition->args[0]) return Bool(!holds);
  const bool tests_null = condition->form == kIsNull || condition->form == kIsNotNull;
  if (tests_null && term->args == condition->args &&
      (term->form == kIsNull || term->form == kIsNotNull))
    return Bool(!holds);
  const bool is_case = term->role == Role::kPlain && term->form.starts_with("CASE WHEN $0 THEN $1");
  if (depth == 0 || (!is_case && term->form != kAnd && term->form != kOr && term->form != kNot &&
                     term->form != kEither))
    return term;
  TermList args;
  for (const Term arg : term->args) args.push_back(Where(condition, holds, arg, depth - 1));
  if (args == term->args) return term;
  if (is_case) return Case(args.size() % 2 == 0 ? Concat(args, {Null()}) : args);
  return term->form == kNot      ? Not(args[0])
         : term->form == kEither ? Coalesce(args)
                                 : Connect(term->form == kOr, args[0], args[1]);
}

Term Terms::Connect(bool decisive, Term a, Term b) {
  if (!a->May(kGivesNull) && a->args.size() < 2) b = Where(a, !decisive, b);
  if (a == Bool(decisive) || b == Bool(!decisive) || a == b) return a;
  if (b == Bool(decisive) || a == Bool(!decisive)) return b;
  const Outcomes wins = Bool(decisive)->outcomes;
  const Outcomes loses = kGivesValue & ~wins;
  const Outcomes either = a->outcomes | b->outcomes;
  const bool is_open = a->May(loses | kGivesNull) && b->May(loses | kGivesNull);
  return Decided(Make(
      decisive ? kOr : kAnd, {a, b},
      (either & wins) | (a->outcomes & b->outcomes & loses) | (is_open ? either & kGivesNull : 0)));
}

Term Terms::Not(Term a) {
  if (a->form == kNot) return a->args[0];
  const Outcomes outcomes = (a->outcomes & kGivesNull) | (a->May(kGivesTrue) ? kGivesFalse : 0) |
                            (a->May(kGivesFalse) ? kGivesTrue : 0);
  if (a->form == kIsNull || a->form == kIsNotNull)
    return Make(a->form == kIsNull ? kIsNotNull : kIsNull, a->args, outcomes);
  return Decided(Make(kNot, {a}, outcomes));
}

Term Terms::IsNull(Term a) {
  if (a->form == kIf && !a->checks && a->args[1]->is_leaf())
    return Or(Not(IsTrue(a->args[0])), IsNull(a->args[1]));
  return Decided(
      Make(kIsNull, {a},
           (a->May(kGivesNull) ? kGivesTrue : 0) | (a->May(kGivesValue) ? kGivesFalse : 0)));
}

Term Terms::Case(const TermList& arms, bool is_boolean) {
  TermList kept;
  Term otherwise = arms.back();
  for (std::size_t i = 0; i + 1 < arms.size(); i += 2) {
    Term condition = arms[i];
    if (condition->form == kEither && condition->args[1] == Bool(false))
      condition = condition->args[0];
    if (condition == Bool(true)) {
      otherwise = arms[i + 1];
      break;
    }
    if (condition->May(kGivesTrue) || condition->checks)
      kept.insert(kept.end(), {condition, Where(condition, true, arms[i + 1])});
  }
  while (!kept.empty() && kept.back() == otherwise &&
         (otherwise == Null() || !kept.end()[-2]->checks))
    kept.resize(kept.size() - 2);
  if (kept.empty()) return otherwise;
  if (kept.size() == 2 && otherwise == Null() && kept[0]->form == kIsNotNull &&
      kept[0]->args[0] == kept[1])
    return kept[1];
  if (kept.size() == 2 && !kept[0]->checks && kept[1] == Bool(true) && otherwise == Bool(false))
    return IsTrue(kept[0]);
  std::string form = "CASE";
  Outcomes outcomes = otherwise->outcomes;
  for (std::size_t i = 0; i < kept.size(); i += 2) {
    absl::StrAppend(&form, " WHEN $", i, " THEN $", i + 1);
    outcomes |= kept[i + 1]->outcomes;
  }
  if (otherwise != Null()) {
    absl::StrAppend(&form, " ELSE $", kept.size());
    kept.push_back(otherwise);
  }
  const Term term = Make(form + " END", kept, outcomes);
  return is_boolean ? Decided(term) : term;
}

Term Terms::Coalesce(const TermList& args, bool is_boolean) {
  TermList kept;
  Outcomes outcomes = kGivesNull;
  for (const Term arg : args) {
    if (arg == Null() || std::ranges::count(kept, arg) > 0 || (outcomes & kGivesNull) == 0)
      continue;
    kept.push_back(arg);
    outcomes = (outcomes & kGivesValue) | arg->outcomes;
  }
  if (kept.size() < 2) return kept.empty() ? Null() : kept.front();
  if (kept.size() == 2 && kept[0]->form == kIf && kept[0]->args[1] == Bool(true) &&
      kept[1] == Bool(false))
    return IsTrue(kept[0]->args[0]);
  const Term term = Make("coalesce(" + Placeholders(0, kept.size()) + ")", kept, outcomes);
  return is_boolean ? Decided(term) : term;
}

TermList Terms::Conjuncts(Term condition) {
  if (condition == Bool(true)) return {};
  if (condition->form == kEither && !condition->args[1]->May(kGivesTrue))
    return Conjuncts(condition->args[0]);
  if (condition->form != kAnd) return {condition == Null() ? Bool(false) : condition};
  return Concat(Conjuncts(condition->args[0]), Conjuncts(condition->args[1]));
}

std::string Placeholders(std::size_t first, std::size_t end) {
  std::string list;
  for (std::size_t i = first; i < end; ++i) absl::StrAppend(&list, i == first ? "$" : ", $", i);
  return list;
}

std::string Print(Term term, const std::map<Term, std::string>& known) {
  if (const auto found = known.find(term); found != known.end()) return found->second;
  if (term->is_leaf()) return term->form;
  std::vector<std::string> args;
  for (const Term arg : term->args) args.push_back(Print(arg, known));
  return Filled(term->form, args);
}

}  // namespace boundsql::core::sql::strict
