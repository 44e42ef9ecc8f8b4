#include "runtime/view_cache/spelling.h"

#include <algorithm>

namespace boundsql::core::view_cache {
namespace {

using syntax::Token;

bool OpensSubquery(const Token& token, const Token& next) {
  return token.Is("(") && (next.Is("SELECT") || next.Is("WITH"));
}

template <typename Test>
bool CallsFunction(const std::vector<Token>& tokens, const Test& test_of_name) {
  const auto is_call = [&](const Token& token, const Token& next) {
    return next.Is("(") && test_of_name(syntax::FoldName(token.Unquoted()));
  };
  return std::ranges::adjacent_find(tokens, is_call) != tokens.end();
}

}  // namespace

bool BuildsJson(const std::vector<Token>& tokens) {
  return CallsFunction(tokens, [](const std::string& name) {
    const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
    const bool only_reads = has("extract") || has("valid") || has("length") || has("_type");
    return (name.starts_with("json") || name == "subtype") && !only_reads;
  });
}

bool CallsTotal(const std::vector<Token>& tokens) {
  return CallsFunction(tokens, [](const std::string& name) { return name == "total"; });
}

bool SortsSubquery(const std::vector<Token>& tokens) {
  std::vector<bool> is_subquery = {false};
  for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
    if (tokens[i].Is("(")) is_subquery.push_back(OpensSubquery(tokens[i], tokens[i + 1]));
    if (tokens[i].Is(")") && is_subquery.size() > 1) is_subquery.pop_back();
    if (tokens[i].Is("ORDER") && is_subquery.back()) return true;
  }
  return false;
}

bool HidesTypesOrOrder(const std::vector<Token>& tokens) {
  const auto hides = [](const Token& token, const Token& next) {
    return OpensSubquery(token, next) || token.Is("UNION") || token.Is("INTERSECT") ||
           token.Is("EXCEPT") || token.Is("VALUES") || token.Is("ORDER");
  };
  return std::ranges::adjacent_find(tokens, hides) != tokens.end();
}

}  // namespace boundsql::core::view_cache
