#include "encodings/lenses/variables.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rewriter/bind/binder.h"
#include "rewriter/bounds/evaluate.h"

namespace boundsql::core::lenses {
namespace {

template <typename T>
bool AnyIs(const std::vector<Value>& values) {
  return std::ranges::any_of(values, [](const Value& v) { return std::holds_alternative<T>(v); });
}

// The stated values, all of one type: one real among integers makes reals of them.
std::vector<Value> DomainOf(const LensItem& item, Engine& engine, Span span) {
  const auto fail = [&](const std::string& cause) {
    ThrowInvalid("the variable " + item.column->name + cause, span);
  };
  const Exprs stated = Concat({item.guess.empty() ? Null() : item.guess},
                              item.values.empty() ? Exprs{item.low, item.high} : item.values);
  if (std::ranges::any_of(
          stated, [](const Expr& e) { return e->Has(kUncertain | kReadsBounds | kVolatile); }))
    fail(" needs exact constants for its domain and its guess");
  std::vector<Value> values = Evaluate(engine, stated);
  if (AnyIs<Blob>(values) ||
      (AnyIs<std::string>(values) && (AnyIs<std::int64_t>(values) || AnyIs<double>(values))))
    fail(" must range over numbers or over texts");
  const std::vector<Value> domain(values.begin() + 1, values.end());
  if (item.values.empty() ? domain[0] == Value() && domain[1] == Value() && values[0] == Value()
                          : AnyIs<std::monostate>(domain))
    fail(item.values.empty() ? " needs an end or a guess" : " cannot be NULL");
  if (!AnyIs<double>(values)) return values;
  for (Value& value : values) {
    if (const auto* integer = std::get_if<std::int64_t>(&value))
      value = static_cast<double>(*integer);
  }
  return values;
}

Value Middle(const Value& low, const Value& high) {
  if (low.index() != high.index()) return low == Value() ? high : low;
  if (const auto* integer = std::get_if<std::int64_t>(&low))
    return std::midpoint(*integer, std::get<std::int64_t>(high));
  const auto* real = std::get_if<double>(&low);
  return real != nullptr && std::isfinite(*real) ? std::midpoint(*real, std::get<double>(high))
                                                 : low;
}

Variable VariableOf(const LensItem& item, Engine& engine, const TextOrder& order, Span span) {
  const std::vector<Value> stated = DomainOf(item, engine, span);
  Variable variable{item.column, stated[1], stated.back(), stated[0], stated[0] != Value()};
  if (!item.values.empty()) {
    variable.values.assign(stated.begin() + 1, stated.end());
    variable.low = std::ranges::min(variable.values, order);
    variable.high = std::ranges::max(variable.values, order);
  }
  if (!variable.is_guess_stated)
    variable.guess = item.values.empty() ? Middle(variable.low, variable.high) : stated[1];
  const bool fits = item.values.empty()
                        ? !order(variable.guess, variable.low) &&
                              (variable.high == Value() || !order(variable.high, variable.guess))
                        : std::ranges::count(variable.values, variable.guess) > 0;
  if (!fits) {
    ThrowInvalid(
        "the variable " + item.column->name +
            (variable.is_guess_stated ? " has a guess outside its domain" : " has an empty domain"),
        span);
  }
  return variable;
}

std::vector<Variable> VariablesOf(const LensCall& call, Engine& engine, const TextOrder& order) {
  std::vector<Variable> variables;
  for (const LensItem& item : call.variables)
    variables.push_back(VariableOf(item, engine, order, call.span));
  return variables;
}

}  // namespace

Variables::Variables(const LensCall& call, const Surroundings& surroundings)
    : surroundings_(surroundings),
      order_(surroundings.engine),
      variables_(VariablesOf(call, surroundings.engine, order_)),
      solver_(variables_, call.check, surroundings.solver_timeout, order_) {
  ChooseGuess(call);
}

void Variables::ChooseGuess(const LensCall& call) {
  const auto guess_holds = [&] { return IsAlways(Estimate(IsTrue(call.check)).guess); };
  if (guess_holds()) return;
  if (!solver_.MayHold(True()))
    ThrowInvalid("no values of the variables satisfy the CHECK", call.span);
  const std::vector<Value> example = solver_.Example();
  for (std::size_t i = 0; i < example.size(); ++i) variables_[i].guess = example[i];
  if (example.empty() && solver_.gave_up()) {
    throw Failure(Failure::Kind::kLimit,
                  "the solver ran out of time before it found guesses that keep the CHECK; SET "
                  "solver_timeout gives it more, or give each variable a GUESS that keeps it",
                  call.span);
  }
  if (!guess_holds())
    ThrowInvalid("the guesses break the CHECK; give each variable a GUESS that keeps it",
                 call.span);
}

Expr Variables::Parse(const std::string& formula) const {
  Columns columns;
  for (const Variable& variable : variables_) columns.push_back(variable.column);
  return BindFormula(formula, columns, surroundings_.catalog);
}

Cell Variables::Estimate(const Expr& formula) const {
  const Columns read = ColumnsOf({formula});
  ExprMap<Cell> cells;
  for (const Variable& variable : variables_) {
    if (!Contains(read, variable.column)) continue;
    Cell cell = StatedCell(Literal(variable.low), Literal(variable.guess), Literal(variable.high),
                           Zero(), {});
    // The ends of a list tell nothing of the texts between them.
    if (!variable.values.empty()) cell.undated = cell.text;
    cells.emplace(variable.column, cell);
  }
  Cell cell = Evaluator(cells)(formula);
  Exprs parts;
  for (const CellPart& part : kCellParts) parts.push_back(cell.*part.member);
  const std::vector<Value> values = Evaluate(surroundings_.engine, parts);
  for (std::size_t i = 0; i < values.size(); ++i) cell.*kCellParts[i].member = Literal(values[i]);
  return cell;
}

Counts Variables::CountsOf(const Expr& condition) {
  const Cell holds = Estimate(IsTrue(condition));
  const bool in_guess = IsAlways(holds.guess);
  return {Bool(in_guess && (IsAlways(holds.low) || !solver_.MayFail(condition))), holds.guess,
          Bool(in_guess || (!IsNever(holds.high) && solver_.MayHold(condition)))};
}

Cell Variables::CellOf(const Expr& formula, const Expr& condition) {
  Cell cell = Estimate(formula);
  const auto [low, high] = solver_.Narrow(formula, condition, {cell.low->value, cell.high->value});
  cell.low = Literal(low);
  cell.high = Literal(high);
  return cell;
}

}  // namespace boundsql::core::lenses
