#include "runtime/catalog/volatility.h"

#include <algorithm>

#include "runtime/catalog/schema.h"

namespace boundsql::core {
namespace {

using syntax::Token;

bool HasOneArgument(std::vector<Token>::const_iterator token, const std::vector<Token>& tokens) {
  for (int depth = 0; ++token != tokens.end();) {
    depth += token->Is("(") ? 1 : token->Is(")") ? -1 : 0;
    if (depth == 0 || (depth == 1 && token->Is(","))) return depth == 0;
  }
  return false;
}

bool ReadsClock(const std::vector<Token>& tokens) {
  bool has_call = false;
  bool has_word = false;
  for (auto token = tokens.begin(); token != tokens.end(); ++token) {
    const std::string word = syntax::FoldName(token->Unquoted());
    const auto is = [&](std::initializer_list<const char*> words) {
      return std::ranges::count(words, word) > 0;
    };
    has_word = has_word || is({"now", "localtime", "utc", "subsec", "subsecond"});
    if (is({"current_date", "current_time", "current_timestamp"})) return true;
    if (tokens.end() - token < 3 || !token[1].Is("(") ||
        !is({"date", "time", "datetime", "julianday", "unixepoch", "strftime", "timediff"}))
      continue;
    has_call = true;
    if (word == "strftime" ? HasOneArgument(token, tokens) : token[2].Is(")")) return true;
  }
  return has_call && has_word;
}

}  // namespace

std::set<std::string> NamesIn(const std::vector<Token>& tokens) {
  std::set<std::string> names;
  for (const Token& token : tokens) {
    if (token.CanBeName()) names.insert(syntax::FoldName(token.Unquoted()));
  }
  return names;
}

std::vector<Token> Volatility::WithTokensOfViews(std::vector<Token> tokens) {
  std::set<std::string> searched;
  for (std::size_t known = 0; known < tokens.size();) {
    known = tokens.size();
    const std::set<std::string> names = NamesIn(tokens);
    for (const RelationName& view : schema_.Suspects()) {
      const std::string name = syntax::FoldName(view.name.name);
      if (!view.is_view || !names.contains(name) ||
          !searched.insert(view.name.schema + "." + name).second)
        continue;
      tokens = Concat(std::move(tokens), syntax::Scan(view.definition));
      if (tokens.back().Unquoted() == kViewColumn)
        tokens =
            Concat(tokens, syntax::Scan(definitions_.emplace_back(tokens.end()[-3].Unquoted())));
    }
  }
  return tokens;
}

bool Volatility::MayBeVolatile(const std::string& sql) {
  if (sql.empty()) return false;
  const std::vector<Token> tokens = WithTokensOfViews(syntax::Scan(sql));
  const auto is_volatile_call = [&](const Token& name, const Token& next) {
    return next.Is("(") && name.CanBeName() &&
           std::ranges::any_of(std::array{0, 1, 2, 3, 4}, [&](int arguments) {
             return schema_.engine().FindFunction(syntax::FoldName(name.Unquoted()), arguments) ==
                    FunctionKind::kVolatile;
           });
  };
  return std::ranges::adjacent_find(tokens, is_volatile_call) != tokens.end();
}

bool Volatility::NamesViewOutsideMain(const std::string& sql) {
  const std::set<std::string> names = NamesIn(syntax::Scan(sql));
  return std::ranges::any_of(schema_.Suspects(), [&](const RelationName& view) {
    return view.is_view && view.name.schema != "main" &&
           names.contains(syntax::FoldName(view.name.name));
  });
}

bool Volatility::MayReadClock(const std::string& sql) {
  return ReadsClock(WithTokensOfViews(syntax::Scan(sql)));
}

}  // namespace boundsql::core
