#include "runtime/catalog/typed_routes.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/strict_tokens.h"
#include "rewriter/sql/strict/natives.h"
#include "runtime/catalog/volatility.h"
#include "runtime/engines/typed_engine.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// To explain any other statement might run it.
bool CanBeExplained(const StatementText& text) {
  const Token& first = text.tokens.front();
  if (first.Is("CREATE")) return text.tokens.size() > 3 && !text.tokens[1].Is("VIEW");
  if (first.IsAny({"EXECUTE", "COPY", "SET"})) return text.dialect->has_transactions;
  return first.IsAny({"SELECT", "WITH", "(", "VALUES", "TABLE", "FROM", "INSERT", "UPDATE",
                      "DELETE", "MERGE", "DECLARE", "SUMMARIZE", "CACHE"});
}

// The position of the token that starts there.
std::size_t PositionOf(const std::vector<Token>& tokens, Span span) {
  return std::ranges::lower_bound(tokens, span.begin, {},
                                  [](const Token& token) { return token.span.begin; }) -
         tokens.begin();
}

// The position of the first part of the name that ends at `at`.
std::size_t StartOfName(const std::vector<Token>& tokens, std::size_t at) {
  while (at > 1 && tokens[at - 1].Is(".")) at -= 2;
  return at;
}

// Whether it may read columns that it does not name: by a star, by their positions, or as all that
// a statement such as TABLE t has.
bool MayReadAllColumns(const std::vector<Token>& tokens) {
  std::size_t selects = 0;
  std::size_t froms = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const Token& token = tokens[at];
    selects += token.IsAny({"SELECT", "UPDATE", "DELETE", "EXTRACT", "SUBSTRING"}) ? 1 : 0;
    froms += token.Is("FROM") ? 1 : 0;
    const bool is_star =
        token.Is("*") && at > 0 && tokens[at - 1].IsAny({"SELECT", "DISTINCT", "ALL", ",", "."});
    if (is_star || froms > selects || token.text.starts_with('#') ||
        token.IsAny({"NATURAL", "COLUMNS", "TABLE", "PIVOT", "UNPIVOT", "SUMMARIZE"}))
      return true;
  }
  return false;
}

// Whether the table's columns get other names, as in t AS a(i, v).
bool IsRenamed(const std::vector<Token>& tokens, const std::string& table) {
  for (std::size_t at = 0; at + 2 < tokens.size(); ++at) {
    if (!tokens[at].CanBeName() || !syntax::SameName(tokens[at].Unquoted(), table)) continue;
    const std::size_t alias = tokens[at + 1].Is("AS") ? at + 2 : at + 1;
    if (alias + 1 < tokens.size() && tokens[alias].CanBeName() && tokens[alias + 1].Is("(") &&
        !tokens[alias].IsAny({"WHERE", "ON", "USING", "JOIN", "VALUES"}))
      return true;
  }
  return false;
}

// Functions, and on PostgreSQL operators, that a user may have defined.
std::set<std::string> CallsIn(const std::vector<Token>& tokens, const sql::Dialect& dialect) {
  std::set<std::string> calls;
  std::string sign;
  for (std::size_t at = 0; at + 1 < tokens.size(); ++at) {
    const Token& token = tokens[at];
    if (token.kind == Token::Kind::kSymbol && !token.IsAny({"(", ")", ",", ".", ";"})) {
      const bool goes_on = at > 0 && tokens[at - 1].span.end == token.span.begin;
      sign = (goes_on ? sign : "") + std::string(token.text);
      if (dialect.has_user_operators) calls.insert(sign);
      continue;
    }
    sign.clear();
    if (!token.CanBeName() || !tokens[at + 1].Is("(") || (at > 0 && tokens[at - 1].Is("INTO")) ||
        token.IsAny({"SELECT", "FROM", "JOIN", "ON", "USING", "WHERE", "AND", "OR", "NOT", "IN",
                     "EXISTS", "AS", "CAST", "VALUES", "OVER", "FILTER", "BY", "KEY", "ALL"}))
      continue;
    const std::string name = syntax::FoldName(token.Unquoted());
    if (IsOwnFunction(name) || sql::strict::IsPortableAggregate(name)) continue;
    calls.insert(name);
    if (at > 1 && tokens[at - 1].Is("."))
      calls.insert(syntax::FoldName(tokens[at - 2].Unquoted()) + "." + name);
  }
  return calls;
}

}  // namespace

bool SpellsBounds(std::string_view text) {
  const std::string folded = syntax::FoldName(text);
  return std::ranges::any_of(
      std::array{triple::kLow, triple::kHigh, triple::kNull, "boundsql_"},
      [&](const char* mark) { return folded.find(mark) != std::string::npos; });
}

std::unique_ptr<Routes> TypedRoutes(Schema& schema) {
  return std::make_unique<DefinitionRoutes>(schema);
}

DefinitionRoutes::DefinitionRoutes(Schema& schema)
    : Routes(schema),
      engine_(schema.engine()),
      dialect_(*engine_.dialect()),
      inspector_(*InspectorOf(engine_)) {}

// The quick way for a plain statement: nothing in the database, or in its plan, can be uncertain.
bool DefinitionRoutes::IsCleared(const StatementText& text) {
  if (is_cleared_) return *is_cleared_;
  const std::string sql = text.WithValues(text.Whole());
  const bool can_be_explained = CanBeExplained(text);
  if (can_be_explained) engine_.HoldTablesOf(sql);
  if (!MayHaveDoubt()) return is_cleared_.emplace(true);
  if (can_be_explained) trace_ = engine_.TraceOf(sql);
  const auto lacks_rows = [&](const TableName& table) {
    return schema_.missing_rows().LacksRows(table);
  };
  return is_cleared_.emplace(
      trace_ && trace_->has_all_columns && !SpellsBounds(trace_->plan) &&
      (!inspector_.MayLackRows() ||
       std::ranges::none_of(trace_->reads, lacks_rows, &Trace::Read::table)));
}

bool DefinitionRoutes::NamesDoubt(const StatementText& text) {
  const bool names_file =
      !dialect_.reads_files &&
      std::ranges::any_of(syntax::PossibleTables(text.tokens), [](const syntax::TableName& name) {
        return name.name.quote == '\'' &&
               (LooksLikePath(name.name.text) || name.name.text.starts_with("read_"));
      });
  return names_file || (!IsCleared(text) && !DoubtsIn(text.tokens).empty());
}

void DefinitionRoutes::CheckUnchanged(const StatementText& text) {
  if (IsCleared(text)) return;
  const Tokens& tokens = text.tokens;
  std::vector<Doubt> doubts = DoubtsIn(tokens);
  std::erase_if(doubts, [](const Doubt& doubt) { return doubt.is_target; });
  if (const std::optional<std::string> exposed = FirstExposed(tokens, doubts))
    RefuseRoute("a clause that BoundSQL leaves to the engine", *exposed);
  CheckCalls(tokens, "");
  CheckTableFunctions(text);
  if (tokens.front().Is("DO") || (!trace_ && tokens.front().Is("EXECUTE")))
    WarnOfOpaqueRoute(absl::StrCat("this ", std::string(tokens.front().text), " statement"),
                      schema_.monitor());
  if (!trace_) return;
  CheckPlan(*trace_, "the statement");
}

void DefinitionRoutes::CheckRewritten(const StatementText& text) {
  Tokens tokens = text.tokens;
  if (MayHaveDoubt()) {
    CheckCalls(tokens, "");
    CheckTableFunctions(text);
  }
  for (const std::string& view : bound_views_) tokens = Concat(std::move(tokens), TokensOf(view));
  for (const ChangedSetting& setting : inspector_.ChangedSettings()) {
    const bool is_keyword = !setting.spelling.empty() && absl::ascii_isalpha(setting.spelling[0]);
    const auto is_affected = [&](const Token& token) {
      return is_keyword ? token.Is(setting.spelling)
                        : token.text.find(setting.spelling) != std::string_view::npos;
    };
    if (std::ranges::any_of(tokens, is_affected))
      throw Failure(Failure::Kind::kUnsupported,
                    absl::StrCat("a statement with bounds does not follow the setting ",
                                 setting.name, "; RESET it, and say in the SQL what is meant"));
  }
}

void DefinitionRoutes::CheckScan(const triple::Table& table) {
  if (const std::optional<std::string> refusal = RefusalOfRelatives(table))
    throw Failure(Failure::Kind::kUnsupported, *refusal);
}

void DefinitionRoutes::CheckWrite(const TableName& table, const syntax::Write& write) {
  if (!dialect_.triggers || !MayHaveDoubt()) return;
  const std::optional<Trace> trace = engine_.TraceOf(ProbeOf(table, write, &dialect_));
  if (trace) CheckPlanAlone(*trace, "the write", {syntax::FoldName(table.name)});
}

std::vector<DefinitionRoutes::Doubt> DefinitionRoutes::DoubtsIn(const Tokens& tokens,
                                                                const std::string& schema) {
  std::vector<Doubt> doubts;
  for (const Token& token : tokens) has_met_bounds_ = has_met_bounds_ || SpellsBounds(token.text);
  for (syntax::TableName name : syntax::PossibleTables(tokens)) {
    const bool is_text = name.name.quote == '\'';
    if (is_text && !dialect_.reads_files) continue;
    if (!is_text && name.schema.empty() && schema_.Lookup({schema, name.name}).index() != 0)
      name.schema = schema;
    const Named& named = schema_.Lookup(name);
    const auto* table = std::get_if<triple::Table>(&named);
    if (table != nullptr) has_met_bounds_ = has_met_bounds_ || SpellsBounds(table->info.definition);

    const std::size_t at = StartOfName(tokens, PositionOf(tokens, name.name.span));
    const bool is_alone = tokens[at - 1].IsAny({"ONLY", "INTO"});
    const bool is_target = tokens[at - 1].IsAny({"INTO", "UPDATE"}) ||
                           (at > 1 && tokens[at - 2].IsAny({"DELETE", "CREATE", "REPLACE", "TEMP",
                                                            "TEMPORARY", "INTO", "OVERWRITE"}));
    if (schema_.IsUncertain(named)) {
      accounted_.insert(syntax::FoldName(name.name.text));
      has_met_bounds_ = true;
      doubts.push_back({name.name.text, table, is_target});
    } else if (table != nullptr && !is_alone && RefusalOfRelatives(*table)) {
      doubts.push_back({name.name.text});
    }
  }
  return doubts;
}

std::optional<std::string> DefinitionRoutes::FirstExposed(const Tokens& tokens,
                                                          const std::vector<Doubt>& doubts) {
  for (const auto& [name, table, is_target] : doubts) {
    if (table == nullptr || table->uncertain_rows ||
        schema_.missing_rows().LacksRows(table->info.name) || RefusalOfRelatives(*table))
      return name;
    const std::set<std::string> names = NamesIn(tokens);
    for (const std::string& column : table->uncertain_columns) {
      if (names.contains(syntax::FoldName(column))) return name + "." + column;
    }
    if (MayReadAllColumns(tokens) || IsRenamed(tokens, name)) return name;
  }
  return std::nullopt;
}

// A table shows the rows of those that inherit from it, but neither their further columns nor their
// declarations. And the rows that are missing from a table may belong to any of its partitions.
std::optional<std::string> DefinitionRoutes::RefusalOfRelatives(const triple::Table& table) {
  const TableName& name = table.info.name;
  const auto [known, is_new] = relatives_.try_emplace({name.schema, name.name});
  if (!is_new || !MayHaveDoubt()) return known->second;
  for (const TableName& relative : inspector_.DescendantsOf(name)) {
    const std::optional<triple::Table> child =
        schema_.FindTable({relative.schema, {relative.name, {}, '"'}});
    if (!child) continue;
    const auto is_hidden = [&](const ColumnInfo& column) {
      const std::string value = column.name.substr(0, column.name.rfind("__"));
      return table.info.Find(column.name) == nullptr && child->IsUncertain(value) &&
             table.info.Find(value) != nullptr;
    };
    if (schema_.missing_rows().LacksRows(relative) ||
        (child->uncertain_rows && !table.uncertain_rows) ||
        std::ranges::any_of(child->info.columns, is_hidden))
      return known->second = RefusalOfRoute("the parent table " + name.name, relative.name);
    if (child->form != triple::Table::Form::kPlain)
      accounted_.insert(syntax::FoldName(relative.name));
  }
  for (const TableName& relative : inspector_.AncestorsOf(name)) {
    if (schema_.missing_rows().LacksRows(relative))
      return known->second = absl::StrCat(name.name, " is a part of ", relative.name,
                                          ", from which rows are declared missing; query that");
  }
  return std::nullopt;
}

void DefinitionRoutes::CheckCalls(const Tokens& tokens, const std::string& route) {
  std::set<std::string> names = CallsIn(tokens, dialect_);
  std::erase_if(names, [&](const std::string& name) { return !called_.insert(name).second; });
  if (names.empty()) return;
  for (const Routine& routine : inspector_.RoutinesNamed(names)) {
    const std::string here =
        route.empty() ? routine.label : route + ", through " + routine.label + ",";
    const Tokens body = routine.body ? TokensOf(*routine.body) : Tokens();
    const bool is_dynamic = std::ranges::any_of(body, [](const Token& token) {
      return token.IsAny({"query", "query_table", "IDENTIFIER"});
    });
    if (!routine.body || (is_dynamic && !trace_))
      WarnOfOpaqueRoute(routine.label, schema_.monitor());
    if (const std::optional<std::string> exposed = FirstExposed(body, DoubtsIn(body)))
      RefuseRoute(here, *exposed);
    CheckCalls(body, route.empty() ? routine.label : route);
  }
}

// The binder leaves a function in FROM to the engine, and takes its columns for exact.
void DefinitionRoutes::CheckTableFunctions(const StatementText& text) {
  const Tokens& tokens = text.tokens;
  for (const syntax::TableName& name : syntax::PossibleTables(tokens)) {
    const std::size_t at = PositionOf(tokens, name.name.span);
    const std::size_t start = StartOfName(tokens, at);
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

// That the statement names a table elsewhere does not account for its scan here.
void DefinitionRoutes::CheckPlanAlone(const Trace& trace, const std::string& route,
                                      std::set<std::string> accounted) {
  std::swap(accounted_, accounted);
  CheckPlan(trace, route);
  accounted_.merge(accounted);
}

void DefinitionRoutes::CheckPlan(const Trace& trace, const std::string& route) {
  for (const TableName& target : trace.targets) {
    for (const Routine& trigger : inspector_.TriggersOn(target))
      WarnOfOpaqueRoute(trigger.label, schema_.monitor());
  }
  if (!trace.has_all_columns && dialect_.has_user_operators) CheckCalls(TokensOf(trace.plan), "");
  for (const Trace::Read& read : trace.reads) {
    const TableName& table = read.table;
    if (accounted_.contains(syntax::FoldName(table.name))) continue;
    if (schema_.missing_rows().LacksRows(table) ||
        (read.may_have_bounds &&
         schema_.IsUncertain(schema_.Lookup({table.schema, {table.name, {}, '"'}}))))
      RefuseRoute(route + ", in syntax that BoundSQL lacks or by a rule or a policy,", table.name);
  }
  if (trace.has_all_columns && !has_met_bounds_ && SpellsBounds(trace.plan))
    RefuseRoute(route + ", in syntax that BoundSQL lacks,", "a view or a file with bounds");
}

}  // namespace boundsql::core
