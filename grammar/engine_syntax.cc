#include "grammar/engine_syntax.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace boundsql::syntax {
namespace {

constexpr Words kWordsOfJoins("join left right full inner outer");
constexpr Words kWordsOfTests("unknown json document normalized");

bool IsAmong(const Token& token, const Words& words) {
  return token.kind == Token::Kind::kWord && words.Has(token.text);
}

bool Touches(const Token& first, const Token& next) { return first.span.end == next.span.begin; }

std::string InCapitals(const Token& word) { return absl::AsciiStrToUpper(std::string(word.text)); }

[[noreturn]] void ThrowKeyword(std::span<const Token> tokens, std::size_t at) {
  const bool joins = at + 1 < tokens.size() && IsAmong(tokens[at + 1], kWordsOfJoins);
  ThrowUnsupported(InCapitals(tokens[at]) + (joins ? " JOIN" : ""), tokens[at].span);
}

}  // namespace

void RefuseFalseEndOfItem(std::span<const Token> tokens, std::size_t end, bool is_alias) {
  const Token& last = tokens[end];
  const Rules& rules = *last.rules;
  if (!rules.is_typed) return;
  const Token& before = tokens[end - 1];
  if (!is_alias) {
    if (IsAmong(last, rules.alias_operators))
      ThrowUnsupported(InCapitals(last) + " as an alias without AS", last.span);
    if (rules.splits_hex_numbers && last.kind == Token::Kind::kNumber &&
        last.text.find_first_of("xX") != std::string_view::npos)
      ThrowUnsupported("a hexadecimal number that the engine reads as 0 and an alias", last.span);
    return;
  }
  if (IsAmong(last, rules.no_column_aliases)) ThrowKeyword(tokens, end);
  if (before.Is("INTERVAL") && IsAmong(last, rules.interval_units))
    ThrowUnsupported("the type INTERVAL " + InCapitals(last), {before.span.begin, last.span.end});
  if (last.kind == Token::Kind::kString && before.CanBeName()) {
    ThrowUnsupported(before.kind == Token::Kind::kString
                         ? "a text in several quoted parts"
                         : "a text after a name, as in uuid '...' or an alias without AS,",
                     {before.span.begin, last.span.end});
  }
}

void RefuseFalseTableAlias(std::span<const Token> tokens, std::size_t alias) {
  if (IsAmong(tokens[alias], tokens[alias].rules->no_table_aliases)) ThrowKeyword(tokens, alias);
}

void RefuseTablePrefix(std::span<const Token> tokens, std::size_t table) {
  if (IsAmong(tokens[table], tokens[table].rules->table_prefixes)) ThrowKeyword(tokens, table);
}

void RefusePhraseAt(std::span<const Token> tokens, std::size_t at) {
  if (at == 0 || at >= tokens.size() || !tokens[at].rules->is_typed) return;
  const Token& before = tokens[at - 1];
  const Token& token = tokens[at];
  const Span both{before.span.begin, token.span.end};
  const auto is_after = [&](const char* word) { return at > 1 && tokens[at - 2].Is(word); };
  if (before.Is("INTERVAL") && token.Is("(") && !is_after("AS") && !is_after("::"))
    ThrowUnsupported("INTERVAL with anything but a constant", both);
  const bool follows_is = before.Is("IS") || (before.Is("NOT") && is_after("IS"));
  if (follows_is && IsAmong(token, kWordsOfTests))
    ThrowUnsupported("IS " + InCapitals(token), both);
  if (before.Is("U") && token.Is("&") && Touches(before, token) && at + 1 < tokens.size() &&
      Touches(token, tokens[at + 1]) && tokens[at + 1].CanBeName() &&
      tokens[at + 1].kind != Token::Kind::kWord)
    ThrowUnsupported("U& before a quote", both);
}

// Such a keyword is first read as a name or an alias, so that a later token takes the blame.
void RefuseKeywordNear(std::span<const Token> tokens, std::size_t blamed) {
  for (std::size_t at = blamed - std::min<std::size_t>(blamed, 1);
       at <= blamed && at < tokens.size(); ++at) {
    // The grammar has these too, so the fault may be elsewhere.
    if (IsAmong(tokens[at], Words("for offset over with"))) continue;
    RefuseTablePrefix(tokens, at);
    RefuseFalseTableAlias(tokens, at);
    if (IsAmong(tokens[at], tokens[at].rules->no_column_aliases)) ThrowKeyword(tokens, at);
  }
}

}  // namespace boundsql::syntax
