#include "rewriter/sql/strict/natives.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/sql/strict/terms.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;
using Decimals = Dialect::Decimals;

constexpr int kLeastScaleOfQuotient = 6;

[[noreturn]] void ThrowMismatch(const std::string& what, const Type& a, const Type& b) {
  throw Failure(Failure::Kind::kInvalid, absl::StrCat(what, " does not take ", a.name, " with ",
                                                      b.name, "; CAST one of them"));
}

bool IsInterval(const Type& type) { return syntax::FoldName(type.name).starts_with("interval"); }

// Spark takes a BIGINT for a decimal of twenty digits.
int DigitsAsDecimal(const Type& type) {
  return type.kind == Kind::kInteger && type.digits == kDigitsOfBigint ? type.digits + 1
                                                                       : type.digits;
}

// Whether a cast has room for $0 once it is rounded. A real cannot tell long limits apart from what
// lies just past them, and so gets closer ones.
std::string FitsIn(const Type& type, bool is_real) {
  if (type.kind == Kind::kDecimal) {
    const std::string limit =
        absl::StrCat("0", std::string(std::max(type.digits - type.scale, 0), '9'), ".",
                     std::string(type.scale, '9'));
    return is_real ? absl::StrCat("$0 BETWEEN -", limit, "0 AND ", limit, "0")
                   : absl::StrCat("$0 > -", limit, "5 AND $0 < ", limit, "5");
  }
  if (type.digits > kDigitsOfInteger && is_real)
    return "$0 BETWEEN -9223372036854775808 AND 9223372036854774784";
  const int bits = type.digits <= 3                  ? 7
                   : type.digits <= 5                ? 15
                   : type.digits <= kDigitsOfInteger ? 31
                                                     : 63;
  const std::uint64_t count = std::uint64_t{1} << bits;
  return absl::StrCat("$0 > -", count, ".5 AND $0 < ", count - 1, ".5");
}

}  // namespace

Typed Natives::Native(const std::string& form, const std::vector<Typed>& args, const TypeRef& type,
                      const char* trend) const {
  std::vector<std::string> places;
  for (const Typed& arg : args) {
    const Type& own = core::TypeOf(arg);
    std::string& place = places.emplace_back(absl::StrCat("$", places.size()));
    const bool is_exact = own.kind == Kind::kInteger || own.kind == Kind::kDecimal;
    // A solver's average is a double, for which PostgreSQL lacks some of NUMERIC's functions.
    const bool is_numeric = own.kind == Kind::kDecimal && dialect_.decimals == Decimals::kUnlimited;
    if (own.kind == Kind::kBoolean) {
      place = "(" + place + " <> 0)";
    } else if (own.kind != Kind::kText && own.kind != Kind::kNull && arg.expr->op != Op::kLiteral &&
               (trend == nullptr || !is_exact || is_numeric)) {
      const TypeRef wide = own.kind == Kind::kDecimal ? dialect_.DecimalType(kMostDigits, own.scale)
                                                      : arg.order.type;
      if (own.kind != Kind::kOther)
        place = absl::StrCat("CAST(", place, " AS ", Escaped(wide->name), ")");
    }
  }
  // The form is filled twice, so its own signs must be kept.
  std::string kept;
  for (std::size_t i = 0; i < form.size(); ++i)
    kept += form.compare(i, 2, "$$") == 0 ? (++i, "$$$$") : std::string(1, form[i]);
  return OfType(core::Native(Filled(kept, places), ExprsOf(args), type, trend), type);
}

TypeRef Natives::TypeOf(const std::string& form, const std::vector<Typed>& args,
                        const TypeRef& known) const {
  // They are columns, since DuckDB picks another function for a constant NULL.
  std::string columns = "1 AS one";
  std::vector<std::string> examples;
  for (const Typed& arg : args) {
    const Type& type = core::TypeOf(arg);
    const bool is_literal =
        arg.expr->op == Op::kLiteral &&
        (arg.expr->value == Value() ? type.kind == Kind::kNull
                                    : type.kind == Kind::kText || type.kind == Kind::kInteger);
    const std::string name = absl::StrCat("v_", examples.size());
    if (!is_literal) absl::StrAppend(&columns, ", CAST(NULL AS ", type.name, ") AS ", name);
    examples.push_back(is_literal ? dialect_.QuoteValue(arg.expr->value) : name);
  }
  // No aggregate can stand in WHERE.
  const std::string call = Filled(form, examples);
  const TypeRef probed = probe_(absl::StrCat("SELECT ", call, " AS v FROM (SELECT ", columns,
                                             ") AS t WHERE ", call, " IS NULL"));
  return probed && (probed->kind != Kind::kNull || !known) ? probed : known;
}

Typed Natives::Constant(const Expr& literal) const {
  const Value& value = literal->value;
  if (const auto integer = AsInteger(literal)) {
    const int digits = static_cast<int>(std::to_string(*integer).size()) - (*integer < 0 ? 1 : 0);
    const bool is_small = *integer == static_cast<std::int32_t>(*integer);
    return OfType(literal,
                  std::make_shared<const Type>(Type{Kind::kInteger, is_small ? "INTEGER" : "BIGINT",
                                                    is_small ? digits : kDigitsOfBigint}));
  }
  if (std::holds_alternative<std::string>(value))
    return OfType(literal, dialect_.TypeNamed(dialect_.text_type));
  if (value.index() == 0) return OfType(literal, dialect_.TypeNamed("NULL"));
  const std::string& spelling = literal->name;
  const bool has_exponent = spelling.find_first_of("eE") != std::string::npos;
  if (!spelling.empty() && !has_exponent) {
    const std::size_t point = std::min(spelling.find('.'), spelling.size());
    const int scale = std::max(static_cast<int>(spelling.size() - point) - 1, 0);
    const auto first = std::min(spelling.find_first_not_of("-0"), point);
    return OfType(literal, dialect_.DecimalType(static_cast<int>(point - first) + scale, scale));
  }
  if (has_exponent && dialect_.decimals == Decimals::kUnlimited)
    return Native("(" + spelling + ")", {}, dialect_.DecimalType(0, 0));
  const std::string form = Escaped(dialect_.QuoteValue(value));
  return Native(form, {},
                std::holds_alternative<double>(value)
                    ? Real()
                    : TypeOf(form, {}, dialect_.TypeNamed("BLOB")));
}

Typed Natives::Spelled(const std::string& literal) const {
  const std::vector<syntax::Token> tokens = syntax::Scan(literal, *dialect_.syntax);
  const TypeRef type = dialect_.TypeNamed(tokens[0].text);
  if (!type->is_time())
    return Native("(" + Escaped(literal) + ")", {}, TypeOf(Escaped(literal), {}, type));
  return OfType(Expr({.order = {.type = type}, .value = tokens[1].Unquoted()}), type);
}

TypeRef Natives::Common(const std::vector<Typed>& values) const {
  TypeRef common = dialect_.TypeNamed("NULL");
  // A quoted constant takes the type of the others.
  for (const bool takes_texts : {false, true}) {
    for (const Typed& value : values) {
      const Type& own = core::TypeOf(value);
      if (own.kind == Kind::kNull || IsQuoted(value) != takes_texts ||
          (takes_texts && common->kind != Kind::kNull))
        continue;
      if (common->kind == Kind::kNull) common = value.order.type;
      if (!AreComparable(*common, own)) ThrowMismatch("a choice", *common, own);
      const int scale = std::max(common->scale, own.scale);
      const int whole =
          std::max(DigitsAsDecimal(*common) - common->scale, DigitsAsDecimal(own) - own.scale);
      const Kind kind = std::max(common->kind, own.kind);
      common = kind == Kind::kInteger   ? dialect_.IntegerType(std::max(common->digits, own.digits))
               : kind == Kind::kDecimal ? dialect_.DecimalType(whole + scale, scale)
               : kind == Kind::kReal && common->name != own.name      ? Real()
               : kind == common->kind && !GainsTimeZone(*common, own) ? common
                                                                      : value.order.type;
    }
  }
  return common;
}

Typed Natives::Widened(const Typed& value, const TypeRef& type) const {
  const Kind own = core::TypeOf(value).kind;
  RefuseEnumBesideText(*type, core::TypeOf(value));
  if (IsQuoted(value) && type->kind != Kind::kText)
    return OfType(Coerced(value, {.type = type}), type);
  if (GainsTimeZone(core::TypeOf(value), *type)) return Cast(value, type);
  if (own == type->kind || own == Kind::kNull) return OfType(value.expr, type);
  if (type->kind == Kind::kDecimal) return OfType(core::Cast(value.expr, Affinity::kReal), type);
  return Cast(value, type);
}

std::vector<Typed> Natives::Alike(std::vector<Typed> values) const {
  const TypeRef common = Common(values);
  for (Typed& value : values) value = Widened(value, common);
  return values;
}

Typed Natives::Cast(const Typed& value, const TypeRef& type) const {
  const Type& own = core::TypeOf(value);
  const std::string cast = "CAST($0 AS " + Escaped(type->name) + ")";
  if (own.kind == Kind::kNull) return OfType(value.expr, type);
  if (IsQuoted(value) && type->is_time()) return Widened(value, type);
  if (own.kind == Kind::kInteger && type->kind == own.kind && type->digits >= own.digits)
    return OfType(value.expr, type);
  if (own.is_time() && type->is_time())
    return Native(cast, {own.is_zoned == type->is_zoned ? value : AcrossClockChanges(value)}, type,
                  "+");
  if (!own.is_number() || !type->is_number()) return Native(cast, {value}, type);
  if (type->kind == Kind::kReal || type->scale == Type::kAnyScale || type->digits >= kMostDigits)
    return Native(cast, {value}, type, "+");
  return Native(
      absl::StrCat("CASE WHEN ", FitsIn(*type, own.kind == Kind::kReal), " THEN ", cast, " END"),
      {value}, type, "+?");
}

Typed Natives::CompareStructs(const std::string& op, const std::vector<Typed>& left,
                              const std::vector<Typed>& right) const {
  std::vector<Typed> args = Concat(left, right);
  const std::size_t width = left.size();
  for (std::size_t i = 0; i < width; ++i) {
    const std::vector<Typed> pair = Alike({left[i], right[i]});
    args[i] = pair[0];
    args[width + i] = pair[1];
  }
  return Native(absl::StrCat("((", Placeholders(0, width), ") ", op, " (",
                             Placeholders(width, 2 * width), "))"),
                args, dialect_.TypeNamed("BOOLEAN"));
}

Typed Natives::Divide(const Typed& a, const Typed& b) const {
  const Type& x = core::TypeOf(a);
  const Type& y = core::TypeOf(b);
  const Kind kind = std::max(x.kind, y.kind);
  if (kind == Kind::kInteger && dialect_.divides_wholly)
    return Native("CAST(div($0, nullif($1, 0)) AS BIGINT)", {a, b}, Common({a, b}), "/");
  const auto as = [](const char* place, const std::string& type) {
    return absl::StrCat("CAST(", place, " AS ", type, ")");
  };
  if (kind == Kind::kDecimal && dialect_.decimals == Decimals::kUnlimited)
    return Native("(" + as("$0", "NUMERIC") + " / nullif($1, 0))", {a, b},
                  dialect_.DecimalType(0, 0), "/");
  if (kind == Kind::kDecimal && dialect_.decimals == Decimals::kGrowing) {
    const auto exactly = [&](const char* place, const Type& type) {
      return "TRY_" + as(place, dialect_.DecimalType(DigitsAsDecimal(type), type.scale)->name);
    };
    const int scale = std::max(kLeastScaleOfQuotient, x.scale + DigitsAsDecimal(y) + 1);
    return Native(absl::StrCat("try_divide(", exactly("$0", x), ", ", exactly("$1", y), ")"),
                  {a, b},
                  dialect_.DecimalType(DigitsAsDecimal(x) - x.scale + y.scale + scale, scale), "/");
  }
  // DuckDB alone gives an infinity for a division by zero.
  const std::string divisor = dialect_.decimals == Decimals::kFixed ? "$1" : "nullif($1, 0)";
  return Native(absl::StrCat("(", as("$0", dialect_.real_type), " / ", divisor, ")"), {a, b},
                Real(), "/");
}

// Adding a month keeps the order of dates, but not that of times on the last days of a month. Nor
// does adding a day, where clocks are put back.
Typed Natives::Shift(const std::string& op, const Typed& a, const Typed& b) const {
  const Type& x = core::TypeOf(a);
  const Type& y = core::TypeOf(b);
  const std::string form = "($0 " + op + " $1)";
  if (x.kind == Kind::kDate && y.kind == Kind::kInteger)
    return Native("CASE WHEN abs($1) < 700000 THEN ($0 " + op + " CAST($1 AS INTEGER)) END", {a, b},
                  a.order.type, op == "+" ? "++?" : "+-?");
  if (x.kind == Kind::kDate && y.kind == Kind::kDate && op == "-")
    return Native(
        form, {a, b},
        TypeOf(form, {a, b}, dialect_.TypeNamed(dialect_.keeps_dates ? "INTERVAL DAY" : "INTEGER")),
        "+-");
  const TypeRef known = !IsInterval(y) ? nullptr
                        : dialect_.keeps_dates || x.kind != Kind::kDate
                            ? a.order.type
                            : dialect_.TypeNamed("TIMESTAMP");
  const TypeRef type = TypeOf(form, {a, b}, known);
  if (!type) ThrowMismatch(op, x, y);
  return Native(form, {a, b}, type, x.kind == Kind::kDate && IsInterval(y) ? "+=" : nullptr);
}

Typed Natives::Operate(const std::string& op, const std::vector<Typed>& args) const {
  const Type& x = core::TypeOf(args.front());
  const Type& y = core::TypeOf(args.back());
  const auto is_number = [](const Type& type) {
    return type.is_number() || type.kind == Kind::kNull;
  };
  const bool adds = op == "+" || op == "-";
  const bool of_numbers = is_number(x) && is_number(y);
  if (args.size() == 1 && adds && of_numbers)
    return op == "+" ? args[0] : OfType(Operator(op, {args[0].expr}), args[0].order.type);
  if (args.size() == 2 && adds && x.is_time()) return Shift(op, args[0], args[1]);
  if (args.size() == 2 && op == "+" && y.is_time()) return Shift(op, args[1], args[0]);
  const Kind kind = std::max(x.kind, y.kind);
  if (of_numbers && op == "/") return Divide(args[0], args[1]);
  if (of_numbers && op == "//" && kind <= Kind::kInteger)
    return Native(Filled(dialect_.wide_quotient, {"$0", "nullif($1, 0)"}), args, Common(args), "/");
  if (of_numbers && (adds || op == "*" || (op == "%" && kind <= Kind::kInteger))) {
    const std::vector<Typed> operands = kind == Kind::kReal ? Alike(args) : args;
    const int scale = op == "*" ? x.scale + y.scale : std::max(x.scale, y.scale);
    const int left = DigitsAsDecimal(x) - x.scale;
    const int right = DigitsAsDecimal(y) - y.scale;
    return OfType(Operator(op, ExprsOf(operands)),
                  kind == Kind::kDecimal
                      ? dialect_.DecimalType(
                            (op == "*" ? left + right : std::max(left, right)) + scale + 1, scale)
                      : Common(args));
  }
  const std::string form = args.size() == 1 ? "(" + op + " $0)"
                           : op == "%"      ? "($0 % nullif($1, 0))"
                                            : "($0 " + op + " $1)";
  const TypeRef known = op == "||"   ? dialect_.TypeNamed(dialect_.text_type)
                        : of_numbers ? Common(args)
                                     : nullptr;
  const TypeRef type = TypeOf(form, args, known);
  if (!type) ThrowMismatch(op, x, y);
  return Native(form, args, type);
}

}  // namespace boundsql::core::sql::strict
