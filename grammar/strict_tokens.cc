#include "grammar/strict_tokens.h"

#include <algorithm>

namespace boundsql::syntax {
namespace {

using Kind = Token::Kind;
using Tokens = std::vector<Token>;

bool IsUnitAt(const Tokens& tokens, std::size_t at) {
  return at < tokens.size() && tokens[at].kind == Kind::kWord &&
         tokens[at].rules->interval_units.Has(tokens[at].text);
}

// As in `a IS DISTINCT FROM b` and `extract(year FROM d)`, where a value follows and no table.
bool IsFromOfExpression(const Tokens& tokens, std::size_t at) {
  if (!tokens[at].Is("FROM")) return false;
  if (at >= 2 && tokens[at - 1].Is("DISTINCT") && tokens[at - 2].IsAny({"IS", "NOT"})) return true;
  for (int depth = 0; at-- > 1;) {
    if (depth == 0 && tokens[at].IsAny({"SELECT", "FROM"})) break;
    depth += tokens[at].Is(")") ? 1 : tokens[at].Is("(") ? -1 : 0;
    if (depth < 0) return tokens[at - 1].IsAny({"EXTRACT", "SUBSTRING", "TRIM", "OVERLAY"});
  }
  return false;
}

// Spark adds up all of INTERVAL 1 DAY -2 HOURS.
std::size_t EndOfFurtherUnits(const Tokens& tokens, std::size_t at) {
  while (at < tokens.size()) {
    const std::size_t amount = tokens[at].IsAny({"+", "-"}) ? at + 1 : at;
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
  if (has_text && tokens[at].IsAny({"DATE", "TIME", "TIMESTAMP", "TIMESTAMPTZ", "TIMESTAMP_NTZ"}))
    return at + 2;
  if (!tokens[at].Is("INTERVAL") || (!has_text && tokens[at + 1].kind != Kind::kNumber)) return at;
  return IsUnitAt(tokens, at + 2) ? EndOfFurtherUnits(tokens, at + 3) : at + 2;
}

std::size_t EndOfReader(const Tokens& tokens, std::size_t at) {
  if (tokens[at].kind != Kind::kWord || !IsReader(tokens[at].text) || at + 1 == tokens.size() ||
      !tokens[at + 1].Is("("))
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
    // Elsewhere a word such as COPY may be the name of a table.
    const bool starts_statement =
        i == 0 || tokens[i - 1].IsAny({"(", ")", "AS", "EXPLAIN", "ANALYZE"});
    const bool opens_list =
        (token.IsAny({"FROM", "JOIN", "USING", "UPDATE", "INTO", "TABLE", "ONLY"}) &&
         !IsFromOfExpression(tokens, i)) ||
        (starts_statement && token.IsAny({"COPY", "PIVOT", "UNPIVOT", "SUMMARIZE"}));
    const bool ends_list = token.IsAny({"SELECT", "WHERE", "GROUP", "ORDER", "HAVING", "SET",
                                        "VALUES", "WITH", "LIMIT", "RETURNING"}) &&
                           !(i + 1 < tokens.size() && tokens[i + 1].Is("ORDINALITY"));
    // DuckDB may put an alias first, as in `a: t`. Without the space that looks like a parameter.
    if (is_due && i + 1 < tokens.size() && tokens[i + 1].text.starts_with(':') &&
        !tokens[i + 1].Is("::")) {
      const Token& colon = tokens[++i];
      is_due = colon.Is(":");
      if (!is_due) tables.push_back({"", {std::string(colon.text.substr(1)), colon.span}});
      continue;
    }
    const auto is_name = [](const Token& one) {
      return one.CanBeName() || one.kind == Kind::kFile;
    };
    if (is_due && !opens_list && !ends_list && is_name(token)) {
      std::string schema;
      for (; i + 2 < tokens.size() && tokens[i + 1].Is(".") && is_name(tokens[i + 2]); i += 2)
        schema +=
            (schema.empty() ? "" : std::string(1, kCatalogSeparator)) + SchemaNameOf(tokens[i]);
      tables.push_back({schema, NameOf(tokens[i])});
    }
    if (token.Is("(")) lists_tables.push_back(is_due);
    if (token.Is(")") && lists_tables.size() > 1) lists_tables.pop_back();
    if (opens_list || ends_list) lists_tables.back() = opens_list;
    is_due = opens_list || (lists_tables.back() && token.IsAny({",", "("}));
  }
  return tables;
}

std::string SchemaNameOf(const Token& token) {
  const bool folds = token.kind == Kind::kWord && token.rules->folds_names;
  return folds ? FoldName(token.text) : token.Unquoted();
}

bool IsReader(std::string_view function) {
  const std::string name = FoldName(function);
  return name.starts_with("read_") || name.starts_with("parquet_scan");
}

}  // namespace boundsql::syntax
