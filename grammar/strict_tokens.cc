#include "grammar/strict_tokens.h"

#include <algorithm>

namespace boundsql::syntax {
namespace {

using Kind = Token::Kind;
using Tokens = std::vector<Token>;

bool IsAny(const Token& token, std::initializer_list<const char*> spellings) {
  return std::ranges::any_of(spellings, [&](const char* one) { return token.Is(one); });
}

bool IsUnitAt(const Tokens& tokens, std::size_t at) {
  return at < tokens.size() && tokens[at].kind == Kind::kWord &&
         tokens[at].rules->interval_units.Has(tokens[at].text);
}

// As in `a IS DISTINCT FROM b` and `extract(year FROM d)`, where a value follows and no table.
bool IsFromOfExpression(const Tokens& tokens, std::size_t at) {
  if (!tokens[at].Is("FROM")) return false;
  if (at >= 2 && tokens[at - 1].Is("DISTINCT") && IsAny(tokens[at - 2], {"IS", "NOT"})) return true;
  for (int depth = 0; at-- > 1 && (depth > 0 || !IsAny(tokens[at], {"SELECT", "FROM"}));) {
    depth += tokens[at].Is(")") ? 1 : tokens[at].Is("(") ? -1 : 0;
    if (depth < 0) return IsAny(tokens[at - 1], {"EXTRACT", "SUBSTRING", "TRIM", "OVERLAY"});
  }
  return false;
}

// Spark adds up all of INTERVAL 1 DAY -2 HOURS.
std::size_t EndOfFurtherUnits(const Tokens& tokens, std::size_t at) {
  while (at < tokens.size()) {
    const std::size_t amount = IsAny(tokens[at], {"+", "-"}) ? at + 1 : at;
    if (!IsUnitAt(tokens, amount + 1) ||
        (tokens[amount].kind != Kind::kNumber && tokens[amount].kind != Kind::kString))
      break;
    at = amount + 2;
  }
  return at;
}

// These give the position after what starts at `at`, or `at` itself.
std::size_t EndOfLiteral(const Tokens& tokens, std::size_t at) {
  if (at + 1 == tokens.size()) return at;
  const bool has_text = tokens[at + 1].kind == Kind::kString;
  if (has_text && IsAny(tokens[at], {"DATE", "TIME", "TIMESTAMP", "TIMESTAMPTZ", "TIMESTAMP_NTZ"}))
    return at + 2;
  if (!tokens[at].Is("INTERVAL") || (!has_text && tokens[at + 1].kind != Kind::kNumber)) return at;
  return IsUnitAt(tokens, at + 2) ? EndOfFurtherUnits(tokens, at + 3) : at + 2;
}

std::size_t EndOfReader(const Tokens& tokens, std::size_t at) {
  if (tokens[at].kind != Kind::kWord || !FoldName(tokens[at].text).starts_with("read_") ||
      at + 1 == tokens.size() || !tokens[at + 1].Is("("))
    return at;
  int depth = 0;
  for (std::size_t i = at + 1; i < tokens.size() && tokens[i].kind != Kind::kParameter; ++i) {
    depth += tokens[i].Is("(") ? 1 : tokens[i].Is(")") ? -1 : 0;
    if (depth == 0) return i + 1;
  }
  return at;
}

Name NameOf(const Token& token) {
  const char quote = token.kind == Kind::kWord   ? '\0'
                     : token.kind == Kind::kFile ? '\''
                                                 : token.text.front();
  return {token.Unquoted(), token.span, quote};
}

}  // namespace

Tokens MergeStrictTokens(const Tokens& tokens, bool reads_files) {
  Tokens merged;
  for (std::size_t at = 0; at < tokens.size();) {
    const std::size_t of_literal = EndOfLiteral(tokens, at);
    const std::size_t end =
        std::max({of_literal, reads_files ? EndOfReader(tokens, at) : at, at + 1});
    Token& token = merged.emplace_back(tokens[at]);
    if (end > at + 1) {
      token.kind = end == of_literal ? Kind::kTypedLiteral : Kind::kFile;
      token.span.end = tokens[end - 1].span.end;
      token.text = {token.text.begin(), tokens[end - 1].text.end()};
    }
    at = end;
  }
  return merged;
}

std::vector<TableName> PossibleTables(const Tokens& tokens) {
  std::vector<TableName> tables;
  // For each open parenthesis, whether a comma in it leads to a table.
  std::vector<bool> lists_tables = {false};
  bool is_due = false;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    const bool opens_list = IsAny(token, {"FROM", "JOIN", "USING", "UPDATE", "INTO", "TABLE",
                                          "ONLY", "COPY", "PIVOT", "UNPIVOT", "SUMMARIZE"}) &&
                            !IsFromOfExpression(tokens, i);
    const bool ends_list = IsAny(token, {"SELECT", "WHERE", "GROUP", "ORDER", "HAVING", "SET",
                                         "VALUES", "WITH", "LIMIT", "RETURNING"}) &&
                           !(i + 1 < tokens.size() && tokens[i + 1].Is("ORDINALITY"));
    if (is_due && !opens_list && !ends_list && (token.CanBeName() || token.kind == Kind::kFile)) {
      while (i + 2 < tokens.size() && tokens[i + 1].Is(".") && tokens[i + 2].CanBeName()) i += 2;
      tables.push_back({&tokens[i] == &token ? "" : tokens[i - 2].Unquoted(), NameOf(tokens[i])});
    }
    if (token.Is("(")) lists_tables.push_back(is_due);
    if (token.Is(")") && lists_tables.size() > 1) lists_tables.pop_back();
    if (opens_list || ends_list) lists_tables.back() = opens_list;
    is_due = opens_list || (lists_tables.back() && IsAny(token, {",", "("}));
  }
  return tables;
}

bool MayHideTables(std::string_view sql, const Tokens& tokens) {
  for (std::size_t at = sql.find("/*"); at != std::string_view::npos;) {
    const std::size_t end = sql.find("*/", at + 2);
    at = sql.find("/*", at + 2);
    if (at < end) return true;
  }
  const auto hides = [](const Token& first, const Token& second) {
    const bool is_colon = second.text.starts_with(':') && !second.Is("::");
    const bool touches = first.span.end == second.span.begin;
    return (IsAny(first, {"query", "query_table"}) && second.Is("(")) ||
           (first.Is("U") && second.Is("&")) ||
           (first.CanBeName() && is_colon && (touches || second.Is(":")));
  };
  return sql.find("\\'") != std::string_view::npos || sql.find("\\\"") != std::string_view::npos ||
         std::ranges::adjacent_find(tokens, hides) != tokens.end();
}

}  // namespace boundsql::syntax
