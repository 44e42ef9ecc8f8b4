// The user's functions on a strict engine.

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/sql/strict/natives.h"
#include "rewriter/sql/strict/terms.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;

// What holds of a function on all engines.
struct Known {
  // Where the engine cannot be asked. Empty for text, and null for that of its first argument.
  const char* type = nullptr;
  const char* trend = nullptr;
  // Where it has a value.
  const char* domain = nullptr;
};

const std::map<std::string, Known>& KnownFunctions() {
  static const auto* const known = [] {
    auto* functions = new std::map<std::string, Known>;
    const auto add = [&](Known facts, std::initializer_list<const char*> names) {
      for (const char* name : names) functions->emplace(name, facts);
    };
    add({nullptr, "+="}, {"round", "floor", "ceil", "ceiling", "trunc", "sign"});
    add({"FLOAT8", "+?", "$0 >= 0"}, {"sqrt"});
    add({"FLOAT8", "+?", "$0 > 0"}, {"ln", "log", "log10", "log2"});
    add({"FLOAT8", "+?", "$0 BETWEEN -745 AND 709.78"}, {"exp"});
    add({"FLOAT8", "+"}, {"atan", "tanh", "cbrt", "degrees", "radians"});
    add({"FLOAT8"}, {"pow", "power", "sin", "cos", "tan", "atan2", "pi"});
    add({"INTEGER", "+"}, {"year"});
    add({"TIMESTAMP", "=+"}, {"date_trunc"});
    add({"INTEGER"}, {"length", "char_length", "strpos", "instr", "ascii", "month", "day", "hour"});
    add({""},
        {"lower", "upper", "trim", "ltrim", "rtrim", "substr", "substring", "replace", "concat",
         "left", "right", "lpad", "rpad", "reverse", "repeat", "split_part", "md5"});
    return functions;
  }();
  return *known;
}

// The rewritten SQL has other names.
constexpr syntax::Words kReadNames("alias struct struct_insert struct_pack");

bool IsWord(const std::string& text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) {
    return absl::ascii_isalnum(c) || c == '_';
  });
}

std::string FormOfCall(const std::string& name, std::size_t count) {
  return name + "(" + Placeholders(0, count) + ")";
}

[[noreturn]] void ThrowUnknown(const std::string& name, const std::vector<Typed>& args) {
  const std::string types = absl::StrJoin(
      args, ", ", [](std::string* out, const Typed& arg) { *out += TypeOf(arg).name; });
  throw Failure(Failure::Kind::kUnknownName,
                absl::StrCat("no such function: ", name, "(", types,
                             "), or it is an aggregate that has no bounds"));
}

// The engines' own skip NULL.
Expr Extreme(bool is_least, const Exprs& values) {
  Expr result = values.front();
  for (std::size_t i = 1; i < values.size(); ++i)
    result = Coalesce({(is_least ? Least : Greatest)({result, values[i]}, ""), result, values[i]});
  return result;
}

// Of an aggregate or a window function. DuckDB's min(x, n), for one, is another function.
std::pair<std::size_t, std::size_t> ArityOf(const std::string& name) {
  if (name == "count") return {0, 1};
  if (name == "lag" || name == "lead") return {1, 3};
  if (name == "nth_value") return {2, 2};
  if (name == "row_number" || name == "cume_dist" || name.ends_with("rank")) return {0, 0};
  return {1, 1};
}

// An estimator must give what it finds in the call's type.
Typed CallOfType(const Expr& call, const TypeRef& type) {
  ExprNode typed = *call;
  typed.order.type = type;
  return OfType(Expr(std::move(typed)), type);
}

}  // namespace

bool IsPortableAggregate(const std::string& name) {
  return HasAggregateRule(name) ||
         std::ranges::any_of(
             std::array{"row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile",
                        "lag", "lead", "first_value", "last_value", "nth_value"},
             [&](const char* one) { return name == one; });
}

Typed Natives::Keyword(const std::string& name) const {
  const TypeRef type = TypeOf(name, {}, nullptr);
  if (!type) ThrowUnknown(name, {});
  return Native(name, {}, type);
}

// PostgreSQL gives the value in the type in which it was compared.
Typed Natives::NullIf(const Typed& value, const Typed& other) const {
  const Type& own = core::TypeOf(value);
  const bool may_widen =
      own.is_number() && core::TypeOf(other).is_number() && own.kind < core::TypeOf(other).kind;
  const Typed result =
      may_widen ? Widened(value, TypeOf(FormOfCall("nullif", 2), {value, other}, value.order.type))
                : value;
  return OfType(If(Comparison("=", value, other), Null(), result.expr), result.order.type);
}

Typed Natives::Call(const std::string& name, const std::vector<Typed>& args) const {
  const bool coalesces = name == "coalesce" || name == "ifnull" || name == "nvl";
  if (!args.empty() && (coalesces || name == "least" || name == "greatest")) {
    const Exprs values = ExprsOf(Alike(args));
    return OfType(coalesces ? Coalesce(values) : Extreme(name == "least", values), Common(args));
  }
  if (name == "nullif" && args.size() == 2) return NullIf(args[0], args[1]);
  if (name == "abs" && args.size() == 1 && core::TypeOf(args[0]).is_number())
    return OfType(core::Call(name, {args[0].expr}), args[0].order.type);
  if ((name == "like" || name == "ilike") && args.size() > 1)
    return Native("($0 " + name + (args.size() > 2 ? " $1 ESCAPE $2)" : " $1)"), args,
                  Boolean(Null()).order.type);
  if (name == "div" && args.size() == 2 && dialect_.keeps_dates) return Operate("//", args);
  if (const auto* field =
          args.size() == 2 ? std::get_if<std::string>(&args[0].expr->value) : nullptr;
      field != nullptr && IsWord(*field) && name == "extract") {
    const std::string form = "extract(" + *field + " FROM $0)";
    const TypeRef known = dialect_.TypeNamed(dialect_.divides_wholly ? "NUMERIC" : "INTEGER");
    const bool rises = *field == "year" && core::TypeOf(args[1]).is_time();
    const bool is_local = rises && core::TypeOf(args[1]).is_zoned;
    return Native(form, {is_local ? AcrossClockChanges(args[1]) : args[1]},
                  TypeOf(form, {args[1]}, known), rises ? "+" : nullptr);
  }

  if (!IsWord(name)) ThrowUnknown(name, args);
  if (kReadNames.Has(name))
    throw Failure(
        Failure::Kind::kUnsupported,
        name + "() is not supported over uncertain data: it reads the names of its arguments");
  std::string form =
      name.starts_with("current_") && args.empty() ? name : FormOfCall(name, args.size());
  const auto found = KnownFunctions().find(name);
  Known known = found == KnownFunctions().end() || args.empty() ? Known{} : found->second;
  const TypeRef guessed =
      found == KnownFunctions().end() || args.empty() ? nullptr
      : known.type == nullptr                         ? args[0].order.type
      : known.type == std::string("FLOAT8")
          ? Real()
          : dialect_.TypeNamed(*known.type == '\0' ? dialect_.text_type : known.type);
  const TypeRef type = TypeOf(form, args, guessed);
  if (!type) ThrowUnknown(name, args);
  const std::string_view trend = known.trend == nullptr ? "" : known.trend;
  const std::size_t rising = trend.find('+');
  const bool fits =
      rising < args.size() && args.size() <= trend.size() - (trend.ends_with('?') ? 1 : 0) &&
      (core::TypeOf(args[rising]).is_number() || core::TypeOf(args[rising]).is_time());
  const bool is_total =
      name == "exp" && dialect_.undefined != Dialect::Undefined::kRaisesAlsoOnOverflow;
  // NaN sorts after all numbers.
  if (!fits || (name == "sqrt" && dialect_.undefined == Dialect::Undefined::kGivesNan))
    return Native(form, args, type);
  if (known.domain != nullptr && !is_total)
    form = absl::StrCat("CASE WHEN ", known.domain, " THEN ", form, " END");
  std::vector<Typed> operands = args;
  if (core::TypeOf(args[rising]).is_zoned || type->is_zoned)
    operands[rising] = AcrossClockChanges(args[rising]);
  // PostgreSQL's result depends on the type of its argument, which the rules may have widened.
  return Native(absl::StrCat("CAST(", form, " AS ",
                             Escaped(type->kind == Kind::kDecimal
                                         ? dialect_.DecimalType(kMostDigits, type->scale)->name
                                     : type->kind == Kind::kInteger ? "BIGINT"
                                                                    : type->name),
                             ")"),
                operands, type, known.trend);
}

Typed Natives::Volatile(const std::string& name, const std::vector<Typed>& args, Span span) const {
  const TypeRef type = IsWord(name) ? TypeOf(FormOfCall(name, args.size()), args,
                                             name.starts_with("rand") ? Real() : nullptr)
                                    : nullptr;
  if (!type) ThrowUnknown(name, args);
  return OfType(Expr({.op = Op::kCall,
                      .name = name,
                      .args = ExprsOf(args),
                      .order = {.type = type},
                      .span = span}),
                type);
}

Typed Natives::Aggregated(const Expr& call, const std::vector<Typed>& args) const {
  constexpr int kDigitsOfSum = 10;
  constexpr int kDigitsOfAverage = 4;
  const std::string& name = call->name;
  const auto [fewest, most] = ArityOf(name);
  if (args.size() < fewest || args.size() > most)
    throw Failure(Failure::Kind::kInvalid, "wrong number of arguments to function " + name + "()");
  if (name == "percent_rank" || name == "cume_dist") return CallOfType(call, Real());
  if (args.empty() || name == "count" || name == "ntile")
    return CallOfType(call, dialect_.IntegerType(kDigitsOfBigint));
  const Type& own = core::TypeOf(args[0]);
  if (name != "sum" && name != "avg" && !IsSpread(name))
    return CallOfType(call, args.size() > 2 ? Common({args[0], args[2]}) : args[0].order.type);
  if (!own.is_number() && own.kind != Kind::kNull)
    throw Failure(Failure::Kind::kInvalid, name + "() takes numbers, and not " + own.name);
  const bool is_unlimited = dialect_.decimals == Dialect::Decimals::kUnlimited;
  if (IsSpread(name) && is_unlimited && own.kind != Kind::kReal)
    return Cast(CallOfType(call, Real()), dialect_.DecimalType(0, 0));
  if (own.kind == Kind::kReal || IsSpread(name)) return CallOfType(call, Real());
  const bool grows = dialect_.decimals == Dialect::Decimals::kGrowing;
  if (name == "avg" && own.kind == Kind::kDecimal && grows) {
    const TypeRef type = dialect_.DecimalType(std::min(own.digits + kDigitsOfAverage, kMostDigits),
                                              std::min(own.scale + kDigitsOfAverage, kMostDigits));
    return Native("TRY_CAST($0 AS " + type->name + ")", {CallOfType(call, Real())}, type, "+");
  }
  if (name == "avg") return CallOfType(call, is_unlimited ? dialect_.DecimalType(0, 0) : Real());
  if (own.kind == Kind::kDecimal || (is_unlimited && own.digits >= kDigitsOfBigint))
    return CallOfType(
        call,
        dialect_.DecimalType(grows ? std::min(own.digits + kDigitsOfSum, kMostDigits) : kMostDigits,
                             own.scale));
  return CallOfType(call,
                    dialect_.IntegerType(is_unlimited || grows ? kDigitsOfBigint : kMostDigits));
}

}  // namespace boundsql::core::sql::strict
