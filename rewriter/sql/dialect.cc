#include "rewriter/sql/dialect.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::sql {
namespace {

using Kind = Type::Kind;

// The three engines agree on all the names that they share.
const std::map<std::string, Type, std::less<>>& KnownTypes() {
  static const auto* const known = [] {
    auto* types = new std::map<std::string, Type, std::less<>>;
    const auto add = [&](Kind kind, int digits, std::initializer_list<const char*> names) {
      for (const char* name : names) types->emplace(name, Type{kind, "", digits});
    };
    add(Kind::kNull, 0, {"void", "null", "\"null\""});
    add(Kind::kBoolean, 0, {"boolean", "bool"});
    add(Kind::kInteger, 3, {"tinyint", "byte"});
    add(Kind::kInteger, 5, {"smallint", "int2", "short", "utinyint"});
    add(Kind::kInteger, kDigitsOfInteger, {"integer", "int", "int4", "serial", "usmallint"});
    add(Kind::kInteger, kDigitsOfBigint, {"bigint", "int8", "long", "bigserial", "uinteger"});
    add(Kind::kInteger, kMostDigits, {"hugeint", "ubigint"});
    add(Kind::kDecimal, 0, {"decimal", "numeric", "dec"});
    add(Kind::kReal, 0, {"real", "float", "float4", "float8", "double"});
    add(Kind::kText, 0, {"text", "varchar", "char", "character", "bpchar", "string", "name"});
    add(Kind::kDate, 0, {"date"});
    add(Kind::kTimestamp, 0,
        {"timestamp", "timestamptz", "datetime", "timestamp_ntz", "timestamp_ns", "timestamp_ms",
         "timestamp_s"});
    return types;
  }();
  return *known;
}

// The number after that sign.
std::optional<int> NumberAfter(char sign, std::string_view text) {
  const std::size_t at = text.find_first_not_of(' ', std::min(text.find(sign), text.size()) + 1);
  int number = 0;
  if (at == std::string_view::npos ||
      std::from_chars(&text[at], text.data() + text.size(), number).ec != std::errc())
    return std::nullopt;
  return number;
}

}  // namespace

std::string Dialect::QuoteName(std::string_view text) const {
  const std::string mark(1, quote);
  return absl::StrCat(mark, absl::StrReplaceAll(std::string(text), {{mark, mark + mark}}), mark);
}

std::string Dialect::QuoteTable(const TableName& table) const {
  if (table.schema == kAsWritten) return table.name;
  std::string path;
  for (const auto part : absl::StrSplit(table.schema, syntax::kCatalogSeparator, absl::SkipEmpty()))
    path += QuoteName(std::string(part)) + ".";
  return path + QuoteName(table.name);
}

std::string Dialect::QuoteValue(const Value& value) const {
  if (const auto* real = std::get_if<double>(&value)) {
    const std::string digits = std::isnan(*real)      ? "NaN"
                               : std::isfinite(*real) ? FormatReal(*real)
                               : *real < 0            ? "-Infinity"
                                                      : "Infinity";
    return absl::StrCat("CAST('", digits, "' AS ", real_type, ")");
  }
  if (const auto* bytes = std::get_if<Blob>(&value))
    return Filled(blob, {absl::BytesToHexString(std::string(bytes->begin(), bytes->end()))});
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr) return sql::QuoteValue(value);
  if (text->find('\0') != std::string::npos)
    throw Failure(Failure::Kind::kData, absl::StrCat("a text for ", name, " cannot hold a NUL"));
  // Spark would also put a variable in place of ${name}.
  return "'" +
         (escapes_by_backslash
              ? absl::StrReplaceAll(*text, {{"\\", "\\\\"}, {"'", "\\'"}, {"${", "$\\{"}})
              : absl::StrReplaceAll(*text, {{"'", "''"}})) +
         "'";
}

TypeRef Dialect::TypeNamed(std::string_view spelling) const {
  const std::string folded = syntax::FoldName(spelling);
  const auto known = KnownTypes().find(folded.substr(0, folded.find_first_of(" (")));
  Type type =
      known == KnownTypes().end() || folded.ends_with(']') ? Type{Kind::kOther} : known->second;
  if (type.kind == Kind::kDecimal) {
    const std::optional<int> digits = NumberAfter('(', folded);
    type = digits ? Type{Kind::kDecimal, "", *digits, NumberAfter(',', folded).value_or(0)}
                  : plain_decimal;
  }
  type.is_single = folded == "real" || folded == "float4" || folded == single_type;
  type.rounds_operands = type.is_single && rounds_to_single;
  if (type.kind == Kind::kTimestamp) {
    type.is_zoned = folded.starts_with("timestamptz") || folded.ends_with("with time zone") ||
                    (zones_timestamps && folded == "timestamp");
    type.clock_change = clock_change;
  }
  type.name = spelling;
  return std::make_shared<const Type>(std::move(type));
}

std::string Dialect::Respelled(const std::string& type) const {
  const Kind kind = TypeNamed(type)->kind;
  return kind == Kind::kReal ? real_type : kind == Kind::kText ? text_type : type;
}

TypeRef Dialect::IntegerType(int digits) const {
  if (digits > kDigitsOfBigint)
    return std::make_shared<const Type>(Type{Kind::kInteger, wide_integer_type, kMostDigits});
  return TypeNamed(digits > kDigitsOfInteger ? "BIGINT" : "INTEGER");
}

TypeRef Dialect::DecimalType(int digits, int scale) const {
  constexpr int kLeastScale = 6;
  if (decimals == Decimals::kUnlimited) return TypeNamed("NUMERIC");
  if (decimals == Decimals::kGrowing && digits > kMostDigits)
    scale = std::max(kMostDigits - (digits - scale), std::min(scale, kLeastScale));
  return TypeNamed(absl::StrCat("DECIMAL(", std::clamp(digits, 1, kMostDigits), ", ", scale, ")"));
}

std::string Filled(std::string_view form, const std::vector<std::string>& args) {
  std::string text;
  for (std::size_t sign = form.find('$'); sign != std::string_view::npos; sign = form.find('$')) {
    text += form.substr(0, sign);
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(&form[sign] + 1, form.data() + form.size(), number);
    text += error == std::errc() ? args.at(number) : "$";
    form.remove_prefix(error == std::errc() ? end - form.data() : sign + 2);
  }
  return text += form;
}

std::string Escaped(std::string_view text) {
  return absl::StrReplaceAll(std::string(text), {{"$", "$$"}});
}

}  // namespace boundsql::core::sql
