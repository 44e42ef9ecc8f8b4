#include "runtime/engines/postgres_text.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "rewriter/algebra/numerals.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::postgres {
namespace {

// The built-in types keep their numbers in every release.
enum TypeNumber : std::uint16_t {
  kBoolean = 16,
  kBytes = 17,
  kBigint = 20,
  kSmallint = 21,
  kInteger = 23,
  kReal = 700,
  kDouble = 701,
  kNumeric = 1700,
};

Error::Kind KindOf(std::string_view state) {
  using Kind = Error::Kind;
  for (const auto& [start, kind] :
       std::initializer_list<std::pair<std::string_view, Kind>>{{"42601", Kind::kSyntax},
                                                                {"42P01", Kind::kUnknownName},
                                                                {"42703", Kind::kUnknownName},
                                                                {"42883", Kind::kUnknownName},
                                                                {"3F000", Kind::kUnknownName},
                                                                {"57014", Kind::kInterrupted},
                                                                {"55P03", Kind::kLocked},
                                                                {"40", Kind::kLocked},
                                                                {"22", Kind::kData},
                                                                {"23", Kind::kData},
                                                                {"42", Kind::kInvalid},
                                                                {"0A", Kind::kUnsupported},
                                                                {"54", Kind::kLimit},
                                                                {"53100", Kind::kFile}}) {
    if (state.starts_with(start)) return kind;
  }
  return Kind::kEngine;
}

}  // namespace

Value ValueAt(const PGresult* result, int column) {
  if (PQgetisnull(result, 0, column) != 0) return {};
  std::string text(PQgetvalue(result, 0, column), PQgetlength(result, 0, column));
  const Oid type = PQftype(result, column);
  if (type == kBoolean) return std::int64_t{text == "t" ? 1 : 0};
  if (type == kBytes) {
    const std::string bytes = absl::HexStringToBytes(text.substr(2));
    return Blob(bytes.begin(), bytes.end());
  }
  const bool is_exact =
      type == kBigint || type == kSmallint || type == kInteger || type == kNumeric;
  if (std::int64_t integer = 0; is_exact && absl::SimpleAtoi(text, &integer)) return integer;
  if (double real = 0; (is_exact || type == kReal || type == kDouble) &&
                       absl::SimpleAtod(text, &real) &&
                       (type != kNumeric || FitsDouble(text, real)))
    return real;
  return text;
}

std::vector<std::string> TakeDigits(const PGresult* result, std::vector<Value>& row) {
  std::vector<std::string> digits;
  for (int column = 0; column < std::ssize(row); ++column) {
    auto* const text = std::get_if<std::string>(&row[column]);
    double nearest = 0;
    if (text == nullptr || PQftype(result, column) != kNumeric ||
        !absl::SimpleAtod(*text, &nearest))
      continue;
    digits.resize(row.size());
    digits[column] = std::move(*text);
    row[column] = nearest;
  }
  return digits;
}

void AppendLine(const std::vector<Value>& row, std::string& text) {
  for (const Value& value : row) {
    if (&value != row.data()) text += '\t';
    const auto* real = std::get_if<double>(&value);
    if (const auto* own = std::get_if<std::string>(&value)) {
      text +=
          absl::StrReplaceAll(*own, {{"\\", "\\\\"}, {"\t", "\\t"}, {"\n", "\\n"}, {"\r", "\\r"}});
    } else if (const auto* bytes = std::get_if<Blob>(&value)) {
      text += "\\\\x" + absl::BytesToHexString(std::string(bytes->begin(), bytes->end()));
    } else if (real != nullptr && !std::isfinite(*real)) {
      absl::StrAppend(&text, *real);
    } else {
      text += value.index() == 0 ? "\\N" : sql::QuoteValue(value);
    }
  }
  text += '\n';
}

std::string MessageOf(PGconn* connection) {
  std::string message =
      absl::StrReplaceAll(PQerrorMessage(connection), {{"\n\t", ". "}, {"\n", " "}});
  absl::RemoveExtraAsciiWhitespace(&message);
  return message;
}

Error ErrorOf(PGconn* connection, const PGresult* result) {
  const char* const state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const char* const primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  std::string message = primary != nullptr ? primary : MessageOf(connection);
  if (PQstatus(connection) != CONNECTION_OK ||
      (state != nullptr && std::string_view(state).starts_with("57P")))
    return {Error::Kind::kEngine,
            "the connection to PostgreSQL is lost, and all that was not committed is undone: " +
                message};
  if (const char* const detail = PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL))
    absl::StrAppend(&message, ": ", detail);
  return {KindOf(state == nullptr ? "" : state), message};
}

}  // namespace boundsql::core::postgres
