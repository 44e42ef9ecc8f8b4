#pragma once

#include <vector>

#include "rewriter/algebra/scalar.h"

// SQLite's rules for which conversion and which collation a comparison uses. The binder applies
// them once, and the algebra then states the outcome.
namespace boundsql::core {

struct Typed {
  // Where the collation comes from. The stronger side of a comparison decides.
  enum class Strength : std::uint8_t { kNone, kColumn, kExplicit };

  Expr expr;
  Order order;
  Strength strength = Strength::kNone;
};

// These are for strict engines. A value that has no type is NULL.
Order OrderOf(const TypeRef& type);
inline Typed OfType(const Expr& expr, const TypeRef& type) { return {expr, OrderOf(type)}; }
const Type& TypeOf(const Typed& value);
bool AreComparable(const Type& a, const Type& b);
// DuckDB would put both in the order of text.
void RefuseEnumBesideText(const Type& a, const Type& b);
// Whether it is a constant in quotes, which takes the type of what it meets.
bool IsQuoted(const Typed& value);
// Whether a local time becomes an instant.
bool GainsTimeZone(const Type& from, const Type& to);
// The same timestamp, for an operation that goes by the session's time zone. Such an operation
// keeps the order of times only while the clocks are not changed. So near a change this widens a
// range by as much as they are changed, after which its ends give bounds again.
Typed AcrossClockChanges(const Typed& time);

Typed TypedColumn(const Column& column);
// The result of an operation: it has no affinity, and only an explicit COLLATE shows through.
Typed Computed(const Expr& expr, const std::vector<Typed>& operands = {});
// The collation of the first operand that has one, as min, max and nullif choose it.
std::string FirstCollation(const std::vector<Typed>& operands);

Order ComparisonOrder(const Typed& left, const Typed& right);
// The value as a comparison in that order sees it.
Expr Coerced(const Typed& value, const Order& order);
Expr Comparison(const std::string& op, const Typed& left, const Typed& right);
// The value as a column of that affinity stores it.
Expr Stored(const Expr& value, Affinity affinity);
// BOUNDS(low, guess, high) for a column of that order.
Expr BoundsIn(const Order& order, const Exprs& args);

Column ColumnFor(std::string name, const Typed& value);
Exprs ExprsOf(const std::vector<Typed>& values);

}  // namespace boundsql::core
