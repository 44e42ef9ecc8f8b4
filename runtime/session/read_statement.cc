#include "runtime/session/read_statement.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "rewriter/bind/binder.h"

namespace boundsql::core {
namespace {

using syntax::Token;

constexpr std::size_t kMostParameters = 32766;

// Only such a text can be written into a statement as it is.
Value ValueOfNumeral(const std::string& numeral, Span span) {
  double real = 0;
  if (numeral.find_first_not_of("-.0123456789") != std::string::npos ||
      !absl::SimpleAtod(numeral, &real))
    ThrowInvalid("this parameter must be a numeral such as -12.5, and not '" + numeral + "'", span);
  std::int64_t integer = 0;
  return absl::SimpleAtoi(numeral, &integer) ? Value(integer) : real;
}

// Notes in `text` if it is given as a numeral.
Value ValueOf(const Token& token, std::size_t number, const Parameters& parameters,
              StatementText& text) {
  const auto numeral = [&](const std::string& key) {
    return ValueOfNumeral(text.numerals[token.span.begin] = parameters.numerals.at(key),
                          token.span);
  };
  for (const std::string& name : {std::string(token.text), std::string(token.text.substr(1))}) {
    if (token.text.starts_with('?')) break;
    if (parameters.numerals.contains(name)) return numeral(name);
    if (parameters.named.contains(name)) return parameters.named.at(name);
  }
  if (parameters.numerals.contains(absl::StrCat(number))) return numeral(absl::StrCat(number));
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
  StatementText text{sql, ScanFor(sql, dialect), {}, dialect};
  if (dialect != nullptr) {
    // These engines have other uses for the signs of parameters.
    if (parameters.numbered.empty() && parameters.named.empty() && parameters.numerals.empty())
      return text;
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
    text.parameters[token.span.begin] = numbered[number - 1] =
        ValueOf(token, number, parameters, text);
  }
  return text;
}

bool ReadsFiles(const StatementText& text) {
  return std::ranges::count(text.tokens, Token::Kind::kFile, &Token::kind) > 0;
}

}  // namespace boundsql::core
