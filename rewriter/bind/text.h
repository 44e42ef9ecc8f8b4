#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/scanner.h"
#include "rewriter/sql/dialect.h"

namespace boundsql::core {

// A statement's text and tokens, with the values of its parameters.
struct StatementText {
  std::string_view sql;
  std::vector<syntax::Token> tokens;
  // By the offset of each parameter's token.
  std::map<std::size_t, Value> parameters;
  // Null for SQLite.
  const sql::Dialect* dialect = nullptr;
  // Of those parameters that are given with all their digits.
  std::map<std::size_t, std::string> numerals;

  std::string Spelling(Span span) const {
    return std::string(sql.substr(span.begin, span.end - span.begin));
  }
  // From the first token to the last, without the semicolon.
  Span Whole() const {
    return {tokens.front().span.begin,
            (tokens.back().Is(";") ? tokens.end()[-2] : tokens.back()).span.end};
  }
  // The text with each parameter written as a literal, and each read_csv() as its table.
  std::string WithValues(Span span) const;
};

// As that engine reads it. Null is SQLite.
std::vector<syntax::Token> ScanFor(std::string_view sql, const sql::Dialect* dialect);

// Whether BoundSQL gives this function its meaning, as for LOW and variance.
bool IsOwnFunction(const std::string& folded_name);

}  // namespace boundsql::core
