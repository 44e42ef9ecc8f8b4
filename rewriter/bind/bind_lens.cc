// The arguments of lenses. What they mean is for the catalog to say.

#include <algorithm>

#include "grammar/parse.h"
#include "rewriter/bind/binder.h"

namespace boundsql::core {
namespace {

Scope ScopeOf(const Columns& variables) {
  Scope scope;
  for (const Column& column : variables)
    scope.entries.push_back({.name = column->name, .value = TypedColumn(column)});
  return scope;
}

}  // namespace

BoundQuery Binder::BindLens(const syntax::Lens& lens, Span span) {
  const BoundSource source = BindSource(*lens.input, nullptr);
  Scope scope{.entries = source.entries};
  Definitions definitions;
  for (const Entry& entry : source.entries) {
    if (!entry.hidden && !entry.merged)
      definitions.push_back({ColumnFor(entry.name, entry.value), entry.value.expr});
  }
  LensCall call{.name = lens.name,
                .columns = DefinedColumns(definitions),
                .span = Place(span),
                .dialect = dialect_};
  const auto as_column = [&](const syntax::ExprPtr& expr) {
    return expr ? Define(definitions, "option", BindRowExpr(*expr, scope, lens.name.c_str()).expr)
                : Expr();
  };
  for (const syntax::LensItem& item : lens.items) {
    const syntax::Expr mention{
        .kind = syntax::Expr::Kind::kColumn, .span = item.name.span, .path = {item.name}};
    const std::optional<Entry> entry = scope.Find(mention.path, rules_);
    if (!entry || entry->hidden) scope.ThrowUnknown(mention);
    const Column column =
        std::ranges::find(definitions, entry->value.expr, &Definition::value)->column;
    if (std::ranges::count(call.items, column, &LensItem::column) == 0) {
      call.items.push_back(
          {column, as_column(item.low), as_column(item.high), as_column(item.guess)});
    } else if (item.low || item.guess) {
      ThrowInvalid("column " + item.name.text + " is named twice", item.name.span);
    }
  }
  for (const auto& [name, expr] : lens.options) call.options.emplace(name, as_column(expr));
  call.input = Project(source.plan, definitions);
  if (dialect_ == nullptr) {
    BindVariables(lens, call);
  } else if (!lens.variables.empty()) {
    Binder(catalog_.ForFormulas(), text_, parsed_).BindVariables(lens, call);
  }
  const Plan plan = catalog_.ApplyLens(call);
  return {plan, plan->columns, {}, std::vector(plan->columns.size(), Typed::Strength::kColumn)};
}

void Binder::BindVariables(const syntax::Lens& lens, LensCall& call) {
  Scope constants;
  const auto constant = [&](const syntax::ExprPtr& expr) {
    return expr ? BindRowExpr(*expr, constants, "a domain").expr : Expr();
  };
  Columns columns;
  for (const syntax::LensItem& item : lens.variables) {
    if (ScopeOf(columns).Find({item.name}))
      ThrowInvalid("the variable " + item.name.text + " is declared twice", item.name.span);
    columns.push_back(NewColumn(item.name.text, {}, kAllClasses & ~kNullClass));
    LensItem variable{columns.back(), constant(item.low), constant(item.high),
                      constant(item.guess)};
    for (const syntax::ExprPtr& value : item.values) variable.values.push_back(constant(value));
    call.variables.push_back(variable);
  }
  call.check = lens.check ? BindFormula(*lens.check, columns) : True();
}

Expr Binder::BindFormula(const syntax::Expr& formula, const Columns& variables) {
  Scope scope = ScopeOf(variables);
  const Expr bound = BindRowExpr(formula, scope, "a formula").expr;
  if (bound->Has(kHasSubquery | kUncertain | kReadsBounds | kVolatile))
    ThrowInvalid("a formula allows only variables, constants and deterministic functions",
                 formula.span);
  return bound;
}

Expr BindFormula(const std::string& formula, const Columns& variables, Catalog& catalog) {
  const std::string sql = "VALUES (" + formula + "\n)";
  syntax::CheckText(sql);
  const StatementText text{sql, syntax::Scan(sql)};
  // The text is data: it must stay within its parentheses, and reach no table or file.
  int depth = 0;
  for (const syntax::Token& token : text.tokens) {
    depth += token.Is("(") ? 1 : token.Is(")") ? -1 : 0;
    const bool is_own = &token == &text.tokens.front() || token.span.end == sql.size();
    if (token.kind == syntax::Token::Kind::kParameter ||
        (!is_own && (depth == 0 || (depth == 1 && token.Is(",")))))
      ThrowInvalid("it is not one expression", token.span);
  }
  const syntax::Parsed parsed = syntax::Parse(text.tokens);
  if (!parsed.tables.empty()) ThrowInvalid("a formula reads no table", {});
  const syntax::Query& query = *std::get<syntax::QueryPtr>(parsed.statement);
  const syntax::Expr& row = *std::get<syntax::Values>(query.arms.front().body).rows.front();
  try {
    return Binder(catalog, text, parsed).BindFormula(*row.args.front(), variables);
  } catch (const Failure& failure) {
    const std::string message = failure.what();
    if (!message.starts_with("no such column")) throw;
    throw Failure(
        failure.kind(),
        "no such variable" + message.substr(message.find(':')) + " (a text needs single quotes)",
        std::nullopt, failure.suggestions());
  }
}

}  // namespace boundsql::core
