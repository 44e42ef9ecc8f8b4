#include "runtime/catalog/mentions.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "encodings/registry.h"
#include "encodings/triple/layout.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// As in t AS a(i, v), or in f(t).
bool IsRenamedOrWhole(const std::vector<Token>& tokens, const std::string& table) {
  std::set<std::string> names = {syntax::FoldName(table)};
  const auto is_among = [&](const Token& token) {
    return token.CanBeName() && names.contains(syntax::FoldName(token.Unquoted()));
  };
  for (std::size_t at = 0; at + 1 < tokens.size(); ++at) {
    const std::size_t alias = tokens[at + 1].Is("AS") ? at + 2 : at + 1;
    if (!syntax::SameName(tokens[at].Unquoted(), table) || alias == tokens.size() ||
        !tokens[alias].CanBeName() ||
        tokens[alias].IsAny({"WHERE", "ON", "USING", "JOIN", "VALUES", "FROM", "SET"}))
      continue;
    if (alias + 1 < tokens.size() && tokens[alias + 1].Is("(")) return true;
    names.insert(syntax::FoldName(tokens[alias].Unquoted()));
  }
  for (std::size_t at = 1; at + 1 < tokens.size(); ++at) {
    if (is_among(tokens[at]) && tokens[at - 1].IsAny({"(", "SELECT"}) &&
        tokens[at + 1].IsAny({")", ",", "::", "FROM"}))
      return true;
  }
  return false;
}

bool IsKeywordBeforeList(const std::vector<Token>& tokens, std::size_t at) {
  return tokens[at].IsAny({"SELECT", "FROM", "JOIN", "ON", "USING", "WHERE", "AND", "OR", "NOT",
                           "IN", "EXISTS", "AS", "CAST", "VALUES", "OVER", "FILTER", "BY",
                           "ALL"}) ||
         (at > 0 && tokens[at - 1].IsAny({"INTO", "REPAIR"}));
}

}  // namespace

std::pair<std::size_t, std::size_t> PlaceOf(const syntax::TableName& name,
                                            const std::vector<Token>& tokens) {
  const std::size_t last =
      std::ranges::lower_bound(tokens, name.name.span.begin, {},
                               [](const Token& token) { return token.span.begin; }) -
      tokens.begin();
  std::size_t first = last;
  while (first > 2 && tokens[first - 1].Is(".")) first -= 2;
  return {first, last};
}

TableUse UseAt(const std::vector<Token>& tokens, std::size_t at) {
  if (tokens[at - 1].Is("UPDATE")) return TableUse::kUpdate;
  if (at > 1 && tokens[at - 2].Is("DELETE")) return TableUse::kDelete;
  const bool is_filled = tokens[at - 1].Is("INTO") ||
                         (at > 1 && tokens[at - 2].IsAny({"CREATE", "REPLACE", "TEMP", "TEMPORARY",
                                                          "INTO", "OVERWRITE"}));
  return is_filled ? TableUse::kInsert : TableUse::kRead;
}

bool MayReadAllColumns(const std::vector<Token>& tokens, const std::string& table) {
  // DuckDB takes FROM t for SELECT * FROM t.
  int selects_less_froms = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const Token& token = tokens[at];
    if (token.IsAny({"SELECT", "UPDATE", "DELETE", "EXTRACT", "SUBSTRING"})) ++selects_less_froms;
    if (token.Is("FROM")) --selects_less_froms;
    const bool is_star = token.Is("*") && at > 0 &&
                         tokens[at - 1].IsAny({"SELECT", "DISTINCT", "ALL", ",", "."}) &&
                         !(at > 2 && tokens[at - 3].Is("EXISTS"));
    if (is_star || selects_less_froms < 0 || token.text.starts_with('#') ||
        token.IsAny({"NATURAL", "COLUMNS", "TABLE", "PIVOT", "UNPIVOT", "SUMMARIZE"}))
      return true;
  }
  return IsRenamedOrWhole(tokens, table);
}

std::set<std::string> CallsIn(const std::vector<Token>& tokens, const sql::Dialect& dialect,
                              bool is_given) {
  std::set<std::string> calls;
  std::string sign;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const Token& token = tokens[at];
    if (token.kind == Token::Kind::kSymbol && !token.IsAny({"(", ")", ",", ".", ";"})) {
      const bool goes_on = at > 0 && tokens[at - 1].span.end == token.span.begin;
      sign = (goes_on ? sign : "") + std::string(token.text);
      if (dialect.has_user_operators) calls.insert(sign);
      continue;
    }
    sign.clear();
    if (token.kind != Token::Kind::kWord && token.kind != Token::Kind::kQuotedName) continue;
    const std::string name = syntax::FoldName(token.Unquoted());
    const bool is_qualified = at > 1 && tokens[at - 1].Is(".");
    if (at + 1 == tokens.size() || !tokens[at + 1].Is("(")) {
      if (is_qualified && dialect.has_user_operators) calls.insert("." + name);
    } else if (!IsKeywordBeforeList(tokens, at) && !(is_given && IsOwnFunction(name)) &&
               !sql::strict::IsPortableAggregate(name)) {
      calls.insert(name);
      if (is_qualified) calls.insert(syntax::FoldName(tokens[at - 2].Unquoted()) + "." + name);
    }
  }
  return calls;
}

bool ReadsUnnamedFile(const Token& token) {
  if (token.kind != Token::Kind::kFile) return false;
  const std::size_t argument = token.text.find_first_not_of(" [", token.text.find('(') + 1);
  return token.text[argument] != '\'';
}

bool IsDynamic(const std::vector<Token>& tokens) {
  const auto is_call = [](const Token& name, const Token& next) {
    return next.Is("(") &&
           name.IsAny({"query", "query_table", "json_execute_serialized_sql", "IDENTIFIER"});
  };
  return std::ranges::adjacent_find(tokens, is_call) != tokens.end();
}

bool SpellsBounds(std::string_view text) {
  const std::string folded = syntax::FoldName(text);
  const auto ends_a_name = [&](const std::string& end) {
    for (std::size_t at = folded.find(end); at != std::string::npos;
         at = folded.find(end, at + 1)) {
      const char next = folded[at + end.size()];
      if (!absl::ascii_isalnum(next) && next != '_') return true;
    }
    return false;
  };
  return ends_a_name(triple::kLow) || ends_a_name(triple::kHigh) || ends_a_name(triple::kNull) ||
         std::ranges::any_of(DoubtKinds(), [&](const DoubtKind& kind) {
           return kind.estimator != nullptr && ends_a_name(ViewColumnOf(*kind.estimator));
         });
}

}  // namespace boundsql::core
