// Constants, and conversions between holders.

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/strict/lanes.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;

constexpr int kBitsOfInteger = 32;
// A real of the rules with more digits after its point is no decimal.
constexpr int kLongestFraction = 9;

int BitsOfDigits(int digits) { return std::min(digits * 10 / 3 + 2, kMostBits); }

}  // namespace

int DigitsOf(const Holder& holder) { return (holder.bits - 1) * 30103 / 100000 + 1; }

Holder Emulator::HolderOf(const Type& type) {
  if (type.kind == Kind::kInteger) {
    const int bits = type.digits <= kDigitsOfInteger  ? kBitsOfInteger
                     : type.digits <= kDigitsOfBigint ? kBitsOfBigint
                                                      : kMostBits;
    return {type.kind, bits};
  }
  if (type.kind == Kind::kDecimal)
    return {type.kind, BitsOfDigits(type.digits - std::max(type.scale, 0)), type.scale};
  return {.kind = type.kind, .name = type.name};
}

// Beside other values, a number of the rules only stands for any value of their type.
Holder Emulator::Common(const LanesList& values) {
  Holder common;
  for (const Lanes& one : values) {
    const Holder& own = one.holder;
    if (own.kind > common.kind) common.name = own.name;
    common.kind = std::max(common.kind, own.kind);
    common.bits = std::max({common.bits, own.bits, 2});
    common.scale =
        std::min(common.scale, own.scale) < 0 ? Type::kAnyScale : std::max(common.scale, own.scale);
  }
  return common;
}

std::string Emulator::NameOf(const Holder& holder) const {
  switch (holder.kind) {
    case Kind::kNull:
      return "INTEGER";
    case Kind::kBoolean:
      return "BOOLEAN";
    case Kind::kInteger:
      return holder.bits <= kBitsOfInteger  ? "INTEGER"
             : holder.bits <= kBitsOfBigint ? "BIGINT"
                                            : dialect_.wide_integer_type;
    case Kind::kDecimal:
      return dialect_
          .DecimalType(std::min(DigitsOf(holder) + holder.scale, kMostDigits), holder.scale)
          ->name;
    case Kind::kReal:
      return dialect_.real_type;
    case Kind::kText:
      return dialect_.text_type;
    default:
      return holder.name;
  }
}

Lanes Emulator::Constant(const Expr& literal) {
  const Value& value = literal->value;
  if (const auto* integer = std::get_if<std::int64_t>(&value)) {
    if (literal->boolean) return Truth(Bool(*integer == 1));
    const auto magnitude = static_cast<std::uint64_t>(*integer < 0 ? ~*integer : *integer);
    return Finite(Integer(*integer),
                  {Kind::kInteger, static_cast<int>(std::bit_width(magnitude)) + 1});
  }
  if (const auto* real = std::get_if<double>(&value)) {
    if (std::isinf(*real)) return {Null(), Integer(*real < 0 ? -1 : 1), {}};
    std::string digits = literal->name.empty() ? FormatReal(*real) : literal->name;
    if (literal->name.empty() && digits.ends_with(".0")) digits.resize(digits.size() - 2);
    const auto point = static_cast<int>(std::min(digits.find('.'), digits.size()));
    const Holder decimal{Kind::kDecimal, BitsOfDigits(point),
                         std::max(static_cast<int>(digits.size()) - point - 1, 0)};
    if (digits.find('e') != std::string::npos || literal->order.affinity == Affinity::kReal ||
        (literal->name.empty() && decimal.scale > kLongestFraction))
      return Finite(Leaf(dialect_.QuoteValue(value)), {Kind::kReal});
    const Term text = Leaf(*real < 0 ? "(" + digits + ")" : digits);
    return Finite(decimal.scale > 0 ? text : Cast(text, NameOf(decimal)), decimal);
  }
  if (value.index() == 0) return Finite(Null(), {});
  const Term text = Leaf(dialect_.QuoteValue(value));
  const TypeRef& type = literal->order.type;
  return type ? Finite(Cast(text, type->name), HolderOf(*type)) : Finite(text, {Kind::kText});
}

Term Emulator::AsCondition(const Lanes& value) {
  if (!value.holder.is_numeric())
    throw Failure(Failure::Kind::kInvalid, "a condition cannot be of type " + NameOf(value.holder));
  if (value.holder.kind == Kind::kNull && value.infinite == Null())
    return Cast(value.value, "BOOLEAN");
  if (value.holder.kind == Kind::kBoolean && value.infinite == Null()) return value.value;
  return Compare("<>", value, Truth(Bool(false)));
}

Term Emulator::AnyValueOf(const Holder& holder) {
  if (holder.kind == Kind::kOther) return Null();
  if (holder.kind == Kind::kText) return Leaf("''");
  if (holder.kind == Kind::kBoolean) return Bool(false);
  return holder.is_numeric() ? Integer(0) : Cast(Leaf("'1970-01-01'"), holder.name);
}

Lanes Emulator::As(const Lanes& value, const Holder& holder) {
  const Holder& own = value.holder;
  Lanes result{value.value, value.infinite, holder};
  Term& term = result.value;
  if (term == Null() || holder.kind == Kind::kNull) return result;
  if (own.kind == Kind::kBoolean && holder.kind != own.kind && holder.is_numeric()) {
    term =
        term->role == Role::kConstant ? Integer(term == Bool(true) ? 1 : 0) : Cast(term, "INTEGER");
    if (holder.kind == Kind::kInteger) return result;
  }
  const bool stands_in =
      own.kind != Kind::kNull && !holder.is_numeric() && (own.is_numeric() || term == Leaf("''"));
  const bool rescales = holder.kind == Kind::kDecimal && own.scale != holder.scale &&
                        dialect_.decimals != Dialect::Decimals::kUnlimited;
  if (stands_in) {
    term = If(IsThere(term), AnyValueOf(holder));
  } else if (own.kind != holder.kind || rescales) {
    term = Cast(term, NameOf(holder));
  }
  return result;
}

Lanes Emulator::AsNumber(const Lanes& value) {
  if (value.holder.kind == Kind::kBoolean) return As(value, {Kind::kInteger, 2});
  return value.holder.is_numeric() ? value : Lanes{Null(), value.infinite, {}};
}

Lanes Emulator::AsFraction(const Lanes& value) {
  const Lanes number = AsNumber(value);
  return number.holder.kind == Kind::kInteger ? As(number, {Kind::kDecimal, number.holder.bits})
                                              : number;
}

Lanes Emulator::Truncated(const Lanes& value) {
  Lanes number = AsNumber(value);
  const Holder own = number.holder;
  if (own.kind <= Kind::kInteger) return number;
  number.holder = {Kind::kInteger, own.kind == Kind::kReal ? kMostBits : own.bits};
  if (own.kind == Kind::kReal || own.scale != 0)
    number.value = Strict(own.kind == Kind::kReal && dialect_.truncated_real != nullptr
                              ? dialect_.truncated_real
                              : dialect_.truncated,
                          {number.value}, kGivesNull);
  number.value = Cast(number.value, NameOf(number.holder));
  return number;
}

Term Emulator::Stored(const Lanes& value, const Type& type, bool is_bound) {
  const Holder wanted = HolderOf(type);
  Lanes own = Finite(value.value, value.holder);
  const bool is_text = type.kind == Kind::kText;
  std::string name = type.kind == Kind::kNull || is_text ? NameOf(wanted) : type.name;
  if (own.value == Null()) return Leaf(absl::StrCat("CAST(NULL AS ", name, ")"), kGivesNull);
  if (type.kind == Kind::kBoolean && own.holder.is_numeric()) return AsCondition(own);
  if (own.holder.kind == Kind::kBoolean && wanted.is_numeric()) own = AsNumber(own);
  if (type.kind == Kind::kNull || (own.holder.kind == type.kind && type.kind != Kind::kInteger &&
                                   (type.kind != Kind::kReal || own.value->is_leaf())))
    return own.value;
  if (!wanted.is_numeric() && own.holder.is_numeric()) return As(own, wanted).value;
  if (type.kind == Kind::kDecimal) name = dialect_.DecimalType(kMostDigits, type.scale)->name;
  if (type.kind == Kind::kReal) name = dialect_.real_type;
  if (type.kind != Kind::kInteger || !own.holder.is_numeric()) return Cast(own.value, name);

  own = Truncated(own);
  const int bits = std::max(own.holder.bits <= kBitsOfInteger ? 0 : kBitsOfBigint, wanted.bits);
  const Term fits =
      Strict("($0 BETWEEN -9223372036854775807 AND 9223372036854775807)", {own.value});
  return Cast(is_bound && own.holder.bits > bits ? If(fits, own.value) : own.value,
              NameOf({Kind::kInteger, bits}));
}

}  // namespace boundsql::core::sql::strict
