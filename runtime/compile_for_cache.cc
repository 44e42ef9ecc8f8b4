// Queries as plans, which the view cache can take apart. Without it a plain query is never parsed.

#include "grammar/parse.h"
#include "rewriter/normalize/normalize.h"
#include "runtime/compiler.h"
#include "runtime/view_cache/miner.h"

namespace boundsql::core {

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
  if (bound.plan->Has(kVolatile)) return std::nullopt;
  query.depends_on_order = view_cache::DependsOnOrder(bound.plan);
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
