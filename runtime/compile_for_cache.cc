// Queries as plans, which the view cache can take apart. Without it a plain query is never parsed.

#include <algorithm>

#include "grammar/parse.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"
#include "runtime/compiler.h"
#include "runtime/view_cache/miner.h"
#include "runtime/view_cache/spelling.h"

namespace boundsql::core {
namespace {

bool ReadsOpaqueRows(const Plan& plan, DatabaseCatalog& catalog) {
  return std::ranges::any_of(view_cache::NodesOf(plan), [&](const Plan& node) {
    if (node->kind != PlanKind::kScan) return node->kind == PlanKind::kVerbatim;
    const std::string select = sql::SelectAll(node->table);
    return view_cache::HidesTypesOrOrder(catalog.WithTokensOfViews(syntax::Scan(select)));
  });
}

// Only the main schema's changes are watched.
bool ReadsViewOutsideMain(const Plan& plan, DatabaseCatalog& catalog) {
  return std::ranges::any_of(view_cache::NodesOf(plan), [&](const Plan& node) {
    return node->kind == PlanKind::kVerbatim && catalog.NamesViewOutsideMain(node->text);
  });
}

}  // namespace

std::optional<view_cache::Query> Compiler::PlanForCache() try {
  const syntax::Token& first = text_.tokens.front();
  if (!first.Is("SELECT") && !first.Is("WITH") && !first.Is("(") && !first.Is("REPAIR") &&
      !first.Is("PICK") && !first.Is("IMPUTE") && first.kind != syntax::Token::Kind::kAlgebra)
    return std::nullopt;
  view_cache::Query query{.statement = text_.WithValues(text_.Whole()),
                          .staging = options_.staging};
  const syntax::Parsed parsed = syntax::Parse(text_.tokens);
  const auto* syntax = std::get_if<syntax::QueryPtr>(&parsed.statement);
  if (syntax == nullptr || catalog_.MayReadClock(query.statement)) return std::nullopt;
  Binder binder(catalog_, text_, parsed);
  query.is_plain = binder.IsPlain();
  if (query.is_plain) query.names = engine_.Query(text_.sql, {})->Names();
  if (!query.is_plain && parsed.tables.size() > 2) catalog_.GuessKeysAmong(text_.tokens);
  const BoundQuery bound = binder.Bind(**syntax);
  if (bound.plan->Has(kVolatile) || ReadsViewOutsideMain(bound.plan, catalog_)) return std::nullopt;
  const bool text_says_more =
      view_cache::SortsSubquery(text_.tokens) || view_cache::CallsTotal(text_.tokens);
  query.can_be_split = !view_cache::DependsOnOrder(bound.plan) &&
                       !ReadsOpaqueRows(bound.plan, catalog_) &&
                       !view_cache::BuildsJson(catalog_.WithTokensOfViews(text_.tokens)) &&
                       !(query.is_plain && text_says_more);
  const triple::EncodedResult result = PlanQuery(bound);
  query.plan = result.plan;
  if (query.is_plain && query.names.size() != result.outputs.size()) return std::nullopt;
  for (std::size_t i = query.names.size(); i < result.outputs.size(); ++i)
    query.names.push_back(result.outputs[i].name);
  return query;
} catch (const Failure& failure) {
  if (failure.kind() == Failure::Kind::kInterrupted) throw;
  // The engine may know better, and if not, Compile says what is wrong.
  return std::nullopt;
}

sql::Script Compiler::ShowViewCache() const {
  if (engine_.dialect() != nullptr) RefuseOnThisEngine("the view cache", text_.Whole());
  if (text_.Whole().end != text_.tokens[2].span.end)
    throw Failure(Failure::Kind::kSyntax, "syntax error: nothing follows SHOW VIEW CACHE",
                  text_.tokens[3].span);
  return Show(workspace_.list_cached_views());
}

}  // namespace boundsql::core
