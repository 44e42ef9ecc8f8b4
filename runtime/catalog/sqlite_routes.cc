// On SQLite a statement reads a table or a view only by its name, or through a trigger. So its
// words tell whether it has to be bound. The authorizer then checks whatever is left to the engine.

#include <algorithm>

#include "encodings/triple/guards.h"
#include "rewriter/sql/change_log.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "runtime/catalog/schema.h"
#include "runtime/catalog/volatility.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/engines/sqlite_schema.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// Whether a query in the SQL reads the table. To write to it, or to name a column of it, is not
// that.
bool Queries(const std::string& sql, const std::string& table) {
  const std::vector<Token> tokens = syntax::Scan(sql);
  for (std::size_t at = 2; at < tokens.size(); ++at) {
    if (!tokens[at].CanBeName() || !syntax::SameName(tokens[at].Unquoted(), table) ||
        (at + 1 < tokens.size() && tokens[at + 1].Is(".")))
      continue;
    const std::size_t start = at > 3 && tokens[at - 1].Is(".") ? at - 2 : at;
    const Token& before = tokens[start - 1];
    if ((before.Is("FROM") && !tokens[start - 2].Is("DELETE")) || before.Is("JOIN") ||
        before.Is("IN") || before.Is(",") || before.Is("("))
      return true;
  }
  return false;
}

class AuthorizerRoutes : public Routes {
 public:
  explicit AuthorizerRoutes(Schema& schema) : Routes(schema), engine_(schema.engine()) {}

  Named Open(TableInfo relation) override {
    if (relation.view) return OpenView(std::move(relation));
    // A full-text index may keep its content in another table.
    if (relation.is_virtual) {
      const std::vector<Token> tokens = syntax::Scan(relation.definition);
      for (std::size_t at = 2; at < tokens.size(); ++at) {
        const std::string content = tokens[at].Unquoted();
        if (tokens[at - 2].Is("content") && tokens[at - 1].Is("=") &&
            HasDoubtIn({relation.name.schema, {content}}, NamesOf(relation.columns)))
          return OpaqueView{RefusalOfRoute("the virtual table " + relation.name.name, content)};
      }
    }
    return triple::OpenTable(engine_, std::move(relation));
  }

  bool NamesDoubt(const StatementText& text) override { return NamesDoubt(text.tokens); }

  void CheckUnchanged(const StatementText& text) override {
    if (MayHaveDoubt()) Check(text.WithValues(text.Whole()));
  }

  void CheckRewritten(const StatementText& text) override {
    const std::vector<Token> tokens = volatility_.WithTokensOfViews(text.tokens);
    for (std::size_t at = 1; at < tokens.size(); ++at) {
      const std::string name =
          tokens[at].Is("(") ? syntax::FoldName(tokens[at - 1].Unquoted()) : "";
      if (!name.empty() && IsApplicationFunction(engine_, name) && MayHaveDoubt())
        WarnOfOpaqueRoute("the function " + name, schema_.monitor());
    }
  }

  void CheckScan(const triple::Table& /*table*/) override {}

  void CheckWrite(const TableName& table, const syntax::Write& write) override {
    if (MayHaveDoubt()) Check(ProbeOf(table, write, nullptr));
  }

 private:
  Named OpenView(TableInfo view) {
    const std::string definition = view.view.value_or("");
    std::vector<Token> tokens = syntax::Scan(definition);
    const std::string last = tokens.back().Unquoted();
    if (last.starts_with(kViewColumn.substr(0, kViewColumn.size() - 1)) &&
        tokens.end()[-3].kind == Token::Kind::kString) {
      if (last != kViewColumn) {
        throw Failure(
            Failure::Kind::kData,
            "view " + view.name.name +
                " is stored in a format that this release does not know; upgrade BoundSQL");
      }
      return View{view.name.schema, tokens.end()[-3].Unquoted(), true};
    }
    // Past CREATE VIEW and its own name.
    tokens.erase(tokens.begin(), tokens.begin() + 3);
    const bool is_rewritten = definition.find(sql::kResultMark) != std::string::npos;
    if (!is_rewritten && (MayHaveOwnSyntax(tokens, nullptr) || NamesDoubt(tokens)))
      return View{view.name.schema, definition};
    view.columns = engine_.DescribeQuery(sql::SelectAll(view.name));
    return triple::OpenTable(engine_, std::move(view));
  }

  bool NamesDoubt(const std::vector<Token>& tokens) {
    if (!MayHaveDoubt()) return false;
    const std::set<std::string> names = NamesIn(tokens);
    return std::ranges::any_of(schema_.Suspects(), [&](const RelationName& suspect) {
      if (!names.contains(syntax::FoldName(suspect.name.name))) return false;
      try {
        return schema_.IsUncertain(schema_.Lookup({suspect.name.schema, {suspect.name.name}}));
      } catch (const Failure& failure) {
        if (failure.is_transient()) throw;
        // The name may be a column's. If it is not, binding it will raise this again.
        return true;
      }
    });
  }

  // Null unless it may be uncertain.
  const Named* LookUpSuspect(const TableName& name) {
    const bool is_suspect = std::ranges::any_of(schema_.Suspects(), [&](const RelationName& one) {
      return syntax::SameName(one.name.name, name.name);
    });
    return is_suspect ? &schema_.Lookup({name.schema, {name.name}}) : nullptr;
  }

  bool HasUncertainRows(const triple::Table& table) {
    return table.uncertain_rows || schema_.missing_rows().LacksRows(table.info.name);
  }

  bool HasDoubtIn(const syntax::TableName& name, const std::vector<std::string>& columns) {
    const Named* const named = LookUpSuspect({name.schema, name.name.text});
    const auto* table = std::get_if<triple::Table>(named);
    if (table == nullptr) return named != nullptr && named->index() != 0;
    return HasUncertainRows(*table) || std::ranges::any_of(columns, [&](const std::string& column) {
             return table->IsUncertain(column);
           });
  }

  std::optional<TriggerInfo> FindTrigger(const std::string& name) const {
    for (const std::string& schema : sqlite_schema::Schemas(HandleOf(engine_))) {
      if (auto trigger = engine_.embedded()->FindTrigger({schema, name})) return trigger;
    }
    return std::nullopt;
  }

  static bool IsOwnTrigger(const std::string& name) {
    return triple::IsGuard(name) ||
           std::ranges::any_of(sql::TriggerSuffixes(),
                               [&](const char* suffix) { return name.ends_with(suffix); });
  }

  // The statement, or the last trigger that the authorizer had entered by then.
  std::string RouteTo(const Trace& trace, std::size_t readers, const std::string& reader) const {
    const std::string through = reader.empty() ? "" : ", through " + reader + ",";
    while (readers-- > 0 && !reader.empty()) {
      const std::string& name = trace.readers[readers];
      if (!IsOwnTrigger(name) && FindTrigger(name))
        return "the trigger " + name + (name == reader ? "" : through);
    }
    return "a clause that BoundSQL leaves to the engine" + through;
  }

  void Check(const std::string& statement) {
    const std::optional<Trace> trace = engine_.TraceOf(statement);
    if (!trace) {
      // It may use a table-valued function of the application, which the copy of its schema lacks.
      if (IsAccepted(engine_, statement)) WarnOfOpaqueRoute("this statement", schema_.monitor());
      return;
    }
    for (const std::string& route : trace->opaque) WarnOfOpaqueRoute(route, schema_.monitor());

    // A view of rewritten SQL reads its tables with their bounds. One that only holds a definition
    // gives the engine nothing but that text.
    std::set<std::string> read_rightly;
    for (std::size_t i = 0; i < trace->readers.size(); ++i) {
      const std::string& reader = trace->readers[i];
      const Named* const named = IsOwnTrigger(reader) ? nullptr : LookUpSuspect({"", reader});
      const auto* table = std::get_if<triple::Table>(named);
      const auto* view = std::get_if<View>(named);
      if (table != nullptr && table->info.view) {
        std::set<std::string> names = NamesIn(syntax::Scan(*table->info.view));
        names.erase(syntax::FoldName(reader));
        read_rightly.merge(names);
      } else if (const std::optional<TriggerInfo> trigger =
                     IsOwnTrigger(reader) ? std::nullopt : FindTrigger(reader)) {
        CheckJoins(trigger->definition, "the trigger " + reader);
      } else if (view != nullptr) {
        CheckJoins(view->definition, RouteTo(*trace, i, reader));
      }
      const bool is_constant =
          std::get_if<Estimator>(named) != nullptr || (view != nullptr && view->extended);
      if (is_constant && !NamesIn(syntax::Scan(statement)).contains(syntax::FoldName(reader)))
        RefuseRoute(RouteTo(*trace, i, reader), reader);
    }
    CheckJoins(statement, RouteTo(*trace, 0, ""));
    for (const Trace::Read& read : trace->reads) {
      if (!IsOwnTrigger(read.reader) && !read_rightly.contains(syntax::FoldName(read.table.name)))
        CheckRead(*trace, read, statement);
    }
  }

  // The authorizer does not report the columns that USING or NATURAL compares.
  void CheckJoins(const std::string& sql, const std::string& route) {
    const std::vector<Token> tokens = syntax::Scan(sql);
    const std::set<std::string> names = NamesIn(tokens);
    const auto has = [&](const char* word) {
      return std::ranges::any_of(tokens, [&](const Token& token) { return token.Is(word); });
    };
    if (!has("USING") && !has("NATURAL")) return;
    for (const RelationName& suspect : schema_.Suspects()) {
      const auto* table = Queries(sql, suspect.name.name)
                              ? std::get_if<triple::Table>(LookUpSuspect(suspect.name))
                              : nullptr;
      if (table == nullptr) continue;
      if (HasUncertainRows(*table)) RefuseRoute(route, suspect.name.name);
      for (const std::string& column : table->uncertain_columns) {
        if (has("NATURAL") || names.contains(syntax::FoldName(column)))
          RefuseRoute(route, suspect.name.name + "." + column);
      }
    }
  }

  // A write may find the known rows of its own table, and a trigger sees those that are written.
  void CheckRead(const Trace& trace, const Trace::Read& read, const std::string& statement) {
    const Named* const named = LookUpSuspect(read.table);
    if (const auto* opaque = std::get_if<OpaqueView>(named))
      throw Failure(Failure::Kind::kUnsupported, opaque->refusal);
    const auto* table = std::get_if<triple::Table>(named);
    if (table == nullptr) return;
    const bool is_range = table->IsUncertain(read.column);
    if (!is_range && !HasUncertainRows(*table)) return;
    const std::optional<TriggerInfo> trigger =
        read.reader.empty() ? std::nullopt : FindTrigger(read.reader);
    const std::string& name = table->info.name.name;
    const bool is_queried = read.reader.empty() ? Queries(statement, name)
                                                : !trigger || Queries(trigger->definition, name);
    // A table that has a trigger takes no new bounds, so an inserted row is exact.
    const bool is_new_row =
        statement.starts_with("INSERT INTO " + sql::QuoteTable(table->info.name));
    if (is_queried || (trigger && is_range && !is_new_row))
      RefuseRoute(RouteTo(trace, read.readers_so_far, read.reader),
                  is_range ? name + "." + read.column : name);
  }

  Backend& engine_;
  Volatility volatility_{schema_};
};

}  // namespace

std::unique_ptr<Routes> SqliteRoutes(Schema& schema) {
  return std::make_unique<AuthorizerRoutes>(schema);
}

}  // namespace boundsql::core
