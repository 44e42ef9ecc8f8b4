#include "rewriter/bind/text.h"

#include "grammar/strict_tokens.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core {
namespace {

// DuckDB would hold a product of two short decimals in 18 digits, and fail past those.
std::string WrittenNumeral(const std::string& numeral, const sql::Dialect* dialect) {
  const std::size_t point = numeral.find('.');
  if (dialect == nullptr || dialect->decimals != sql::Dialect::Decimals::kFixed ||
      point == std::string::npos)
    return "(" + numeral + ")";
  const auto scale = static_cast<int>(numeral.size() - point - 1);
  return "CAST(" + numeral + " AS " + dialect->DecimalType(sql::kMostDigits, scale)->name + ")";
}

}  // namespace

std::string StatementText::WithValues(Span span) const {
  std::string text;
  std::size_t copied = span.begin;
  for (const syntax::Token& token : tokens) {
    const bool is_file = token.kind == syntax::Token::Kind::kFile && dialect == nullptr;
    const auto value = parameters.find(token.span.begin);
    if ((!is_file && value == parameters.end()) || token.span.begin < span.begin ||
        token.span.end > span.end)
      continue;
    const auto numeral = numerals.find(token.span.begin);
    text += Spelling({copied, token.span.begin}) +
            (is_file                     ? sql::QuoteName(token.text)
             : numeral != numerals.end() ? WrittenNumeral(numeral->second, dialect)
             : dialect == nullptr        ? "(" + sql::QuoteValue(value->second) + ")"
                                         : "(" + dialect->QuoteValue(value->second) + ")");
    copied = token.span.end;
  }
  return text + Spelling({copied, span.end});
}

std::vector<syntax::Token> ScanFor(std::string_view sql, const sql::Dialect* dialect) {
  if (dialect == nullptr) return syntax::Scan(sql);
  return syntax::MergeStrictTokens(syntax::Scan(sql, *dialect->syntax), dialect->reads_files);
}

bool IsOwnFunction(const std::string& folded_name) {
  return folded_name == "bounds" || folded_name == "low" || folded_name == "guess" ||
         folded_name == "high" || folded_name == "certainly" || folded_name == "possibly" ||
         IsSpread(folded_name);
}

}  // namespace boundsql::core
