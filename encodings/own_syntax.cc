#include "encodings/own_syntax.h"

#include <algorithm>

#include "encodings/registry.h"
#include "rewriter/bind/text.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// Whether the two tokens, in this order, can be something that no engine knows.
bool MayBeUnknownToAll(const Token& first, const Token& second) {
  if (first.kind == Token::Kind::kAlgebra || second.kind == Token::Kind::kAlgebra) return true;
  if (!first.CanBeName()) return false;
  if (first.Is("δ") || (first.Is("EXPLAIN") && second.Is("DOUBT"))) return true;
  for (const DoubtKind& kind : DoubtKinds()) {
    if (kind.apply_lens != nullptr && first.Is(kind.phrase[0]) && second.Is(kind.phrase[1]))
      return true;
  }
  if (!second.Is("(")) return false;
  const std::string name = syntax::FoldName(first.Unquoted());
  return IsOwnFunction(name) && !IsSpread(name);
}

bool MayBeUnknownToSqlite(const Token& first, const Token& second) {
  if (MayBeUnknownToAll(first, second) || second.kind == Token::Kind::kFile) return true;
  if (second.Is("(")) return first.CanBeName() && IsSpread(syntax::FoldName(first.Unquoted()));
  if (second.kind == Token::Kind::kString) {
    return first.Is("FROM") || first.Is("JOIN") || first.Is("IN") ||
           LooksLikePath(second.Unquoted());
  }
  const bool is_set_operator = first.Is("EXCEPT") || first.Is("INTERSECT");
  return (is_set_operator && second.Is("ALL")) ||
         ((is_set_operator || first.Is("UNION")) && second.Is("DISTINCT"));
}

}  // namespace

bool LooksLikePath(const std::string& text) {
  std::string folded = syntax::FoldName(text);
  if (folded.ends_with(".gz")) folded.resize(folded.rfind('.'));
  return folded.ends_with(".csv") || folded.ends_with(".tsv") || folded.ends_with(".txt");
}

bool MayHaveOwnSyntax(const std::vector<Token>& tokens, const sql::Dialect* dialect) {
  if (dialect != nullptr)
    return std::ranges::adjacent_find(tokens, MayBeUnknownToAll) != tokens.end();
  return (!tokens.empty() && tokens.front().Is("(")) ||
         std::ranges::adjacent_find(tokens, MayBeUnknownToSqlite) != tokens.end();
}

}  // namespace boundsql::core
