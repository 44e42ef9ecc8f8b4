#pragma once

#include <functional>

#include "rewriter/sql/dialect.h"
#include "rewriter/sql/strict/terms.h"

// The rules compute as SQLite does: a condition is a number, integers never overflow, and any value
// can meet an infinity. This gives each value a static type that is wide enough, and keeps its
// infinities apart. So integers and decimals stay exact, and no bound raises an error.
namespace boundsql::core::sql::strict {

// The type that holds a value.
struct Holder {
  Type::Kind kind = Type::Kind::kNull;
  // Of an integer or a decimal: the bits before the point with the sign, and the digits after it.
  int bits = 0;
  int scale = 0;
  // Of a type that is no number.
  std::string name;

  bool is_numeric() const { return kind <= Type::Kind::kReal; }
};

// At most one of the two is not NULL.
struct Lanes {
  Term value;
  // -1 or 1.
  Term infinite;
  Holder holder;
};
using LanesList = std::vector<Lanes>;

// Makes an aggregate or a window of a form over all the rows.
using Gather = std::function<Term(const std::string& form, const TermList& args, Outcomes)>;

class Emulator : public Terms {
 public:
  explicit Emulator(const Dialect& dialect) : dialect_(dialect) {}

  // holders.cc
  static Holder HolderOf(const Type& type);
  static Holder Common(const LanesList& values);
  std::string NameOf(const Holder& holder) const;
  Lanes Finite(Term value, const Holder& holder) { return {value, Null(), holder}; }
  Lanes Truth(Term boolean) { return Finite(boolean, {Type::Kind::kBoolean}); }
  Lanes Constant(const Expr& literal);
  Term AsCondition(const Lanes& value);
  // The holder must have room for it.
  Lanes As(const Lanes& value, const Holder& holder);
  // A boolean as an integer, and anything that is no number as NULL.
  Lanes AsNumber(const Lanes& value);
  Lanes AsFraction(const Lanes& value);
  Lanes Truncated(const Lanes& value);
  // For a result. An infinity is NULL, and so is a bound that the type has no room for.
  Term Stored(const Lanes& value, const Type& type, bool is_bound);

  // choices.cc
  Term IsThere(const Lanes& value);
  using Terms::IsThere;
  // `is_key` if it joins rows.
  Term Compare(const std::string& op, const Lanes& a, const Lanes& b, bool is_key = false);
  // `results` has one more.
  Lanes Choose(const TermList& conditions, const LanesList& results);
  Lanes First(const LanesList& values);
  Lanes Unless(const Lanes& value, const Lanes& other);
  Lanes Extreme(bool is_least, const LanesList& values);
  // What to sort by.
  TermList Keys(const Lanes& value);

  // arithmetic.cc
  Lanes Arithmetic(const std::string& op, const Lanes& left, const Lanes& right);
  Lanes Aggregate(const Expr& call, const LanesList& args, const Gather& gather);

 private:
  Term AnyValueOf(const Holder& holder);
  // -1 or 1 for an infinity, 0 for a number and 2 for anything else.
  Term Tier(const Lanes& value);
  Term Same(Term a, Term b, const Holder& holder, bool is_key);
  Term CompareFinite(const std::string& op, Lanes a, Lanes b);
  Term Sign(const Lanes& value);
  Lanes Exactly(const std::string& op, const Lanes& a, const Lanes& b);
  Lanes Quotient(const Lanes& a, const Lanes& b);
  Lanes Sum(const Lanes& value, const std::string& distinct, const Gather& gather);
  Term FiniteExtreme(const std::string& name, const Lanes& value, const Gather& gather);

  const Dialect& dialect_;
};

inline constexpr int kBitsOfBigint = 64;
// Enough to count the rows of any table.
inline constexpr int kBitsOfCount = 38;
inline constexpr int kMostBits = 128;

// Before the point.
int DigitsOf(const Holder& holder);

}  // namespace boundsql::core::sql::strict
