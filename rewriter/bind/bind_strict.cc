// Expressions for an engine with strict types. Each gets its type, and that engine's meaning.

#include "rewriter/bind/binder.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core {
namespace {

using Kind = syntax::Expr::Kind;
using sql::strict::Natives;

bool IsTest(const std::string& op) {
  return op == "NOT" || op == "AND" || op == "OR" || op == "=" || op.starts_with("IS") ||
         ((op.starts_with('<') || op.starts_with('>')) && op != "<<" && op != ">>");
}

}  // namespace

Natives Binder::natives() const {
  return {*dialect_, [this](const std::string& select) {
            const std::optional<Columns> columns = catalog_.DescribeQuery(select);
            return columns ? columns->front()->order.type : nullptr;
          }};
}

std::vector<Typed> Binder::Alike(const std::vector<Typed>& values) const {
  return dialect_ == nullptr ? values : natives().Alike(values);
}

TypeRef Binder::CommonType(const std::vector<Typed>& values) const {
  return dialect_ == nullptr ? nullptr : natives().Common(values);
}

SortStyle Binder::StyleOf(const syntax::OrderTerm& term, const Typed& key) const {
  const bool nulls_first = dialect_ == nullptr || term.places_nulls ? term.nulls_first
                           : term.descending ? dialect_->nulls_first_descending
                                             : dialect_->nulls_first_ascending;
  return {term.descending, nulls_first, key.order.collation};
}

Typed Binder::BindStrictly(const syntax::Expr& expr, Scope& scope) try {
  switch (expr.kind) {
    case Kind::kString:
    case Kind::kNull:
    case Kind::kNumber:
    case Kind::kBlob:
    case Kind::kParameter:
      return natives().Constant(BindDynamically(expr, scope).expr);
    case Kind::kTypedLiteral:
      return natives().Spelled(expr.text);
    case Kind::kColumn:
      return BindStrictColumn(expr, scope);
    case Kind::kUnary:
    case Kind::kBinary:
      if (IsTest(expr.text)) break;
      return natives().Operate(expr.text, BindAll(expr.args, scope));
    case Kind::kCase:
      return BindStrictCase(expr, scope);
    case Kind::kCast:
      return natives().Cast(BindExpr(*expr.args[0], scope), dialect_->TypeNamed(expr.text));
    case Kind::kCollate:
      ThrowUnsupported(std::string("on ") + dialect_->name + ", COLLATE", expr.span);
    case Kind::kCall:
      return BindStrictCall(expr, scope);
    case Kind::kSubquery:
      return BindDynamically(expr, scope);
    default:
      break;
  }
  return natives().Boolean(BindDynamically(expr, scope).expr);
} catch (const Failure& failure) {
  throw Failure(failure.kind(), failure.what(), failure.span().value_or(expr.span),
                failure.suggestions());
}

Typed Binder::BindStrictColumn(const syntax::Expr& expr, Scope& scope) {
  if (const std::optional<Entry> entry = scope.Find(expr.path, rules_)) return entry->value;
  const syntax::Name& name = expr.path.back();
  if (name.quote != 0 || expr.path.size() > 1) scope.ThrowUnknown(expr);
  if (rules_.value_keywords.Has(name.text) && !syntax::Words("true false").Has(name.text))
    return natives().Keyword(syntax::FoldName(name.text));
  const Expr value = BindColumn(expr, scope).expr;
  return value->op == Op::kCall ? natives().Keyword(value->name) : natives().Boolean(value);
}

Typed Binder::BindStrictCase(const syntax::Expr& expr, Scope& scope) {
  const std::vector<Typed> operands = BindAll(expr.args, scope);
  std::vector<Typed> results;
  for (std::size_t i = 1; i < operands.size(); i += 2) results.push_back(operands[i]);
  results = Alike(Concat(results, {operands.back()}));
  const std::optional<Typed> subject =
      expr.subject ? std::optional(BindExpr(*expr.subject, scope)) : std::nullopt;
  Exprs arms;
  for (std::size_t i = 0; i + 1 < results.size(); ++i) {
    const Typed& test = operands[2 * i];
    arms.insert(arms.end(),
                {subject ? Comparison("=", *subject, test) : test.expr, results[i].expr});
  }
  return OfType(Case(Concat(arms, {results.back().expr})), results.back().order.type);
}

Typed Binder::BindStrictCall(const syntax::Expr& call, Scope& scope) {
  const std::string& name = call.text;
  const FunctionKind kind = KindOf(call);
  std::vector<Entry> leading_aliases;
  const bool aggregates = kind == FunctionKind::kAggregate && !call.window;
  if (aggregates) std::swap(leading_aliases, scope.leading_aliases);
  std::vector<Typed> args = BindAll(call.args, scope);
  if (aggregates) std::swap(leading_aliases, scope.leading_aliases);
  // `x LIKE pattern` stands as SQLite's like(pattern, x). These engines take x first.
  if (args.size() > 1 && call.args[1]->span.begin < call.args[0]->span.begin)
    std::swap(args[0], args[1]);
  if ((name == "lag" || name == "lead") && args.size() == 3 && TypeOf(args[0]).is_number() &&
      TypeOf(args[2]).kind > TypeOf(args[0]).kind && rules_.casts_defaults)
    args[2] = natives().Cast(args[2], args[0].order.type);
  if (kind == FunctionKind::kAggregate)
    return natives().Aggregated(BindAggregate(call, args, scope), args);
  if (call.window || call.filter || call.distinct)
    ThrowUnsupported("the aggregate " + name + "()", call.span);
  if (name == "bounds") {
    const std::vector<Typed> ends = Alike(args);
    return {BoundsIn(ends[1].order, ExprsOf(ends)), ends[1].order};
  }
  if (IsOwnFunction(name)) {
    const Expr read({.op = Op::kRead, .name = name, .args = ExprsOf(args)});
    return read->boolean ? natives().Boolean(read) : Typed{read, args[0].order};
  }
  return kind == FunctionKind::kVolatile ? natives().Volatile(name, args, Place(call.span))
                                         : natives().Call(name, args);
}

}  // namespace boundsql::core
