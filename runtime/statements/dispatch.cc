// Which handler a statement goes to. This goes by its first words, since most statements are never
// parsed.

#include <algorithm>

#include "encodings/registry.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// These read no table's rows, and so need no look at the catalog.
bool IsHousekeeping(const StatementText& text) {
  const Token& first = text.tokens.front();
  if (text.dialect != nullptr &&
      first.IsAny({"START", "ABORT", "DESCRIBE", "GRANT", "REVOKE", "COMMENT", "LOCK", "RESET",
                   "DISCARD", "USE", "CHECKPOINT", "FETCH", "MOVE", "CLOSE", "DEALLOCATE", "LISTEN",
                   "UNLISTEN", "NOTIFY"}))
    return true;
  return first.IsAny({"BEGIN", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE", "PRAGMA",
                      "VACUUM", "ANALYZE", "REINDEX", "ATTACH", "DETACH"});
}

// Of a statement such as CREATE SAMPLE or SHOW MISSING ROWS. Otherwise null.
const DoubtKind* KindOfOwnStatement(const std::vector<Token>& tokens) {
  if (tokens.size() < 2 || !tokens[0].IsAny({"CREATE", "DROP", "REFRESH", "SHOW", "TEST"}))
    return nullptr;
  const DoubtKind* const kind = FindDoubtKind(tokens[1].text);
  return kind != nullptr && kind->apply_lens == nullptr ? kind : nullptr;
}

// The name after the keywords that start at `at`.
TableName NameAfterKeywords(const std::vector<Token>& tokens, std::size_t at) {
  bool is_temporary = false;
  for (; at < tokens.size() &&
         tokens[at].IsAny({"OR", "ROLLBACK", "ABORT", "FAIL", "IGNORE", "REPLACE", "INTO", "FROM",
                           "TEMP", "TEMPORARY", "TABLE", "VIEW", "TRIGGER", "IF", "NOT", "EXISTS"});
       ++at) {
    const bool is_schema = at + 1 < tokens.size() && tokens[at + 1].Is(".");
    if (is_schema) break;
    is_temporary = is_temporary || tokens[at].IsAny({"TEMP", "TEMPORARY"});
  }
  if (at + 2 < tokens.size() && tokens[at + 1].Is("."))
    return {tokens[at].Unquoted(), tokens[at + 2].Unquoted()};
  return {is_temporary ? "temp" : "", at < tokens.size() ? tokens[at].Unquoted() : ""};
}

Action PlanQueryOrWrite(const Statement& statement) {
  const std::optional<syntax::Parsed> parsed = ParseIfNeeded(statement);
  if (!parsed) return AsWritten();
  const auto* write = std::get_if<syntax::Write>(&parsed->statement);
  if (write != nullptr) RefuseIfReadOnly(statement, write->table);
  if (Binder(statement.planner.catalog(), statement.text, *parsed).IsPlain()) return AsWritten();
  // A write reads all in one SQL statement, and must see the rows that others commit meanwhile.
  if (write == nullptr) statement.require_repeatable();
  Binder binder = statement.BinderFor(*parsed);
  if (write != nullptr) return PlanWrite(statement, *write, binder);
  if (const auto* explain = std::get_if<syntax::Explain>(&parsed->statement))
    return PlanExplain(statement, *explain, binder);
  return PlanQuery(statement, *std::get<syntax::QueryPtr>(parsed->statement), binder);
}

// Whatever the handler leaves to the engine must not read guesses.
Action Checked(const Statement& statement, Action action) {
  if (std::holds_alternative<AsWritten>(action)) {
    statement.schema().routes().CheckUnchanged(statement.text);
  } else {
    statement.schema().routes().CheckRewritten(statement.text);
  }
  return action;
}

}  // namespace

Access AccessOf(const StatementText& text) {
  const std::vector<Token>& tokens = text.tokens;
  const Token& first = tokens.front();
  if (IsHousekeeping(text)) return {};
  if (KindOfOwnStatement(tokens) != nullptr) {
    if (first.IsAny({"SHOW", "TEST"})) return {true};
    const auto on = std::ranges::find_if(tokens, [](const Token& token) { return token.Is("ON"); });
    const bool is_declaration = tokens[1].Is("MISSING") && on != tokens.end();
    return {true, NameAfterKeywords(tokens, is_declaration ? on - tokens.begin() + 1 : 2)};
  }
  if (first.IsAny({"CREATE", "DROP", "ALTER"})) {
    const auto has = [&](std::initializer_list<const char*> words, std::size_t among) {
      return std::any_of(tokens.begin(), tokens.begin() + std::min(among, tokens.size()),
                         [&](const Token& token) { return token.IsAny(words); });
    };
    if (!has({"TABLE", "VIEW", "TRIGGER"}, 5) || has({"CONCURRENTLY"}, tokens.size())) return {};
    return {true, NameAfterKeywords(tokens, 1)};
  }
  // PostgreSQL has writes within a WITH too.
  for (std::size_t at = 0; at < (first.Is("WITH") ? tokens.size() : 1); ++at) {
    const bool is_call = at + 1 < tokens.size() && tokens[at + 1].Is("(");
    if (!is_call && tokens[at].IsAny({"INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE"}))
      return {true, NameAfterKeywords(tokens, at + 1)};
  }
  return {first.IsAny({"SELECT", "WITH", "VALUES", "(", "TABLE", "FROM", "EXPLAIN", "PIVOT",
                       "UNPIVOT", "SUMMARIZE", "EXECUTE"}) ||
          MayHaveOwnSyntax(tokens, text.dialect)};
}

Action PlanStatement(const Statement& statement) {
  const auto is = [&](std::size_t at, const char* word) { return statement.TokenIs(at, word); };
  if (IsHousekeeping(statement.text)) return AsWritten();
  if (is(0, "SHOW") && is(1, "VIEW") && is(2, "CACHE")) return PlanShowViewCache(statement);
  if (const DoubtKind* const kind = KindOfOwnStatement(statement.text.tokens))
    return Checked(statement, (kind->estimator ? PlanEstimator : PlanMissingRows)(statement));
  if (statement.is_typed() && is(0, "SHOW")) return AsWritten();
  const bool is_utility = is(0, "TRUNCATE") || (is(0, "COPY") && !is(1, "("));
  if (is_utility || (is(0, "ALTER") && is(1, "TABLE")))
    statement.schema().routes().CheckUtility(statement.text);
  if (is_utility) return AsWritten();
  if (is(0, "DROP")) return PlanDrop(statement);
  if (is(0, "ALTER")) return PlanAlter(statement);
  // DuckDB's SET VARIABLE can hold a query.
  if (is(0, "SET") && !is(1, "VARIABLE")) return PlanSetting(statement);
  if (!is(0, "CREATE")) return Checked(statement, PlanQueryOrWrite(statement));
  return QueryOfCreate(statement.text) ? Checked(statement, PlanCreateAs(statement))
                                       : PlanCreate(statement);
}

}  // namespace boundsql::core
