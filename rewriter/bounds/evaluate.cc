#include "rewriter/bounds/evaluate.h"

#include <algorithm>

#include "rewriter/bounds/arithmetic.h"
#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

// Nested branches that share a part could have it bounded anew for each path through them.
constexpr int kMostBranchesOfPart = 16;

bool IsCondition(const Expr& expr) {
  return expr->op == Op::kCompare || expr->op == Op::kAnd || expr->op == Op::kOr ||
         expr->op == Op::kNot || expr->op == Op::kInList;
}

Exprs GuessesOf(const std::vector<Cell>& cells) {
  Exprs guesses;
  for (const Cell& cell : cells) guesses.push_back(cell.guess);
  return guesses;
}

// Whether the operation may raise an error, whatever its arguments do.
bool RaisesByItself(const Expr& expr) {
  if (!expr->Has(kMayRaise) ||
      (expr->op != Op::kNative && expr->op != Op::kCall && expr->op != Op::kOperator))
    return false;
  ExprNode alone = *expr;
  for (Expr& arg : alone.args) arg = NewColumn("");
  return Expr(std::move(alone))->Has(kMayRaise);
}

// Ends that are themselves uncertain count with their outer bounds.
Cell BoundBounds(const Expr& bounds, const std::vector<Cell>& args, const Expr& reached) {
  const Order& order = bounds->order;
  const Expr low = If(args[0].present, InCollation(args[0], order.collation).low);
  const Expr high = If(args[2].present, InCollation(args[2], order.collation).high);
  const Expr& guess = args[1].guess;
  const Expr ordered = IsOrdered(low, guess, high, order) || !reached;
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

Evaluator::Contents& Evaluator::ContentsOf(const Expr& expr) {
  ExprMap<Contents>& known = root_->contents_;
  if (const auto found = known.find(expr); found != known.end()) return found->second;
  const auto cell = root_->cells_.find(expr);
  const bool is_bounds = expr->op == Op::kBounds;
  const bool raises = RaisesByItself(expr);
  Contents all{.doubt = is_bounds || (cell != root_->cells_.end() && !cell->second.exact),
               .error = is_bounds || raises,
               .guarded_error = is_bounds || (raises && expr->name.starts_with("CAST("))};
  for (const Expr& arg : expr->args) {
    const Contents& own = ContentsOf(arg);
    all = {all.doubt || own.doubt, all.error || own.error, all.guarded_error || own.guarded_error};
  }
  return known[expr] = all;
}

// The printer and the engine may work out any part ahead of the CASE around it. So a branch bounds
// for itself what may raise an error, unless that is worked out in more rows anyway.
Evaluator& Evaluator::OwnerOf(const Expr& expr) {
  if (outer_ == nullptr) return *this;
  for (Evaluator* one = this; one != nullptr; one = one->outer_) {
    if (one->cells_.contains(expr) || one->truths_.contains(expr)) return *one;
  }
  if (reached_ == outer_->reached_) return outer_->OwnerOf(expr);
  Contents& contents = ContentsOf(expr);
  return contents.error && ++contents.branches <= kMostBranchesOfPart ? *this : *root_;
}

Cell Evaluator::operator()(const Expr& expr) {
  Evaluator& owner = OwnerOf(expr);
  if (const auto known = owner.cells_.find(expr); known != owner.cells_.end()) return known->second;
  Cell cell = owner.Evaluate(expr);
  owner.cells_.emplace(expr, cell);
  return cell;
}

Truth Evaluator::Test(const Expr& condition) {
  Evaluator& owner = OwnerOf(condition);
  if (const auto known = owner.truths_.find(condition); known != owner.truths_.end())
    return known->second;
  Truth truth = owner.TestAnew(condition);
  owner.truths_.emplace(condition, truth);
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
  if (expr->op == Op::kCase && ContentsOf(expr).doubt) return EvaluateCase(expr);
  if (expr->name == "coalesce" && ContentsOf(expr).doubt) return EvaluateCoalesce(expr);
  std::vector<Cell> args;
  for (const Expr& arg : expr->args) args.push_back((*this)(arg));
  if (expr->op == Op::kBounds) return BoundBounds(expr, args, reached_);
  const Expr guess = WithArgs(expr, GuessesOf(args));
  const bool needs_guard = !IsAlways(reached_) && guess->May(kNullClass) && RaisesByItself(expr);
  if (std::ranges::all_of(args, &Cell::exact))
    return ExactCell(needs_guard ? If(reached_, guess) : guess);
  Require(!expr->subquery, "a subquery with uncertain arguments has been decorrelated");
  for (Cell& arg : args) {
    if (needs_guard && !arg.exact) arg.guess = If(reached_, arg.guess);
  }
  return expr->op == Op::kOperator ? BoundOperator(expr, args) : BoundFunction(expr, args);
}

// A branch is taken in some world only if its condition is possible and no earlier one is certain.
Cell Evaluator::EvaluateCase(const Expr& expr) {
  std::vector<Cell> args;
  std::vector<Alternative> alternatives;
  Expr reached = True();
  const auto add_branch = [&](const Expr& possible, const Expr& value) {
    args.push_back(Evaluator(*this, possible)(value));
    alternatives.push_back({possible, args.back()});
  };
  for (std::size_t i = 0; i + 1 < expr->args.size(); i += 2) {
    // Each guarded condition repeats all before it, so few can be.
    Evaluator test(*this, ContentsOf(expr->args[i]).guarded_error ? reached : True());
    const Truth condition = test.Test(expr->args[i]);
    args.push_back(test(expr->args[i]));
    add_branch(reached && condition.possible, expr->args[i + 1]);
    reached = reached && !condition.certain;
  }
  add_branch(reached, expr->args.back());
  const Expr guess = WithArgs(expr, GuessesOf(args));
  if (std::ranges::all_of(args, &Cell::exact)) return ExactCell(guess);
  Cell hull = Hull(alternatives, guess);
  // Some branch is always taken.
  if (IsNever(hull.nullable)) hull.present = True();
  return hull;
}

// An argument is reached if all before it may be NULL.
Cell Evaluator::EvaluateCoalesce(const Expr& expr) {
  std::vector<Cell> args;
  std::vector<Alternative> alternatives;
  Expr reached = True();
  for (const Expr& value : expr->args) {
    const Cell& arg = args.emplace_back(Evaluator(*this, reached)(value));
    alternatives.push_back({reached, args.size() == expr->args.size() ? arg : WithoutNull(arg)});
    reached = reached && arg.nullable;
  }
  const Expr guess = WithArgs(expr, GuessesOf(args));
  return std::ranges::all_of(args, &Cell::exact) ? ExactCell(guess) : Hull(alternatives, guess);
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
    case Op::kOr:
      return TestConnective(condition);
    case Op::kNot:
      return !Test(args[0]);
    case Op::kInList:
      return TestMembership(condition);
    default:
      return TruthOf((*this)(condition));
  }
}

// The right side matters unless the left one decides. SQL promises no such order, so only a BOUNDS
// is worth the guard.
Truth Evaluator::TestConnective(const Expr& expr) {
  const bool is_and = expr->op == Op::kAnd;
  const Truth left = Test(expr->args[0]);
  const Expr reached = expr->args[1]->Has(kUncertain) ? !(is_and ? !left : left).certain : True();
  const Truth right = Evaluator(*this, reached).Test(expr->args[1]);
  return is_and ? left && right : left || right;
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
