#include "rewriter/algebra/facts.h"

#include <algorithm>
#include <map>

#include "rewriter/algebra/plan.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core {
namespace {

Classes ClassesOfAny(const Exprs& exprs) {
  Classes classes = 0;
  for (const Expr& expr : exprs) classes |= expr->classes;
  return classes;
}

Classes ClassOfValue(const Value& value) {
  if (std::holds_alternative<std::monostate>(value)) return kNullClass;
  if (std::holds_alternative<std::int64_t>(value)) return kIntegerClass;
  return std::holds_alternative<double>(value) ? kRealClass : kTextClass;
}

Classes ClassesOfCast(Affinity affinity) {
  if (affinity == Affinity::kInteger) return kIntegerClass;
  if (affinity == Affinity::kReal) return kRealClass;
  return affinity == Affinity::kNumeric ? kNumberClasses : kTextClass;
}

Classes ClassesOfConversion(Affinity affinity, Classes from) {
  if (affinity == Affinity::kText) return kTextClass | (from & kNullClass);
  return (affinity == Affinity::kReal ? kRealClass : kNumberClasses) |
         (from & (kNullClass | kTextClass));
}

Classes ClassesOfOperator(const ExprNode& node) {
  const Classes operands = ClassesOfAny(node.args);
  const Classes null = operands & kNullClass;
  const std::string& op = node.name;
  if (op == "||") return kTextClass | null;
  if (op == "&" || op == "|" || op == "<<" || op == ">>" || op == "~") return kIntegerClass | null;
  if (op == "->" || op == "->>") return kAllClasses;
  // Integers overflow to reals, and infinities of opposite signs add up to NULL.
  const bool has_real = std::ranges::any_of(
      node.args, [](const Expr& arg) { return !arg->May(kIntegerClass | kTextClass); });
  const bool total = op != "/" && op != "%" && (operands & (kRealClass | kTextClass)) == 0;
  return (has_real ? kRealClass : kNumberClasses) | (total ? null : kNullClass);
}

// The result is one of `choices`.
void Choose(const Exprs& choices, ExprNode& node) {
  node.classes = ClassesOfAny(choices);
  node.boolean = std::ranges::all_of(choices, [](const Expr& one) { return one->boolean; });
}

void DeriveCall(ExprNode& node) {
  if (node.name == "min" || node.name == "max") return Choose(node.args, node);
  if (node.name == "coalesce") {
    Choose(node.args, node);
    if (!node.args.back()->May(kNullClass)) node.classes &= ~kNullClass;
    return;
  }
  if (node.name == "nullif") return Choose({node.args.front(), Expr(ExprNode{})}, node);
  const FunctionFacts facts = FactsOfFunction(node.name);
  node.classes = facts.classes | (facts.strict ? ClassesOfAny(node.args) & kNullClass : 0);
  node.boolean = node.name == "like" || node.name == "glob";
  if (facts.may_raise) node.traits |= kMayRaise;
}

void DeriveAggregate(ExprNode& node) {
  const std::string& name = node.name;
  if (name == "count" || name == "row_number" || name == "rank" || name == "dense_rank") {
    node.classes = kIntegerClass;
  } else if (name == "min" || name == "max") {
    Choose({node.args.front()}, node);
    node.classes |= kNullClass;
  } else if (name == "avg" || name == "total") {
    node.classes = kRealClass | kNullClass;
  } else if (name == "sum" || name == "wide_sum") {
    node.classes = kNumberClasses | kNullClass;
  }
}

void DeriveCase(ExprNode& node) {
  Exprs results = {node.args.back()};
  for (std::size_t i = 1; i < node.args.size(); i += 2) results.push_back(node.args[i]);
  Choose(results, node);
  if (!node.args.front()->Has(kMayRaise)) node.traits &= ~kMayRaise;
}

void DeriveTest(bool may_be_null, ExprNode& node) {
  node.classes = kIntegerClass | (may_be_null ? kNullClass : 0);
  node.boolean = true;
}

}  // namespace

FunctionFacts FactsOfFunction(std::string_view name) {
  static const auto* const known = [] {
    auto* table = new std::map<std::string_view, FunctionFacts>;
    const auto add = [&](FunctionFacts facts, std::initializer_list<std::string_view> names) {
      for (const std::string_view one : names) table->emplace(one, facts);
    };
    add({kTextClass, true, false}, {"lower", "upper", "trim", "ltrim", "rtrim"});
    add({kTextClass, false, false}, {"typeof", "hex", "quote", "char", "soundex"});
    add({kTextClass | kNullClass, false, false}, {"replace", "printf", "format"});
    add({kTextClass | kNullClass, true, false}, {"date", "time", "datetime", "strftime"});
    add({kTextClass, true, false}, {"substr"});
    add({kIntegerClass, true, false}, {"length", "instr", "like", "glob"});
    add({kIntegerClass | kNullClass, true, false}, {"unicode", "sign", "unixepoch"});
    add({kNumberClasses, true, true}, {"abs"});
    add({kNumberClasses, false, false}, {kWhole});
    add({kNumberClasses | kNullClass, true, false}, {"floor", "ceil", "trunc"});
    add({kRealClass, true, false}, {"round", "pi"});
    add({kRealClass | kNullClass, true, false},
        {"sqrt", "ln",   "log",   "log2",  "log10", "exp",     "pow",     "mod",
         "sin",  "cos",  "tan",   "asin",  "acos",  "atan",    "atan2",   "sinh",
         "cosh", "tanh", "asinh", "acosh", "atanh", "degrees", "radians", "julianday"});
    return table;
  }();
  const auto found = known->find(name);
  return found == known->end() ? FunctionFacts{} : found->second;
}

void DeriveFacts(ExprNode& node) {
  if (node.op == Op::kColumn) return;
  // A volatile call has a span, which sets it apart from a call that only holds one.
  node.traits = node.op == Op::kCall && node.span ? kVolatile : 0;
  for (const Expr& arg : node.args) node.traits |= arg->traits;
  if (node.subquery) {
    node.traits |=
        kHasSubquery | (node.subquery->plan->traits & (kUncertain | kVolatile | kEstimated));
  }
  node.classes = kAllClasses;
  node.boolean = false;
  const Classes operands = ClassesOfAny(node.args);
  const bool any_null = (operands & kNullClass) != 0;
  switch (node.op) {
    case Op::kLiteral:
      node.classes = ClassOfValue(node.value);
      node.boolean = node.classes == kNullClass || node.value == Value(std::int64_t{0}) ||
                     node.value == Value(std::int64_t{1});
      break;
    case Op::kOperator:
      node.classes = ClassesOfOperator(node);
      if (node.name.starts_with("->")) node.traits |= kMayRaise;
      break;
    case Op::kCompare:
      return DeriveTest(any_null && node.name != "IS", node);
    case Op::kAnd:
    case Op::kOr:
    case Op::kNot:
    case Op::kInList:
      return DeriveTest(any_null, node);
    case Op::kExists:
    case Op::kInQuery:
      return DeriveTest(node.op == Op::kInQuery, node);
    case Op::kCase:
      return DeriveCase(node);
    case Op::kCast:
      node.classes = ClassesOfCast(node.order.affinity) | (operands & kNullClass);
      break;
    case Op::kConvert:
      node.classes = ClassesOfConversion(node.order.affinity, operands);
      break;
    case Op::kCall:
      return DeriveCall(node);
    case Op::kNative:
      node.classes = ClassesOf(*node.order.type) | kNullClass;
      node.boolean = node.order.type->kind == Type::Kind::kBoolean;
      if (node.trend == nullptr) node.traits |= kMayRaise;
      break;
    case Op::kAggregate:
    case Op::kWindow:
      node.traits |= node.op == Op::kWindow ? kWindowed : kAggregated;
      return DeriveAggregate(node);
    case Op::kBounds:
      node.traits |= kUncertain;
      break;
    case Op::kRead:
      node.traits |= kReadsBounds;
      if (node.name == "certainly" || node.name == "possibly") DeriveTest(false, node);
      break;
    case Op::kFail:
      node.traits |= kMayRaise;
      node.classes = 0;
      node.boolean = true;
      break;
    case Op::kScalar:
    case Op::kColumn:
      break;
  }
}

}  // namespace boundsql::core
