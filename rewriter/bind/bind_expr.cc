#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "rewriter/bind/binder.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core {
namespace {

using Kind = syntax::Expr::Kind;

Expr BindNumber(const std::string& text, Span span) {
  const char* const end = text.data() + text.size();
  if (text.starts_with("0x") || text.starts_with("0X")) {
    std::uint64_t bits = 0;
    if (std::from_chars(text.data() + 2, end, bits, 16).ec != std::errc())
      ThrowInvalid("hex literal too big", span);
    return Int(static_cast<std::int64_t>(bits));
  }
  std::int64_t integer = 0;
  if (const auto read = std::from_chars(text.data(), end, integer);
      read.ec == std::errc() && read.ptr == end) {
    return Int(integer);
  }
  double real = 0;
  Require(absl::SimpleAtod(text, &real), "a number token is a number");
  return Expr({.name = text, .value = real});
}

Expr BindBlob(const syntax::Expr& blob) {
  const std::string digits = blob.text.substr(2, blob.text.size() - 3);
  if (digits.size() % 2 != 0 ||
      !std::ranges::all_of(digits, [](unsigned char c) { return absl::ascii_isxdigit(c); })) {
    ThrowInvalid("a blob needs pairs of hex digits", blob.span);
  }
  const std::string bytes = absl::HexStringToBytes(digits);
  return Literal(Blob(bytes.begin(), bytes.end()));
}

bool IsComparison(const std::string& op) {
  return op == "=" || op == "<>" || op == "<" || op == "<=" || op == ">" || op == ">=" ||
         op.starts_with("IS");
}

// Rows compare value by value, and in an ordering the first difference decides.
Expr CompareRows(const std::string& op, const std::vector<Typed>& left,
                 const std::vector<Typed>& right, Span span) {
  if (left.size() != right.size()) ThrowInvalid("these rows differ in length", span);
  if (op == "IS NOT") return !CompareRows("IS", left, right, span);
  Expr result = Comparison(op, left.back(), right.back());
  for (std::size_t i = left.size() - 1; i-- > 0;) {
    if (op == "=" || op == "IS") {
      result = Comparison(op, left[i], right[i]) && result;
    } else if (op == "<>") {
      result = Comparison(op, left[i], right[i]) || result;
    } else {
      result = Comparison(op.substr(0, 1), left[i], right[i]) ||
               (Comparison("=", left[i], right[i]) && result);
    }
  }
  return result;
}

std::optional<bool> AsTruthValue(const syntax::Expr& expr, const Scope& scope,
                                 const syntax::Rules& rules) {
  if (expr.kind != Kind::kColumn || expr.path.size() != 1 || expr.path[0].quote != 0 ||
      scope.Find(expr.path, rules)) {
    return std::nullopt;
  }
  if (syntax::SameName(expr.path[0].text, "true")) return true;
  if (syntax::SameName(expr.path[0].text, "false")) return false;
  return std::nullopt;
}

std::vector<Typed> OutputsOf(const BoundQuery& query) {
  std::vector<Typed> outputs;
  for (const Column& output : query.outputs)
    outputs.push_back({output, output->order, query.strengths[outputs.size()]});
  return outputs;
}

// The plan of a scalar subquery, which gives the first row only.
Plan FirstRow(const BoundQuery& query) {
  if (query.order.empty()) return Keep(query.plan, query.outputs);
  if (query.plan->kind == PlanKind::kSort && query.plan->limit == 1)
    return Keep(query.plan, query.outputs);
  return Keep(Sort(query.plan, query.order, 1), query.outputs);
}

// Whether there is a row does not depend on which rows a LIMIT keeps.
Plan AnyRow(const Plan& plan) {
  const bool keeps_first = plan->kind == PlanKind::kSort && plan->offset == 0 && plan->limit != 0;
  return Keep(keeps_first ? plan->input() : plan, {});
}

}  // namespace

std::vector<Typed> Binder::BindAll(const std::vector<syntax::ExprPtr>& exprs, Scope& scope) {
  std::vector<Typed> bound;
  bound.reserve(exprs.size());
  for (const syntax::ExprPtr& expr : exprs) bound.push_back(BindExpr(*expr, scope));
  return bound;
}

Typed Binder::BindRowExpr(const syntax::Expr& expr, Scope& scope, const char* clause) {
  Typed bound = BindExpr(expr, scope);
  if (bound.expr->Has(kAggregated | kWindowed)) {
    ThrowInvalid(absl::StrCat(clause, " allows no aggregate or window function"), expr.span);
  }
  return bound;
}

std::vector<Typed> Binder::BindRow(const syntax::Expr& expr, Scope& scope) {
  return expr.kind == Kind::kRow ? BindAll(expr.args, scope) : std::vector{BindExpr(expr, scope)};
}

// Where rows are structs, they differ from SQL's rows only in what NULL does. That is left to the
// engine, whose versions do not agree on it.
Expr Binder::CompareValues(const std::string& op, const std::vector<Typed>& left,
                           const std::vector<Typed>& right, Span span) const {
  Expr as_rows = CompareRows(op, left, right, span);
  if (!rules_.rows_are_structs || left.size() == 1 || !as_rows->May(kNullClass)) return as_rows;
  return If(IsNull(as_rows), natives().CompareStructs(op, left, right).expr, as_rows);
}

Typed Binder::BindDynamically(const syntax::Expr& expr, Scope& scope) {
  switch (expr.kind) {
    case Kind::kNull:
      return {Null()};
    case Kind::kNumber:
      return {BindNumber(expr.text, expr.span)};
    case Kind::kString:
      return {Text(expr.text)};
    case Kind::kBlob:
      return {BindBlob(expr)};
    case Kind::kParameter:
      if (view_mention_) ThrowInvalid("a view allows no parameters", expr.span);
      if (!text_.parameters.contains(expr.span.begin))
        ThrowInvalid("no value is given for the parameter " + expr.text, expr.span);
      if (text_.numerals.contains(expr.span.begin))
        return {BindNumber(text_.numerals.at(expr.span.begin), expr.span)};
      return {Literal(text_.parameters.at(expr.span.begin))};
    case Kind::kColumn:
      return BindColumn(expr, scope);
    case Kind::kUnary:
      return BindUnary(expr, scope);
    case Kind::kBinary:
      return BindBinary(expr, scope);
    case Kind::kBetween: {
      const std::vector<Typed> subject = BindRow(*expr.args[0], scope);
      return Computed(CompareValues(">=", subject, BindRow(*expr.args[1], scope), expr.span) &&
                          CompareValues("<=", subject, BindRow(*expr.args[2], scope), expr.span),
                      subject);
    }
    case Kind::kInList:
      return BindInList(expr, scope);
    case Kind::kCase:
      return BindCase(expr, scope);
    case Kind::kCast: {
      Typed cast = BindExpr(*expr.args[0], scope);
      cast.order.affinity = expr.text.empty() ? Affinity::kNumeric : AffinityOfType(expr.text);
      cast.expr = Cast(cast.expr, cast.order.affinity);
      return cast;
    }
    case Kind::kCollate: {
      const Typed value = BindExpr(*expr.args[0], scope);
      return {value.expr,
              {value.order.affinity, CollationNamed(expr.text)},
              Typed::Strength::kExplicit};
    }
    case Kind::kCall:
      return BindCall(expr, scope);
    case Kind::kInQuery:
    case Kind::kExists:
    case Kind::kSubquery:
      return BindSubquery(expr, scope);
    case Kind::kTypedLiteral:
    case Kind::kRow:
      break;
  }
  ThrowUnsupported("a row value in this place", expr.span);
}

Typed Binder::BindColumn(const syntax::Expr& expr, Scope& scope) {
  if (const std::optional<Entry> entry = scope.Find(expr.path, rules_)) return entry->value;
  if (const std::optional<bool> truth = AsTruthValue(expr, scope, rules_)) return {Bool(*truth)};
  const syntax::Name& name = expr.path.back();
  const std::string folded = syntax::FoldName(name.text);
  if (expr.path.size() == 1 && name.quote == 0 &&
      (folded == "current_date" || folded == "current_time" || folded == "current_timestamp")) {
    return {Call(folded, {})};
  }
  // SQLite reads a double-quoted name that names nothing as a string.
  if (expr.path.size() == 1 && name.quote == '"') return {Text(name.text)};
  scope.ThrowUnknown(expr);
}

Typed Binder::BindUnary(const syntax::Expr& expr, Scope& scope) {
  // The least integer is the one literal whose digits alone are no integer.
  if (expr.text == "-" && expr.args[0]->kind == Kind::kNumber &&
      expr.args[0]->text == "9223372036854775808") {
    return {Int(std::numeric_limits<std::int64_t>::min())};
  }
  Typed operand = BindExpr(*expr.args[0], scope);
  if (expr.text == "+") {
    operand.order.affinity = Affinity::kNone;
    return operand;
  }
  return Computed(expr.text == "NOT" ? !operand.expr : Operator(expr.text, {operand.expr}),
                  {operand});
}

Typed Binder::BindBinary(const syntax::Expr& expr, Scope& scope) {
  const std::string& op = expr.text;
  const bool may_test_truth = op.starts_with("IS") && !(expr.distinct && rules_.is_typed);
  if (const auto truth =
          may_test_truth ? AsTruthValue(*expr.args[1], scope, rules_) : std::nullopt) {
    const Typed subject = BindExpr(*expr.args[0], scope);
    const Expr holds = IsTrue(*truth ? subject.expr : !subject.expr);
    return Computed(op == "IS" ? holds : !holds, {subject});
  }
  if (IsComparison(op)) {
    const std::vector<Typed> left = BindRow(*expr.args[0], scope);
    const std::vector<Typed> right = BindRow(*expr.args[1], scope);
    return Computed(CompareValues(op, left, right, expr.span), {left.front(), right.front()});
  }
  const std::vector<Typed> operands = BindAll(expr.args, scope);
  if (op == "//") ThrowInvalid("SQLite has no operator //", expr.span);
  const Expr& a = operands[0].expr;
  const Expr& b = operands[1].expr;
  return Computed(op == "AND" ? a && b : op == "OR" ? a || b : Operator(op, {a, b}), operands);
}

// Only the left side's affinity and collation count.
Typed Binder::BindInList(const syntax::Expr& expr, Scope& scope) {
  // Older releases of SQLite read IN ((SELECT ...)) as a list of one value, and so reject the
  // probe.
  if (dialect_ == nullptr && expr.args.size() == 2 && expr.args[1]->kind == Kind::kSubquery &&
      catalog_.DescribeQuery("SELECT (1, 2) IN ((SELECT 1, 2))")) {
    return BindSubquery({.kind = Kind::kInQuery,
                         .span = expr.span,
                         .args = {expr.args[0]},
                         .query = expr.args[1]->query},
                        scope);
  }
  if (expr.args[0]->kind == Kind::kRow) {
    const std::vector<Typed> sought = BindRow(*expr.args[0], scope);
    Exprs matches;
    for (std::size_t i = 1; i < expr.args.size(); ++i) {
      matches.push_back(
          CompareValues("=", sought, BindRow(*expr.args[i], scope), expr.args[i]->span));
    }
    return {AnyOf(matches)};
  }
  const std::vector<Typed> operands = BindAll(expr.args, scope);
  if (operands.size() == 1) return {False()};
  Order order = ComparisonOrder(operands[0],
                                operands.size() == 2 ? Computed(Null(), {operands[1]}) : Typed{});
  const auto is_double = [](const Typed& one) {
    return TypeOf(one).kind == Type::Kind::kReal && !TypeOf(one).is_single;
  };
  const auto is_constant = [](const Typed& one) { return ColumnsOf({one.expr}).empty(); };
  if (order.type && order.type->is_single && operands.size() > 2 &&
      std::all_of(operands.begin() + 1, operands.end(), is_constant) &&
      rules_.rounds_lists_to_single) {
    Type rounding = *order.type;
    rounding.rounds_operands = true;
    order.type = std::make_shared<const Type>(std::move(rounding));
  }
  if (order.type && (!order.type->rounds_operands || std::ranges::any_of(operands, is_double)))
    order.type = CommonType(operands);
  Exprs args = {order.type ? Coerced(operands[0], order) : operands[0].expr};
  for (std::size_t i = 1; i < operands.size(); ++i) args.push_back(Coerced(operands[i], order));
  return Computed(Expr({.op = Op::kInList, .args = args, .order = order}), operands);
}

Typed Binder::BindCase(const syntax::Expr& expr, Scope& scope) {
  const std::vector<Typed> operands = BindAll(expr.args, scope);
  Exprs arms = ExprsOf(operands);
  if (expr.subject) {
    const Typed subject = BindExpr(*expr.subject, scope);
    for (std::size_t i = 0; i + 1 < arms.size(); i += 2)
      arms[i] = Comparison("=", subject, operands[i]);
  }
  return Computed(Case(arms), operands);
}

Typed Binder::BindSubquery(const syntax::Expr& expr, Scope& scope) {
  const BoundQuery query = BindQuery(*expr.query, &scope);
  if (expr.kind == Kind::kExists) return {Enclose(Op::kExists, AnyRow(query.plan))};
  if (expr.kind == Kind::kInQuery && expr.args[0]->kind == Kind::kRow)
    return BindRowMembership(expr, query, scope);
  if (query.outputs.size() != 1 && expr.kind == Kind::kInQuery)
    ThrowInvalid("the subquery after IN must have one column", expr.span);
  if (query.outputs.size() != 1) {
    ThrowUnsupported(
        absl::StrCat("a subquery of ", query.outputs.size(), " columns in place of one value"),
        expr.span);
  }
  const Typed member = OutputsOf(query).front();
  if (expr.kind == Kind::kSubquery)
    return {Enclose(Op::kScalar, FirstRow(query)), {member.order.affinity, "", member.order.type}};
  const Typed sought = BindExpr(*expr.args[0], scope);
  const Order order = ComparisonOrder(sought, member);
  const Expr value = Coerced(member, order);
  const Plan members =
      Project(query.plan, {{ColumnFor(member.expr->name, Typed{value, order}), value}});
  return Computed(Enclose(Op::kInQuery, members, Coerced(sought, order), order), {sought});
}

// True if some row is equal; otherwise NULL if some row might be, but for its NULLs.
Typed Binder::BindRowMembership(const syntax::Expr& expr, const BoundQuery& query, Scope& scope) {
  const Expr equal = CompareRows("=", BindRow(*expr.args[0], scope), OutputsOf(query), expr.span);
  if (equal->Has(kAggregated | kWindowed))
    ThrowUnsupported("an aggregate in a row before IN", expr.span);
  const auto exists = [&](const Expr& condition) {
    return Enclose(Op::kExists, Keep(Filter(query.plan, condition), {}));
  };
  return {exists(equal) || (equal->May(kNullClass) ? Null() && exists(IsNull(equal)) : False())};
}

}  // namespace boundsql::core
