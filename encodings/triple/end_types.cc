#include "encodings/triple/end_types.h"

#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core::triple {
namespace {

constexpr int kDigitsOfMicroseconds = 6;
constexpr int kDigitsOfNanoseconds = 9;
constexpr double kPastIntegers = 0x1p63;

Expr CastInOrder(const Expr& value, const TypeRef& type) {
  return Native("CAST($0 AS " + sql::Escaped(type->name) + ")", {value}, type, "+");
}

Expr AsText(const sql::Dialect& dialect, const Expr& value) {
  return Native(absl::StrCat("CAST($0 AS ", dialect.text_type, ")"), {value}, TextType());
}

Expr IsWithin(const Expr& rounded, const Expr& end, Side side) {
  return side == Side::kLow ? Gt(rounded, end) : Lt(rounded, end);
}

// At least the next real, where neighbours differ by that share of their size.
Expr NextReal(const Expr& real, Side side, double share) {
  return real + Call("abs", {real}) * Double(static_cast<int>(side) * share);
}

// The digits that a number keeps after its point, or a timestamp after its seconds.
std::optional<int> PlacesOf(const Type& type) {
  if (type.kind == Type::Kind::kInteger || type.kind == Type::Kind::kDecimal)
    return type.scale < 0 ? std::nullopt : std::optional(type.scale);
  if (type.kind != Type::Kind::kTimestamp) return std::nullopt;
  const std::string name = syntax::FoldName(type.name);
  if (const std::size_t list = name.find('('); list != std::string::npos)
    return name[list + 1] - '0';
  return name.ends_with("_s")    ? 0
         : name.ends_with("_ms") ? 3
         : name.ends_with("_ns") ? kDigitsOfNanoseconds
                                 : kDigitsOfMicroseconds;
}

std::string OneInLastPlace(int places) {
  return places == 0 ? "1" : "0." + std::string(places - 1, '0') + "1";
}

// The values that a type has, where those are fewer than expressions can give.
class Grid {
 public:
  Grid(const sql::Dialect& dialect, TypeRef type) : dialect_(dialect), type_(std::move(type)) {}

  bool IsSameAs(const Grid& other) const {
    return type_->is_single == other.type_->is_single && IsDate() == other.IsDate() &&
           PlacesOf(*type_) == PlacesOf(*other.type_);
  }
  bool IsDate() const { return type_->kind == Type::Kind::kDate; }
  bool IsCoarse() const {
    const std::optional<int> places = PlacesOf(*type_);
    return type_->is_single || IsDate() ||
           (places && (type_->is_number() || places < kDigitsOfMicroseconds));
  }

  // A constant in quotes is still a text here.
  Expr InFull(const Expr& value) const {
    if (type_->is_number())
      return value->May(kTextClass) ? CastInOrder(value, dialect_.TypeNamed(dialect_.real_type))
                                    : value;
    const bool has_zone = syntax::FoldName(type_->name).ends_with(" with time zone");
    return CastInOrder(value, dialect_.TypeNamed(has_zone ? "TIMESTAMPTZ" : "TIMESTAMP"));
  }

  // NULL where a number does not fit.
  Expr Nearest(const Expr& value) const {
    if (!type_->is_number() || type_->is_single || value->May(kTextClass))
      return CastInOrder(value, type_);
    const Typed number = OfType(value, dialect_.DecimalType(sql::kMostDigits, 0));
    return sql::strict::Natives(dialect_, nullptr).Cast(number, type_).expr;
  }

  Expr Outwards(const Expr& end, Side side) const {
    if (!IsCoarse()) return end;
    const Expr nearest = Nearest(end);
    // A real of four bytes stands for its shortest spelling, such as 0.1.
    const Expr meant = type_->is_single ? InFull(AsText(dialect_, nearest)) : nearest;
    return If(IsWithin(meant, InFull(end), side), Nearest(Next(nearest, side)), nearest);
  }

 private:
  Expr Next(const Expr& value, Side side) const {
    if (type_->is_single) return NextReal(value, side, std::numeric_limits<float>::epsilon());
    const std::string sign = side == Side::kLow ? "-" : "+";
    const int places = PlacesOf(*type_).value_or(0);
    const std::string step = OneInLastPlace(places);
    if (type_->is_number())
      return Operator(
          sign,
          {value, places == 0 ? Int(1) : Expr({.name = step, .value = std::pow(10.0, -places)})});
    return Native(
        absl::StrCat("($0 ", sign, IsDate() ? " 1" : " INTERVAL '" + step + " seconds'", ")"),
        {value}, type_, "+");
  }

  const sql::Dialect& dialect_;
  TypeRef type_;
};

}  // namespace

TypeRef TypeWithRoomFor(const sql::Dialect& dialect, const TypeRef& guess,
                        const std::vector<TypeRef>& ends) {
  TypeRef type = guess;
  for (const TypeRef& end : ends) {
    const bool has_more_places = end->kind == Type::Kind::kDecimal && end->kind == type->kind &&
                                 type->scale >= 0 && (end->scale < 0 || end->scale > type->scale);
    if (AreComparable(*type, *end) && (end->kind > type->kind || has_more_places))
      type = sql::strict::Natives(dialect, nullptr)
                 .Common({OfType(Null(), type), OfType(Null(), end)});
  }
  return type;
}

Expr Widened(const Column& column, const TypeRef& type) {
  return column->order.type->kind == type->kind ? column : CastInOrder(column, type);
}

Expr ParsedEnd(const sql::Dialect& dialect, const Expr& end, Side side, const TypeRef& type,
               const Expr& is_point) {
  const Grid grid(dialect, type);
  // Such as "inf".
  const Expr is_open = Bool(type->kind == Type::Kind::kInteger) &&
                       Gt(Call("abs", {grid.InFull(end)}), Double(kPastIntegers));
  if (grid.IsCoarse()) return If(!is_open, grid.Outwards(end, side));
  const Expr nearest = CastInOrder(end, type);
  if (type->kind != Type::Kind::kReal) return nearest;
  const Expr text = AsText(dialect, end);
  const Expr is_long =
      Gt(Native("length($0)", {text}, IntegerType()), Int(std::numeric_limits<double>::digits10));
  return If(is_long && !is_point && !Eq(AsText(dialect, nearest), text),
            NextReal(nearest, side, std::numeric_limits<double>::epsilon()), nearest);
}

// The engine rounds the guess to the nearest value of its column. A point goes with it, and a range
// must still hold it.
Expr EndToStore(const sql::Dialect& dialect, const Cell& cell, Side side, const TypeRef& of_guess,
                const TypeRef& own) {
  const EncodedCell encoded = Encode(cell);
  const Expr& end = side == Side::kLow ? encoded.low : encoded.high;
  if (!(own->is_number() || own->is_time()) || !AreComparable(*own, *of_guess)) return end;
  const Grid guesses(dialect, of_guess);
  const Grid ends(dialect, own);
  const Expr is_point = cell.exact ? True() : Eq(cell.low, cell.high);
  if (ends.IsSameAs(guesses)) {
    // Only whole numbers are let into a column of integers, and a date is the day of a time.
    const bool may_round = own->kind != Type::Kind::kInteger && !ends.IsDate();
    return may_round ? If(is_point, end, ends.Outwards(end, side)) : end;
  }
  if (!guesses.IsCoarse()) return ends.Outwards(end, side);
  const Expr guess = guesses.Nearest(cell.guess);
  const Expr full = guesses.InFull(end);
  return ends.Outwards(If(!IsNull(guess) && (is_point || IsWithin(full, guess, side)), guess, full),
                       side);
}

}  // namespace boundsql::core::triple
