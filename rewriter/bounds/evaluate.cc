#include "rewriter/bounds/evaluate.h"

#include <algorithm>

#include "rewriter/bounds/arithmetic.h"
#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

bool IsCondition(const Expr& expr) {
  return expr->op == Op::kCompare || expr->op == Op::kAnd || expr->op == Op::kOr ||
         expr->op == Op::kNot || expr->op == Op::kInList;
}

Exprs GuessesOf(const std::vector<Cell>& cells) {
  Exprs guesses;
  for (const Cell& cell : cells) guesses.push_back(cell.guess);
  return guesses;
}

// An argument is reached if all before it may be NULL.
Cell BoundCoalesce(const std::vector<Cell>& args, const Expr& guess) {
  std::vector<Alternative> alternatives;
  Expr reached = True();
  for (const Cell& arg : args) {
    alternatives.push_back({reached, &arg == &args.back() ? arg : WithoutNull(arg)});
    reached = reached && arg.nullable;
  }
  return Hull(alternatives, guess);
}

// Ends that are themselves uncertain count with their outer bounds.
Cell BoundBounds(const Expr& bounds, const std::vector<Cell>& args) {
  const Order& order = bounds->order;
  const Expr low = If(args[0].present, InCollation(args[0], order.collation).low);
  const Expr high = If(args[2].present, InCollation(args[2], order.collation).high);
  const Expr& guess = args[1].guess;
  const Expr ordered = IsOrdered(low, guess, high, order);
  const Expr fail = Fail({Text("bounds out of order: BOUNDS("), low, Text(", "), guess, Text(", "),
                          high, Text(") needs low <= guess <= high")});
  Cell cell = StatedCell(low, guess, high, Null(), order);
  for (Expr* end : {&cell.low, &cell.guess, &cell.high}) *end = If(ordered, *end, fail);
  return cell;
}

Cell BoundOperator(const Expr& expr, const std::vector<Cell>& args) {
  const std::string& op = expr->name;
  if (args.size() == 1 && op == "-") return Negate(args[0]);
  if (op == "+") return Add(args[0], args[1]);
  if (op == "-") return Subtract(args[0], args[1]);
  if (op == "*" && expr->args[0] == expr->args[1]) return Square(args[0]);
  if (op == "*") return Multiply(args[0], args[1]);
  if (op == "/") return Divide(args[0], args[1]);
  return BoundFunction(expr, args);
}

bool ReadsCondition(const Expr& read) {
  return read->name == "certainly" || read->name == "possibly";
}

}  // namespace

Expr ReadExact(const Expr& read, const Expr& argument) {
  return ReadsCondition(read) ? IsTrue(argument) : argument;
}

Cell Evaluator::operator()(const Expr& expr) {
  if (const auto known = cells_.find(expr); known != cells_.end()) return known->second;
  Cell cell = Evaluate(expr);
  cells_.emplace(expr, cell);
  return cell;
}

Truth Evaluator::Test(const Expr& condition) {
  if (const auto known = truths_.find(condition); known != truths_.end()) return known->second;
  Truth truth = TestAnew(condition);
  truths_.emplace(condition, truth);
  return truth;
}

Cell Evaluator::Evaluate(const Expr& expr) {
  if (expr->op == Op::kColumn) return ExactCell(expr, expr->order.collation);
  if (expr->op == Op::kRead) return EvaluateRead(expr);
  if (expr->op == Op::kCall && expr->span) {
    throw Failure(
        Failure::Kind::kUnsupported,
        expr->name + "() is not supported over uncertain data: it differs from call to call",
        expr->span);
  }
  if (IsCondition(expr)) return CellOf(Test(expr));
  std::vector<Cell> args;
  for (const Expr& arg : expr->args) args.push_back((*this)(arg));
  if (expr->op == Op::kBounds) return BoundBounds(expr, args);
  const Expr guess = WithArgs(expr, GuessesOf(args));
  if (std::ranges::all_of(args, &Cell::exact)) return ExactCell(guess);
  Require(!expr->subquery, "a subquery with uncertain arguments has been decorrelated");
  if (expr->op == Op::kCase) return EvaluateCase(expr, guess);
  if (expr->op == Op::kOperator) return BoundOperator(expr, args);
  if (expr->name == "coalesce") return BoundCoalesce(args, guess);
  return BoundFunction(expr, args);
}

// A branch is taken in some world only if its condition is possible and no earlier one is certain.
Cell Evaluator::EvaluateCase(const Expr& expr, const Expr& guess) {
  std::vector<Alternative> alternatives;
  Expr reached = True();
  for (std::size_t i = 0; i + 1 < expr->args.size(); i += 2) {
    const Truth condition = Test(expr->args[i]);
    alternatives.push_back({reached && condition.possible, (*this)(expr->args[i + 1])});
    reached = reached && !condition.certain;
  }
  alternatives.push_back({reached, (*this)(expr->args.back())});
  Cell hull = Hull(alternatives, guess);
  // Some branch is always taken.
  if (IsNever(hull.nullable)) hull.present = True();
  return hull;
}

Cell Evaluator::EvaluateRead(const Expr& expr) {
  if (ReadsCondition(expr)) {
    const Truth truth = Test(expr->args[0]);
    return ExactCell(expr->name == "certainly" ? truth.certain : truth.possible);
  }
  const Cell cell = (*this)(expr->args[0]);
  if (cell.exact || expr->name == "guess") return ExactCell(cell.guess);
  return ExactCell(If(cell.present, expr->name == "low" ? cell.low : cell.high));
}

Truth Evaluator::TestAnew(const Expr& condition) {
  const Exprs& args = condition->args;
  switch (condition->op) {
    case Op::kCompare:
      return Compare(condition->name, (*this)(args[0]), (*this)(args[1]), condition->order);
    case Op::kAnd:
      return Test(args[0]) && Test(args[1]);
    case Op::kOr:
      return Test(args[0]) || Test(args[1]);
    case Op::kNot:
      return !Test(args[0]);
    case Op::kInList:
      return TestMembership(condition);
    default:
      return TruthOf((*this)(condition));
  }
}

Truth Evaluator::TestMembership(const Expr& expr) {
  std::vector<Cell> cells;
  for (const Expr& arg : expr->args) cells.push_back((*this)(arg));
  const Expr guess = WithArgs(expr, GuessesOf(cells));
  if (std::ranges::all_of(cells, &Cell::exact)) return ExactTruth(guess);
  Exprs equalities;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    equalities.push_back(Eq(expr->args[0], expr->args[i], expr->order));
  }
  Truth truth = Test(AnyOf(equalities));
  truth.guess = guess;
  return truth;
}

}  // namespace boundsql::core
