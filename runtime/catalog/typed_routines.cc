// The code that a typed engine runs for a statement: functions, macros, and what is attached to its
// tables. None of it can be given bounds, so it must read nothing uncertain.

#include <algorithm>

#include "grammar/strict_tokens.h"
#include "runtime/catalog/typed_routes.h"
#include "runtime/catalog/volatility.h"

namespace boundsql::core {

using syntax::Token;

void DefinitionRoutes::CheckCalls(const Tokens& tokens, const std::string& route) {
  if (IsDynamic(tokens)) CheckTexts(tokens, route.empty() ? "a query in a text" : route);
  std::set<std::string> names = CallsIn(tokens, dialect_, route.empty());
  std::erase_if(names, [&](const std::string& name) { return !called_.insert(name).second; });
  if (names.empty()) return;
  for (const Routine& routine : inspector_.RoutinesNamed(names)) {
    CheckRoutine(routine, route);
    const Tokens body = routine.body ? TokensOf(*routine.body) : Tokens();
    if (!IsDynamic(body) && std::ranges::none_of(body, ReadsUnnamedFile)) continue;
    CheckTexts(tokens, routine.label);
    if (!trace_ && IsDynamic(body)) WarnOfOpaqueRoute(routine.label, schema_.monitor());
  }
}

void DefinitionRoutes::CheckRoutine(const Routine& routine, const std::string& route) try {
  if (!routine.body) return WarnOfOpaqueRoute(routine.label, schema_.monitor());
  Tokens body = TokensOf(*routine.body);
  std::erase_if(body, ReadsUnnamedFile);
  for (const std::string& schema : Concat(routine.schemas, {""})) {
    if (const std::optional<std::string> exposed = FirstExposed(body, DoubtsIn(body, schema)))
      RefuseRoute(route.empty() ? routine.label : route + ", through " + routine.label + ",",
                  *exposed);
  }
  CheckCalls(body, route.empty() ? routine.label : route);
  CheckAttachedIn(body);
} catch (const Failure& failure) {
  if (failure.is_transient() || failure.kind() == Failure::Kind::kUnsupported) throw;
  // It may have rights that its caller lacks.
  WarnOfOpaqueRoute(routine.label, schema_.monitor());
}

// Any of the texts may be a query, or the name of a table or a file.
void DefinitionRoutes::CheckTexts(const Tokens& tokens, const std::string& route) {
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kString) continue;
    const std::string text = token.Unquoted();
    const bool is_file = dialect_.reads_files &&
                         (LooksLikePath(text) || text.ends_with(".parquet")) &&
                         text.find_first_of("' ") == std::string::npos;
    const bool is_name = !is_file && text.find_first_of("' (") == std::string::npos;
    const std::string sql = is_file   ? "FROM " + std::string(token.text)
                            : is_name ? "FROM " + text
                                      : text;
    const Tokens inner = TokensOf(sql);
    if (const std::optional<std::string> exposed = FirstExposed(inner, DoubtsIn(inner)))
      RefuseRoute(route, *exposed);
  }
}

void DefinitionRoutes::CheckAttachedIn(const Tokens& tokens) {
  if (!dialect_.triggers) return;
  for (const syntax::TableName& name : syntax::PossibleTables(tokens)) {
    if (const auto table = name.name.quote == '\'' ? std::nullopt : schema_.FindTable(name))
      CheckAttached(table->info.name, UseAt(tokens, PlaceOf(name, tokens).first));
  }
}

// A rule or a policy names the columns of its own table without naming that.
void DefinitionRoutes::CheckAttached(const TableName& name, TableUse use) {
  if (!dialect_.triggers || !MayHaveDoubt() ||
      !attached_.emplace(name.schema, name.name, use).second)
    return;
  for (const Routine& routine : inspector_.AttachedTo(name, use)) {
    CheckRoutine(routine, "");
    const std::optional<triple::Table> table =
        schema_.FindTable({name.schema, {name.name, {}, '"'}});
    if (!table || !routine.body || routine.body->starts_with("DELETE")) continue;
    const std::set<std::string> names = NamesIn(TokensOf(*routine.body));
    for (const std::string& column : table->uncertain_columns) {
      if (names.contains(syntax::FoldName(column)))
        RefuseRoute(routine.label, name.name + "." + column);
    }
  }
}

// COPY moves the columns of a table as they are, with their bounds.
void DefinitionRoutes::CheckUtility(const StatementText& text) {
  if (!MayHaveDoubt()) return;
  Tokens tokens = text.tokens;
  if (tokens.front().Is("ALTER")) return CheckCalls(tokens, "");
  const bool is_copy = tokens.front().Is("COPY");
  const bool fills =
      std::ranges::any_of(tokens, [](const Token& token) { return token.Is("FROM"); });
  tokens.front().text = "TABLE";
  for (const syntax::TableName& name : syntax::PossibleTables(tokens)) {
    const Named& named = schema_.Lookup(name);
    const auto* table = std::get_if<triple::Table>(&named);
    if (table != nullptr && (fills || !is_copy))
      CheckAttached(table->info.name, is_copy ? TableUse::kInsert : TableUse::kTruncate);
    if (!is_copy) continue;
    if (table == nullptr && named.index() != 0) RefuseRoute("COPY", name.name.text);
    return;
  }
}

// The binder leaves a function in FROM to the engine, and takes its columns for exact.
void DefinitionRoutes::CheckTableFunctions(const StatementText& text) {
  const Tokens& tokens = text.tokens;
  for (const syntax::TableName& name : syntax::PossibleTables(tokens)) {
    const auto [start, at] = PlaceOf(name, tokens);
    if (at + 1 >= tokens.size() || !tokens[at + 1].Is("(") ||
        tokens[start - 1].IsAny({"INTO", "TABLE", "COPY"}))
      continue;
    std::size_t end = at + 1;
    for (int depth = 1; depth > 0 && ++end < tokens.size();)
      depth += tokens[end].Is("(") ? 1 : tokens[end].Is(")") ? -1 : 0;
    if (end == tokens.size()) continue;
    const std::string select =
        "SELECT * FROM " + text.WithValues({tokens[start].span.begin, tokens[end].span.end});
    const std::optional<Trace> trace = engine_.TraceOf(select);
    // Otherwise it is no table function, or it reads columns of other tables.
    if (!trace) continue;
    const std::string route = "the table function " + name.name.text;
    const bool has_bounds = triple::LayoutOf(NamesOf(engine_.DescribeQuery(select))).uncertain();
    const bool is_whole =
        start == 3 && tokens[1].Is("*") && (end + 1 == tokens.size() || tokens[end + 1].Is(";"));
    has_met_bounds_ = has_met_bounds_ || has_bounds;
    if (has_bounds && !is_whole)
      throw Failure(
          Failure::Kind::kUnsupported,
          route + " gives bounds, which BoundSQL reads only from a table, a view or a file",
          name.name.span);
    if (!has_bounds) CheckPlanAlone(*trace, route, {});
    for (const Trace::Read& read : trace->reads)
      accounted_.insert(syntax::FoldName(read.table.name));
  }
}

}  // namespace boundsql::core
