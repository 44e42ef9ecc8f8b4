// Queries as plans, which the view cache can take apart. Without it a plain query is never parsed.

#include <algorithm>

#include "grammar/parse.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"
#include "runtime/statements/statement.h"
#include "runtime/view_cache/miner.h"
#include "runtime/view_cache/spelling.h"

namespace boundsql::core {
namespace {

bool ReadsOpaqueRows(const Plan& plan, Volatility& volatility) {
  return std::ranges::any_of(view_cache::NodesOf(plan), [&](const Plan& node) {
    if (node->kind != PlanKind::kScan) return node->kind == PlanKind::kVerbatim;
    const std::string select = sql::SelectAll(node->table);
    return view_cache::HidesTypesOrOrder(volatility.WithTokensOfViews(syntax::Scan(select)));
  });
}

// Only the main schema's changes are watched.
bool ReadsViewOutsideMain(const Plan& plan, Volatility& volatility) {
  return std::ranges::any_of(view_cache::NodesOf(plan), [&](const Plan& node) {
    return node->kind == PlanKind::kVerbatim && volatility.NamesViewOutsideMain(node->text);
  });
}

}  // namespace

std::optional<view_cache::Query> PlanForCache(const Statement& statement) try {
  Volatility volatility(statement.schema());
  const syntax::Token& first = statement.text.tokens.front();
  if (!first.Is("SELECT") && !first.Is("WITH") && !first.Is("(") && !first.Is("REPAIR") &&
      !first.Is("PICK") && !first.Is("IMPUTE") && first.kind != syntax::Token::Kind::kAlgebra)
    return std::nullopt;
  view_cache::Query query{.statement = statement.text.WithValues(statement.text.Whole()),
                          .staging = Limited(statement.planner.Staging(), statement.engine())};
  const syntax::Parsed parsed = syntax::Parse(statement.text.tokens);
  const auto* syntax = std::get_if<syntax::QueryPtr>(&parsed.statement);
  if (syntax == nullptr || volatility.MayReadClock(query.statement)) return std::nullopt;
  Binder plainly(statement.planner.catalog(), statement.text, parsed);
  query.is_plain = plainly.IsPlain();
  if (query.is_plain) query.names = statement.engine().Query(statement.text.sql, {})->Names();
  const BoundQuery bound = (query.is_plain ? plainly : statement.BinderFor(parsed)).Bind(**syntax);
  if (bound.plan->Has(kVolatile) || ReadsViewOutsideMain(bound.plan, volatility))
    return std::nullopt;
  const bool text_says_more = view_cache::SortsSubquery(statement.text.tokens) ||
                              view_cache::CallsTotal(statement.text.tokens);
  query.can_be_split =
      !view_cache::DependsOnOrder(bound.plan) && !ReadsOpaqueRows(bound.plan, volatility) &&
      !view_cache::BuildsJson(volatility.WithTokensOfViews(statement.text.tokens)) &&
      !(query.is_plain && text_says_more);
  const triple::EncodedResult result = statement.planner.PlanQuery(bound);
  query.plan = result.plan;
  if (query.is_plain && query.names.size() != result.outputs.size()) return std::nullopt;
  for (std::size_t i = query.names.size(); i < result.outputs.size(); ++i)
    query.names.push_back(result.outputs[i].name);
  return query;
} catch (const Failure& failure) {
  if (failure.kind() == Failure::Kind::kInterrupted) throw;
  // The engine may know better, and if not, PlanStatement says what is wrong.
  return std::nullopt;
}

Action PlanShowViewCache(const Statement& statement) {
  if (statement.is_typed()) statement.RefuseOnThisEngine("the view cache", statement.text.Whole());
  if (statement.text.Whole().end != statement.text.tokens[2].span.end)
    throw Failure(Failure::Kind::kSyntax, "syntax error: nothing follows SHOW VIEW CACHE",
                  statement.text.tokens[3].span);
  return statement.planner.Show(statement.list_cached_views());
}

}  // namespace boundsql::core
