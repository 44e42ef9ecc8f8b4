#pragma once

#include <string>

#include "rewriter/algebra/expr.h"

// Builders that let a rule read like its formula. Each has SQL's meaning, NULLs included, and folds
// what is already decided, so that a rule need not treat constants apart.
namespace boundsql::core {

// Beyond this a double no longer holds every integer.
inline constexpr double kExactInDouble = 9007199254740992.0;

// A function with no name in SQL: a total of counts as an integer, unless it is too large for that.
// It takes NULL to 0.
inline constexpr const char* kWhole = "whole count";
// Two more, for strict engines alone. This gives a decimal, a real, a time or the like as a text
// that loses nothing.
inline constexpr const char* kSpelled = "spelled";
// A window function that gives each row a number from 0 to 1. Its argument is a seed.
inline constexpr const char* kLuck = "luck of the row";

Expr Literal(Value value);
const Expr& Null();
const Expr& True();
const Expr& False();
const Expr& Zero();
const Expr& One();
const Expr& Infinity();
Expr Int(std::int64_t value);
// On a strict engine a short real is a decimal, and so keeps sums of decimals exact.
Expr Real(double value);
// This is a double there too, and makes one of all that it meets.
Expr Double(double value);
Expr Text(std::string value);
inline const Expr& Bool(bool value) { return value ? True() : False(); }

std::optional<std::int64_t> AsInteger(const Expr& expr);
std::optional<double> AsNumber(const Expr& expr);
inline bool IsAlways(const Expr& condition) { return AsInteger(condition) == 1; }
inline bool IsNever(const Expr& condition) { return AsInteger(condition) == 0; }

Expr Operator(std::string op, Exprs args);
Expr operator+(const Expr& a, const Expr& b);
Expr operator-(const Expr& a, const Expr& b);
Expr operator*(const Expr& a, const Expr& b);
Expr operator/(const Expr& a, const Expr& b);
Expr operator-(const Expr& a);

Expr Compare(std::string op, const Expr& a, const Expr& b, const Order& order = {});
Expr Eq(const Expr& a, const Expr& b, const Order& order = {});
Expr Lt(const Expr& a, const Expr& b, const Order& order = {});
Expr Le(const Expr& a, const Expr& b, const Order& order = {});
Expr Gt(const Expr& a, const Expr& b, const Order& order = {});
Expr Ge(const Expr& a, const Expr& b, const Order& order = {});
Expr Is(const Expr& a, const Expr& b, const Order& order = {});
Expr IsNull(const Expr& a);
Expr Positive(const Expr& a);

Expr operator&&(const Expr& a, const Expr& b);
Expr operator||(const Expr& a, const Expr& b);
Expr operator!(const Expr& a);
Expr AllOf(const Exprs& conditions);
Expr AnyOf(const Exprs& conditions);
// Two-valued readings of a condition: NULL counts as false in the first, as true in the second.
Expr IsTrue(const Expr& condition);
Expr NotFalse(const Expr& condition);

// `arms` is WHEN, THEN, ..., ELSE.
Expr Case(const Exprs& arms);
Expr If(const Expr& condition, const Expr& then, const Expr& otherwise = Null());
Expr Coalesce(const Exprs& args);
inline Expr OrZero(const Expr& a) { return Coalesce({a, Zero()}); }
Expr NullIf(const Expr& a, const Expr& b);
// NULL if any argument is.
Expr Least(const Exprs& args, const std::string& collation = "");
Expr Greatest(const Exprs& args, const std::string& collation = "");

Expr Call(std::string name, Exprs args);
inline Expr Abs(const Expr& a) { return Call("abs", {a}); }
inline Expr Squared(const Expr& a) { return a * a; }
Expr Cast(const Expr& a, Affinity type);
Expr Convert(const Expr& a, Affinity affinity);
inline Expr AsDouble(const Expr& a) { return Double(1) * a; }
// A strict engine's own form. See native_functions.cc for `trend`.
Expr Native(std::string form, Exprs args, TypeRef type, const char* trend = nullptr);
// Whether the value is of the given class, which is not kNullClass. Never NULL.
Expr HasClass(const Expr& a, Classes one);
// Stops the statement with the parts joined as its message; values other than literals are quoted.
Expr Fail(const Exprs& parts);

Expr AggregateCall(std::string name, Exprs args, std::string collation = "");
Expr CountRows();
Expr Min(const Expr& a, const std::string& collation = "");
Expr Max(const Expr& a, const std::string& collation = "");
Expr Sum(const Expr& a);
// A sum of integers that turns real where Sum would raise an overflow error.
Expr WideSum(const Expr& a);
// A real, which is 0 for no rows.
Expr RealSum(const Expr& a);

struct Over {
  std::vector<SortKey> partition;
  std::vector<SortKey> order;
  Frame frame;
};
// A window call. `call` is an aggregate call, or a ranking function built as one.
Expr Windowed(const Expr& call, const Over& over);
Expr RowNumber(const Over& over = {});
// The inverse of Windowed.
std::pair<Expr, Over> SplitWindow(const Expr& windowed);
// Ascending, each in its own collation.
std::vector<SortKey> SortKeysOf(const Columns& columns);

// The same operation on other arguments.
Expr WithArgs(const Expr& expr, Exprs args);

}  // namespace boundsql::core
