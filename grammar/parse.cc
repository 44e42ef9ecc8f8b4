#include "grammar/parse.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <unordered_map>

#include "absl/strings/str_cat.h"
#include "grammar/engine_syntax.h"
#include "grammar/limits.h"
#include "grammar/tree_builder.h"

namespace boundsql::syntax {
namespace {

constexpr std::size_t kLongestQuotedToken = 40;

// END closes a CASE only after a value. Anywhere else it is a name.
bool EndsValue(const Token& token) {
  if (token.kind == Token::Kind::kSymbol) return token.Is(")") || token.Is("]");
  return std::ranges::none_of(
      std::array{"CASE", "WHEN", "THEN", "ELSE", "AND", "OR", "NOT", "IS", "IN", "BETWEEN", "LIKE"},
      [&](const char* keyword) { return token.Is(keyword); });
}

void CheckLimits(const std::vector<Token>& tokens) {
  if (tokens.size() > kMaxTokens) {
    throw Failure(Failure::Kind::kLimit,
                  absl::StrCat("the statement has more than the limit of ", kMaxTokens, " tokens"));
  }
  // The parser recurses on brackets and on CASE.
  std::vector<bool> open_cases;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (token.Is("(") || token.Is("{") || token.Is("[") || token.Is("CASE")) {
      open_cases.push_back(token.Is("CASE"));
    } else if (!open_cases.empty() &&
               (open_cases.back() ? token.Is("END") && EndsValue(tokens[i - 1])
                                  : token.Is(")") || token.Is("}") || token.Is("]"))) {
      open_cases.pop_back();
    }
    if (open_cases.size() > kMaxNesting) ThrowTooDeep(token.span);
  }
}

// The grammar's token types by the folded text of their literals.
const std::unordered_map<std::string, std::size_t>& LiteralTypes() {
  static const auto* const types = [] {
    auto* found = new std::unordered_map<std::string, std::size_t>;
    const Parser parser(nullptr);
    const antlr4::dfa::Vocabulary& vocabulary = parser.getVocabulary();
    for (std::size_t type = 1; type <= vocabulary.getMaxTokenType(); ++type) {
      std::string literal = vocabulary.getLiteralName(type);
      if (literal.empty()) continue;
      literal = literal.substr(1, literal.size() - 2);
      if (literal.starts_with("\\\\")) literal.erase(0, 1);
      found->emplace(FoldName(literal), type);
    }
    found->emplace("δ", Parser::DELTA);
    return found;
  }();
  return *types;
}

std::size_t TypeOf(const Token& token) {
  switch (token.kind) {
    case Token::Kind::kQuotedName:
      return Parser::QUOTED_NAME;
    case Token::Kind::kString:
    case Token::Kind::kFile:
      return Parser::STRING;
    case Token::Kind::kNumber:
      return Parser::NUMBER;
    case Token::Kind::kBlob:
    case Token::Kind::kTypedLiteral:
      return Parser::BLOB;
    case Token::Kind::kParameter:
      return Parser::PARAMETER;
    case Token::Kind::kUnclosed:
      throw Failure(Failure::Kind::kSyntax, "this quote is never closed",
                    Span{token.span.begin, token.span.begin + 1});
    default:
      const auto found = LiteralTypes().find(FoldName(token.text));
      if (found != LiteralTypes().end()) return found->second;
      return token.kind == Token::Kind::kWord ? Parser::WORD : Parser::UNKNOWN;
  }
}

// A misspelt keyword is often read as an alias, so that the token after it takes the blame.
std::vector<std::string> MeantKeywords(const std::vector<Token>& tokens, std::size_t blamed) {
  static const std::vector<std::string> kKeywords = {
      "SELECT", "FROM",   "WHERE",  "GROUP",   "HAVING", "ORDER",     "LIMIT",   "JOIN",
      "UNION",  "EXCEPT", "INSERT", "UPDATE",  "DELETE", "INTERSECT", "EXPLAIN", "REPAIR",
      "CREATE", "VALUES", "IMPUTE", "RESOLVE", "TUPLES", "AGAINST",   "MARGINS"};
  for (std::size_t back = 0; back <= std::min<std::size_t>(blamed, 1); ++back) {
    const Token& token = tokens[blamed - back];
    if (TypeOf(token) != Parser::WORD) continue;
    if (std::vector<std::string> near = NearNames(token.text, kKeywords); !near.empty())
      return near;
  }
  return {};
}

[[noreturn]] void ThrowSyntaxError(const std::vector<Token>& tokens, std::size_t blamed) {
  RefuseKeywordNear(tokens, blamed);
  if (blamed >= tokens.size()) {
    const std::size_t end = tokens.empty() ? 0 : tokens.back().span.end;
    throw Failure(Failure::Kind::kSyntax, "syntax error: the statement ends too early",
                  Span{end, end});
  }
  const Token& token = tokens[blamed];
  const std::string place = token.text.size() > kLongestQuotedToken
                                ? ""
                                : absl::StrCat(" near \"", std::string(token.text), "\"");
  throw Failure(Failure::Kind::kSyntax, "syntax error" + place, token.span,
                MeantKeywords(tokens, blamed));
}

// The index of the token at which parsing failed.
std::size_t BlamedToken(const antlr4::ParseCancellationException& cancelled) {
  try {
    std::rethrow_if_nested(cancelled);
  } catch (const antlr4::RecognitionException& cause) {
    return cause.getOffendingToken()->getTokenIndex();
  }
  return 0;
}

}  // namespace

Parsed Parse(const std::vector<Token>& tokens) {
  CheckLimits(tokens);
  // The runtime's prediction cache is shared by all parsers, and is not safe between threads.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);

  std::vector<std::unique_ptr<antlr4::Token>> typed;
  typed.reserve(tokens.size() + 1);
  for (const Token& token : tokens) {
    typed.push_back(std::make_unique<antlr4::CommonToken>(TypeOf(token)));
  }
  typed.push_back(std::make_unique<antlr4::CommonToken>(antlr4::Token::EOF));
  antlr4::ListTokenSource source(std::move(typed));
  antlr4::CommonTokenStream stream(&source);
  Parser parser(&stream);
  parser.removeErrorListeners();
  parser.setErrorHandler(std::make_shared<antlr4::BailErrorStrategy>());

  // SLL is much faster, and accepts only what LL accepts; LL decides what it rejects.
  std::size_t blamed = 0;
  for (const auto mode : {antlr4::atn::PredictionMode::SLL, antlr4::atn::PredictionMode::LL}) {
    parser.reset();
    parser.getInterpreter<antlr4::atn::ParserATNSimulator>()->setPredictionMode(mode);
    try {
      return TreeBuilder(tokens).Finish(parser.statement());
    } catch (const antlr4::ParseCancellationException& cancelled) {
      blamed = BlamedToken(cancelled);
    }
  }
  ThrowSyntaxError(tokens, blamed);
}

}  // namespace boundsql::syntax
