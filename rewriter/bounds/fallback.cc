#include "rewriter/bounds/fallback.h"

#include "rewriter/algebra/facts.h"

namespace boundsql::core {
namespace {

bool IsStrict(const Expr& operation) {
  if (operation->op == Op::kCall) return FactsOfFunction(operation->name).strict;
  return operation->trend != nullptr || operation->op == Op::kOperator ||
         operation->op == Op::kCast || operation->op == Op::kConvert;
}

// The classes of the result for any arguments but NULL. Those of the guesses would not do: the
// guess of BOUNDS(1, 2, 2.5) is known to be an integer.
Classes ResultClasses(const Expr& operation) {
  ExprNode general = *operation;
  for (Expr& arg : general.args) arg = NewColumn("", {}, kAllClasses & ~kNullClass);
  return Expr(general)->classes;
}

}  // namespace

Cell Fallback(const Expr& operation, const std::vector<Cell>& args, const Range& range) {
  Exprs points;
  Exprs nullable;
  Exprs present;
  for (const Cell& arg : args) {
    points.push_back(IsPoint(arg));
    nullable.push_back(arg.nullable);
    present.push_back(arg.present);
  }
  const Classes classes = ResultClasses(operation);
  const auto flag = [&](const Expr& known, Classes one) {
    return known.empty() ? Bool((classes & one) != 0) : known;
  };
  const bool strict = IsStrict(operation);
  const Cell wide{
      .guess = operation,
      .low = range.low,
      .high = range.high,
      .nullable = flag(range.undefined, kNullClass) || (strict ? AnyOf(nullable) : False()),
      .present = range.defined && (strict ? AllOf(present) : True()),
      .integer = flag(range.integer, kIntegerClass),
      .real = flag(range.real, kRealClass),
      .text = flag(range.text, kTextClass),
      .undated = flag(range.undated, kTextClass),
      .respelled = False()};
  return Select(AllOf(points), ExactCell(operation), wide);
}

}  // namespace boundsql::core
