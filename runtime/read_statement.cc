#include "runtime/read_statement.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "grammar/strict_tokens.h"
#include "rewriter/bind/binder.h"

namespace boundsql::core {
namespace {

using syntax::Token;

constexpr std::size_t kMostParameters = 32766;

const Value& ValueOf(const Token& token, std::size_t number, const Parameters& parameters) {
  for (const std::string_view name : {token.text, token.text.substr(1)}) {
    const auto named = parameters.named.find(std::string(name));
    if (!token.text.starts_with('?') && named != parameters.named.end()) return named->second;
  }
  if (number > parameters.numbered.size())
    ThrowInvalid("no value is given for the parameter " + std::string(token.text), token.span);
  return parameters.numbered[number - 1];
}

}  // namespace

void ForEachStatement(std::string_view script, const sql::Dialect* dialect,
                      const std::function<void(std::string_view sql, bool is_last)>& visit) {
  const syntax::Rules& rules = sql::SyntaxOf(dialect);
  std::vector<Span> statements;
  for (std::size_t at = 0; at < script.size();) {
    const std::string_view rest = script.substr(at);
    const std::size_t length = syntax::StatementLength(rest, rules).value_or(rest.size());
    if (!syntax::IsBlank(rest.substr(0, length), rules)) statements.push_back({at, at + length});
    at += length;
  }
  for (const Span& span : statements) {
    try {
      visit(script.substr(span.begin, span.end - span.begin), &span == &statements.back());
    } catch (const Failure& failure) {
      if (!failure.span()) throw;
      throw Failure(failure.kind(), failure.what(),
                    Span{span.begin + failure.span()->begin, span.begin + failure.span()->end},
                    failure.suggestions());
    }
  }
}

StatementText ReadStatement(std::string_view sql, const Parameters& parameters,
                            std::vector<Value>& numbered, const sql::Dialect* dialect) {
  syntax::CheckText(sql);
  StatementText text{sql, syntax::Scan(sql, sql::SyntaxOf(dialect)), {}, dialect};
  if (dialect != nullptr) {
    text.tokens = syntax::MergeStrictTokens(text.tokens, dialect->reads_files);
    // These engines have other uses for the signs of parameters.
    if (parameters.numbered.empty() && parameters.named.empty()) return text;
  }
  std::map<std::string_view, std::size_t> numbers;
  for (const Token& token : text.tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    std::size_t number = numbered.size() + 1;
    const bool has_number =
        token.text.starts_with('?') ||
        (dialect != nullptr && token.text.find_first_not_of("$0123456789") == std::string::npos);
    if (!has_number) {
      number = numbers.try_emplace(token.text, number).first->second;
    } else if (token.text.size() > 1 &&
               (!absl::SimpleAtoi(std::string(token.text.substr(1)), &number) || number == 0 ||
                number > kMostParameters)) {
      ThrowInvalid(absl::StrCat("a parameter's number must be from 1 to ", kMostParameters),
                   token.span);
    }
    numbered.resize(std::max(numbered.size(), number));
    text.parameters[token.span.begin] = numbered[number - 1] = ValueOf(token, number, parameters);
  }
  return text;
}

bool ReadsFiles(const StatementText& text) {
  return std::ranges::count(text.tokens, Token::Kind::kFile, &Token::kind) > 0;
}

}  // namespace boundsql::core
