#include "encodings/transit.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core {
namespace {

using Kind = Type::Kind;

// Room for any double without an exponent.
constexpr std::size_t kLongestNumeral = 400;

bool IsShort(const std::string& numeral) {
  const std::size_t first = numeral.find_first_of("123456789");
  if (first == std::string::npos) return true;
  const std::string middle = numeral.substr(first, numeral.find_last_of("123456789") - first + 1);
  return std::ranges::count_if(middle, absl::ascii_isdigit) <=
         std::numeric_limits<double>::digits10;
}

std::string WithoutExponent(double number) {
  std::array<char, kLongestNumeral> digits{};
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), number, std::chars_format::fixed).ptr};
}

Expr CastTo(const Expr& value, const TypeRef& type, const std::string& cast = "CAST") {
  return Native(cast + "($0 AS " + sql::Escaped(type->name) + ")", {value}, type);
}

}  // namespace

Expr Outbound(const Expr& value, const TypeRef& type) {
  return type ? Call(kSpelled, {value}) : value;
}

Value Arrived(const Value& fetched, const TypeRef& type) {
  const auto* text = std::get_if<std::string>(&fetched);
  if (text == nullptr || !type || !type->is_number()) return fetched;
  if (std::int64_t integer = 0; type->kind != Kind::kReal && absl::SimpleAtoi(*text, &integer))
    return integer;
  double real = 0;
  const bool is_finite = absl::SimpleAtod(*text, &real) && std::isfinite(real);
  return is_finite && (type->kind == Kind::kReal || IsShort(*text)) ? real : fetched;
}

Expr Inbound(const Value& fetched, const TypeRef& type) {
  const Value value = Arrived(fetched, type);
  if (!type || IsNull(value) || type->kind == Kind::kText) return Literal(value);
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr && type->kind == Kind::kReal) return Double(RealOf(value));
  if (const auto* real = std::get_if<double>(&value))
    return Expr({.name = WithoutExponent(*real), .value = *real});
  if (text == nullptr) return Literal(value);
  if (type->kind == Kind::kDecimal && absl::ascii_isdigit(text->back()))
    return Expr({.name = *text, .value = SummandOf(value)});
  return Expr({.order = {.type = type}, .value = value});
}

Column TextColumn(std::string name) { return NewColumn(std::move(name), {.type = TextType()}); }

Expr InTextColumn(const Engine& engine, const Value& fetched) {
  return engine.dialect() != nullptr && NumberIn(fetched) ? Text(sql::QuoteValue(fetched))
                                                          : Literal(fetched);
}

Expr InTextColumn(const Expr& value, const TypeRef& type) {
  return type ? Operator("||", {Outbound(value, type), Text("")}) : value;
}

Expr FromTextColumn(const Expr& text, const TypeRef& type) {
  return !type || type->kind == Kind::kText ? text : CastTo(text, type);
}

Expr FromTextColumnWhere(const Expr& guard, const Expr& text, const TypeRef& type,
                         const Engine& engine) {
  if (!type || type->kind == Kind::kText) return text;
  return CastTo(If(guard, text), type, engine.dialect()->guarded_cast);
}

Expr Conformed(const Column& column, const Order& order) {
  if (!order.type) return Stored(column, order.affinity);
  const Kind kind = order.type->kind;
  const bool fits = column->order.type && column->order.type->kind == kind && kind != Kind::kReal;
  return fits ? column : CastTo(column, order.type);
}

}  // namespace boundsql::core
