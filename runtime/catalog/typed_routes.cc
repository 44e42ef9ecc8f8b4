#include "runtime/catalog/typed_routes.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/strict_tokens.h"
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

}  // namespace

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
      trace_ && trace_->has_all_columns && !IsDynamic(text.tokens) && !SpellsBounds(trace_->plan) &&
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
  std::erase_if(doubts, [](const Doubt& doubt) { return doubt.use != TableUse::kRead; });
  if (const std::optional<std::string> exposed = FirstExposed(tokens, doubts))
    RefuseRoute("a clause that BoundSQL leaves to the engine", *exposed);
  CheckCalls(tokens, "");
  CheckAttachedIn(tokens);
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
  CheckAttached(table.info.name, TableUse::kRead);
}

void DefinitionRoutes::CheckWrite(const TableName& table, const syntax::Write& write) {
  if (!dialect_.triggers || !MayHaveDoubt()) return;
  using Kind = syntax::Write::Kind;
  CheckAttached(table, write.kind == Kind::kInsert   ? TableUse::kInsert
                       : write.kind == Kind::kUpdate ? TableUse::kUpdate
                                                     : TableUse::kDelete);
  const std::optional<Trace> trace = engine_.TraceOf(ProbeOf(table, write, &dialect_));
  if (trace) CheckPlanAlone(*trace, "the write", {syntax::FoldName(table.name)});
}

std::vector<DefinitionRoutes::Doubt> DefinitionRoutes::DoubtsIn(const Tokens& tokens,
                                                                const std::string& schema) {
  std::vector<Doubt> doubts;
  has_met_bounds_ = has_met_bounds_ || std::ranges::any_of(tokens, [](const Token& token) {
                      return SpellsBounds(token.text) || token.IsAny({"DESCRIBE", "SHOW"});
                    });
  for (syntax::TableName name : syntax::PossibleTables(tokens)) {
    const bool is_text = name.name.quote == '\'';
    if (is_text && !dialect_.reads_files) continue;
    if (!is_text && name.schema.empty() && schema_.Lookup({schema, name.name}).index() != 0)
      name.schema = schema;
    const Named& named = schema_.Lookup(name);
    const auto* table = std::get_if<triple::Table>(&named);
    if (table != nullptr) has_met_bounds_ = has_met_bounds_ || SpellsBounds(table->info.definition);

    const std::size_t at = PlaceOf(name, tokens).first;
    const bool is_alone = tokens[at - 1].IsAny({"ONLY", "INTO"});
    if (schema_.IsUncertain(named)) {
      accounted_.insert(syntax::FoldName(name.name.text));
      has_met_bounds_ = true;
      doubts.push_back({name.name.text, table, UseAt(tokens, at)});
    } else if (table != nullptr && !is_alone && RefusalOfRelatives(*table)) {
      doubts.push_back({name.name.text});
    }
  }
  return doubts;
}

std::optional<std::string> DefinitionRoutes::FirstExposed(const Tokens& tokens,
                                                          const std::vector<Doubt>& doubts) {
  const std::set<std::string> names = NamesIn(tokens);
  // A write changes the rows that are known, as any plain one does.
  for (const auto& [name, table, use] : doubts) {
    if (use == TableUse::kInsert) continue;
    if (table == nullptr || RefusalOfRelatives(*table)) return name;
    if (use == TableUse::kRead &&
        (table->uncertain_rows || schema_.missing_rows().LacksRows(table->info.name)))
      return name;
    for (const std::string& column : table->uncertain_columns) {
      if (names.contains(syntax::FoldName(column))) return name + "." + column;
    }
    if (MayReadAllColumns(tokens, name)) return name;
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

// That the statement names a table elsewhere does not account for its scan here.
void DefinitionRoutes::CheckPlanAlone(const Trace& trace, const std::string& route,
                                      std::set<std::string> accounted) {
  std::swap(accounted_, accounted);
  CheckPlan(trace, route);
  accounted_.merge(accounted);
}

void DefinitionRoutes::CheckPlan(const Trace& trace, const std::string& route) {
  for (const auto& [target, use] : trace.targets) CheckAttached(target, use);
  if (!trace.has_all_columns && dialect_.has_user_operators) CheckCalls(TokensOf(trace.plan), "");
  for (const Trace::Read& read : trace.reads) {
    const TableName& table = read.table;
    if (read.has_policies) CheckAttached(table, TableUse::kRead);
    if (accounted_.contains(syntax::FoldName(table.name))) continue;
    if (schema_.missing_rows().LacksRows(table) ||
        (read.may_have_bounds &&
         schema_.IsUncertain(schema_.Lookup({table.schema, {table.name, {}, '"'}}))))
      RefuseRoute(route + ", in syntax that BoundSQL lacks,", table.name);
  }
  if (trace.has_all_columns && !has_met_bounds_ && SpellsBounds(trace.plan))
    RefuseRoute(route + ", in syntax that BoundSQL lacks,", "a view or a file with bounds");
}

}  // namespace boundsql::core
