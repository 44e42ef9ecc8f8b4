#include "rewriter/bounds/narrow.h"

#include <algorithm>

namespace boundsql::core {
namespace {

bool IsConstant(const Expr& expr) { return expr->op == Op::kLiteral && !expr->May(kNullClass); }

// Among integers, to be beyond an integer is to be at least one further.
Expr Limit(const Cell& cell, const Expr& constant, bool strict, std::int64_t step) {
  return strict && AsInteger(constant) ? If(cell.real || cell.text, constant, constant + Int(step))
                                       : constant;
}

// The ends of a cell of integers must stay integers, and those of numbers numbers.
bool FitsKinds(const Column& column, const Expr& constant) {
  const Affinity type = column->order.affinity;
  if (constant->May(kTextClass)) return type == Affinity::kText;
  return type == Affinity::kReal || (IsNumeric(type) && constant->May(kIntegerClass));
}

void Cut(const Expr& from, const Expr& to, Cell& cell) {
  const Order order{.collation = cell.collation};
  const Expr low = from.empty() ? cell.low : If(Ge(cell.low, from, order), cell.low, from);
  const Expr high = to.empty() ? cell.high : If(Le(cell.high, to, order), cell.high, to);
  const Expr passes = (from.empty() ? True() : Ge(cell.guess, from, order)) &&
                      (to.empty() ? True() : Le(cell.guess, to, order));
  cell.guess = If(passes, cell.guess, from.empty() ? high : low);
  cell.low = low;
  cell.high = high;
  cell.nullable = False();
  cell.present = True();
}

}  // namespace

Expr Narrow(const Expr& condition, ExprMap<Cell>& cells) {
  if (condition->op != Op::kCompare && condition->op != Op::kInList) return True();
  const Column& column = condition->args[0];
  const Exprs constants(condition->args.begin() + 1, condition->args.end());
  const auto found = cells.find(column);
  if (found == cells.end() || found->second.exact || !condition->order.collation.empty() ||
      !found->second.collation.empty() || !std::ranges::all_of(constants, [&](const Expr& c) {
        return IsConstant(c) && FitsKinds(column, c);
      })) {
    return True();
  }
  Cell& cell = found->second;
  const std::string& op = condition->name;
  const auto value = [&](const Expr& constant) {
    return column->order.affinity == Affinity::kReal ? Cast(constant, Affinity::kReal) : constant;
  };
  // A text that is no date may become an end, and then the ends no longer order the dates.
  for (const Expr& constant : constants) cell.undated = cell.undated || ExactCell(constant).undated;
  if (condition->op == Op::kInList || op == "=") {
    Cut(value(Least(constants)), value(Greatest(constants)), cell);
  } else if (op == ">" || op == ">=") {
    Cut(value(Limit(cell, constants[0], op == ">", 1)), {}, cell);
  } else if (op == "<" || op == "<=") {
    Cut({}, value(Limit(cell, constants[0], op == "<", -1)), cell);
  }
  return NotFalse(Le(cell.low, cell.high));
}

}  // namespace boundsql::core
