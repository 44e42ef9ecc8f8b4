#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

// Expressions as a strict engine reads them: forms with their arguments.
namespace boundsql::core::sql::strict {

// What a term may give. Only for a boolean, or the sign of an infinity, do the last two differ.
using Outcomes = unsigned;
inline constexpr Outcomes kGivesNull = 1;
inline constexpr Outcomes kGivesFalse = 2;
inline constexpr Outcomes kGivesTrue = 4;
inline constexpr Outcomes kGivesValue = kGivesFalse | kGivesTrue;
inline constexpr Outcomes kGivesAny = kGivesNull | kGivesValue;

enum class Role : std::uint8_t {
  // In these three the form is plain text.
  kConstant,
  kColumn,
  kOuter,
  kPlain,
  // It may raise an error, and so should stay under its CASE.
  kRaising,
  kVolatile,
  kSubquery,
  kWindow,
  // An aggregate or a series, which stands only at the top of a select list.
  kOutput,
};

struct TermNode;
// Terms that are written alike are the same.
using Term = const TermNode*;
using TermList = std::vector<Term>;

struct TermNode {
  std::string form;
  TermList args;
  Outcomes outcomes = kGivesAny;
  Role role = Role::kPlain;
  std::optional<std::int64_t> integer;
  // What a column that holds it should be called.
  std::string name;
  bool may_raise = false;
  // Whether it raises an error on purpose, and so cannot be folded away.
  bool checks = false;
  bool is_correlated = false;

  bool May(Outcomes some) const { return (outcomes & some) != 0; }
  bool is_leaf() const { return role <= Role::kOuter; }
};

// Owns terms, and builds them with all that is already decided folded away.
class Terms {
 public:
  Term Null() { return Leaf("NULL", kGivesNull); }
  Term Bool(bool value) { return Leaf(value ? "TRUE" : "FALSE", value ? kGivesTrue : kGivesFalse); }
  Term Integer(std::int64_t value);
  Term Leaf(std::string text, Outcomes outcomes = kGivesValue, Role role = Role::kConstant,
            std::string name = "");

  Term Make(std::string form, TermList args, Outcomes outcomes, Role role = Role::kPlain);
  // NULL just where an argument is, or with `more` also elsewhere.
  Term Strict(std::string form, TermList args, Outcomes more = 0);
  Term Cast(Term term, const std::string& type);

  Term And(Term a, Term b) { return Connect(false, a, b); }
  Term Or(Term a, Term b) { return Connect(true, a, b); }
  Term Not(Term a);
  Term IsNull(Term a);
  Term IsThere(Term a) { return Not(IsNull(a)); }
  // `arms` is WHEN, THEN, ..., ELSE. With `is_boolean` it may fold to a constant.
  Term Case(const TermList& arms, bool is_boolean = false);
  Term If(Term condition, Term then, bool is_boolean = false) {
    return Case({condition, then, Null()}, is_boolean);
  }
  Term Coalesce(const TermList& args, bool is_boolean = false);
  // A constant if the boolean has only one outcome.
  Term Decided(Term boolean);

  // Conditions that are all true just where this one is.
  TermList Conjuncts(Term condition);

 private:
  Term Intern(TermNode node);
  Term Connect(bool decisive, Term a, Term b);
  Term IsTrue(Term boolean) { return Coalesce({boolean, Bool(false)}, true); }
  // The term where `condition` has that value. It looks only a few levels down, to keep the rest
  // shared.
  Term Where(Term condition, bool holds, Term term, int depth = 3);

  std::map<std::tuple<std::string, TermList, Outcomes>, TermNode> nodes_;
};

// $first, and so on up to the one before `end`.
std::string Placeholders(std::size_t first, std::size_t end);
// Its SQL, with those terms under other texts.
std::string Print(Term term, const std::map<Term, std::string>& known);

}  // namespace boundsql::core::sql::strict
