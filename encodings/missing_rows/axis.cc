#include "encodings/missing_rows/axis.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"
#include "encodings/transit.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core::missing_rows {
namespace {

using Kind = Type::Kind;

// A decimal with more digits after its point is taken as a real, or its sums would not fit.
constexpr int kFinestScale = 6;
constexpr double kLargestNumber = 9e18;
constexpr std::int64_t kMicrosecondsInDay = 86'400'000'000;

// Drops what a double has added to a short decimal.
double Rounded(long double number) { return SummandOf(absl::StrFormat("%.15Lg", number)); }

// Types that pad their values, cut them, or order them in a way of their own.
bool IsOdd(const Type& type) {
  const std::string name = syntax::FoldName(type.name);
  if (type.kind == Kind::kTimestamp)
    return name.find('(') != std::string::npos || name.ends_with('s');
  return type.kind == Kind::kOther || type.kind == Kind::kNull || name.starts_with("char(") ||
         name.starts_with("character(") || name == "bpchar" ||
         name.find("collate") != std::string::npos;
}

// A time with an offset has no one place among dates.
std::optional<std::int64_t> MicrosecondsOf(const std::string& text, bool allows_offset) {
  for (const std::string_view format :
       {"%E4Y-%m-%d", "%E4Y-%m-%d %H:%M:%E*S", "%E4Y-%m-%d %H:%M:%E*S%E*z"}) {
    absl::Time time;
    if ((allows_offset || !format.ends_with('z')) && absl::ascii_isdigit(text[0]) &&
        absl::ParseTime(std::string(format), text, &time, nullptr))
      return absl::ToUnixMicros(time);
  }
  return std::nullopt;
}

}  // namespace

Axis::Axis(const Column& column, bool has_collation, const char* bytewise, TextOrder text_order)
    : type_(column->order.type), text_order_(text_order) {
  const Affinity affinity = column->order.affinity;
  domain_ = affinity == Affinity::kInteger ? Domain::kIntegers
            : affinity == Affinity::kReal  ? Domain::kReals
            : affinity == Affinity::kText  ? Domain::kTexts
                                           : Domain::kAnything;
  if (has_collation || (type_ && IsOdd(*type_))) {
    known_ = Known::kNothing;
  } else if (type_ && type_->is_time()) {
    domain_ = Domain::kIntegers;
  } else if (type_ && type_->kind == Kind::kDecimal && type_->scale >= 0 &&
             type_->scale <= kFinestScale) {
    domain_ = Domain::kIntegers;
    unit_ = std::pow(10, type_->scale);
  } else if (domain_ == Domain::kTexts && bytewise != nullptr) {
    known_ = Known::kEquality;
    bytewise_ = bytewise;
  }
}

// Of a type that is not known, NULL is the only value that can stand as a guess.
ValueSet Axis::Everything(bool has_null) const {
  const bool is_flag = type_ && type_->kind == Kind::kBoolean;
  return SetOf({is_flag ? Interval{std::int64_t{0}, std::int64_t{1}} : Interval{}},
               has_null || is_opaque(), domain_);
}

Expr Axis::InOrder(const Expr& value) const {
  return bytewise_ == nullptr ? value : Native(bytewise_, {value}, type_, "+");
}

Expr Axis::ToFetch(const Expr& value) const {
  if (!type_ || type_->kind != Kind::kTimestamp) return Outbound(value, type_);
  return Outbound(FromTextColumn(value, type_), type_);
}

std::optional<Value> Axis::Read(const Value& fetched) const {
  if (!type_ || IsNull(fetched) || domain_ == Domain::kTexts) return text_order_.KeyOf(fetched);
  if (type_->is_time()) {
    const bool is_date = type_->kind == Kind::kDate;
    const std::optional<std::int64_t> time =
        MicrosecondsOf(std::get<std::string>(fetched), !is_date);
    if (!time || !is_date) return time;
    return *time % kMicrosecondsInDay == 0 ? Value(*time / kMicrosecondsInDay)
                                           : static_cast<double>(*time) / kMicrosecondsInDay;
  }
  const Value number = Arrived(fetched, type_->kind == Kind::kBoolean ? BigintType() : type_);
  if (!NumberIn(number)) return std::nullopt;
  if (unit_ == 1) return number;
  const long double units = *NumberIn(number) * unit_;
  if (std::abs(units) > kLargestNumber) return std::nullopt;
  if (!std::holds_alternative<double>(number)) return std::llround(units);
  const double rounded = Rounded(units);
  return rounded == std::trunc(rounded) ? Value(std::llround(rounded)) : rounded;
}

Value Axis::Spelled(const Value& own) const {
  if (!type_ || IsNull(own)) return text_order_.ValueOf(own);
  if (IsUnbounded(own)) return {};
  if (type_->is_time() && domain_ == Domain::kIntegers) {
    const bool is_date = type_->kind == Kind::kDate;
    return absl::FormatTime(
        is_date ? "%E4Y-%m-%d" : "%E4Y-%m-%d %H:%M:%E*S%Ez",
        absl::FromUnixMicros(IntegerOf(own) * (is_date ? kMicrosecondsInDay : 1)),
        absl::UTCTimeZone());
  }
  if (type_->kind != Kind::kDecimal) return own;
  if (domain_ == Domain::kReals) return Rounded(RealOf(own));
  return absl::StrFormat("%.*Lf", type_->scale, *NumberIn(own) / unit_);
}

// A REAL column makes a real of an integer.
Expr Axis::Constant(const Value& own) const {
  if (type_) return Inbound(Spelled(own), type_);
  return domain_ == Domain::kReals && NumberIn(own) ? Real(RealOf(own)) : Literal(Spelled(own));
}

std::vector<Axis> AxesOf(Engine& engine, const TableName& table, const Columns& columns) {
  const sql::Dialect* const dialect = engine.dialect();
  const std::vector<Row> obstacles =
      dialect == nullptr ? std::vector<Row>() : AskCatalog(engine, dialect->obstacles, table);
  const bool is_bytewise =
      dialect == nullptr || dialect->bytewise == nullptr ||
      IntegerOf(
          Evaluate(engine, {Lt(Text("B"), Text("a")) && Lt(Text("z"), Text("\u00E0"))}).at(0)) != 0;
  const TextOrder text_order(engine);
  std::vector<Axis> axes;
  for (const Column& column : columns) {
    const bool has_collation = !column->order.collation.empty() ||
                               std::ranges::count(obstacles, Row{"collation", column->name}) > 0;
    axes.emplace_back(column, has_collation, is_bytewise ? nullptr : dialect->bytewise, text_order);
  }
  return axes;
}

}  // namespace boundsql::core::missing_rows
