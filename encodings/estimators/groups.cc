#include "encodings/estimators/groups.h"

#include <cmath>
#include <numbers>

#include "absl/strings/str_cat.h"
#include "rewriter/bounds/measures.h"

namespace boundsql::core::estimators {
namespace {

constexpr std::int64_t kManyUnits = 30;
constexpr double kRounding = 1e-7;

Expr AtLeast(const Expr& value, const Expr& low) { return If(Lt(value, low), low, value); }
Expr AtMost(const Expr& value, const Expr& high) { return If(Gt(value, high), high, value); }

// Student's, by Fisher's expansion.
Expr Quantile(double confidence, const Expr& units) {
  const double z = NormalQuantile(confidence);
  const Expr freedom = units - One();
  const Expr few = Double(z) + (Double((z * z + 1) * z / 4) +
                                Double(((5 * z * z + 16) * z * z + 3) * z / 96) / freedom) /
                                   freedom;
  return Case({Gt(units, Int(kManyUnits)), Double(z), Gt(units, One()), few, Null()});
}

// A value of which only the kinds are known.
Cell Unknown(Classes classes, const std::string& collation) {
  const Expr text = Bool((classes & kTextClass) != 0);
  return {.guess = Null(),
          .low = Null(),
          .high = Null(),
          .nullable = True(),
          .present = True(),
          .integer = True(),
          .real = True(),
          .text = text,
          .undated = text,
          .respelled = Bool(!collation.empty()),
          .collation = collation};
}

Cell InAnySpelling(const Column& key) {
  Cell cell = ExactCell(key, key->order.collation);
  if (!HasSpellings(key)) return cell;
  cell.exact = false;
  cell.respelled = Bool(!cell.collation.empty()) && cell.text;
  if (key->order.affinity <= Affinity::kBlob) {
    const Expr is_whole = HasNumber(cell) && IsTrue(Eq(Cast(key, Affinity::kInteger), key));
    cell.integer = cell.integer || (is_whole && Bool(key->May(kIntegerClass)));
    cell.real = cell.real || is_whole;
  }
  return cell;
}

// Estimates are worked out in doubles. The truth is a value of the call's type, and rounding to
// those keeps the order, so it keeps the truth within its bounds.
Cell InType(Cell cell, const Expr& call) {
  const TypeRef& type = call->order.type;
  if (!type || (type->kind != Type::Kind::kInteger && type->kind != Type::Kind::kDecimal))
    return WithKindsOf(type, cell);
  std::string form = "CAST($0 AS " + sql::Escaped(type->name) + ")";
  // PostgreSQL's sum has the scale of its addends, though its type does not say so.
  const TypeRef addend = call->name == "sum" ? call->args[0]->order.type : nullptr;
  if (type->scale == Type::kAnyScale && addend && addend->scale >= 0)
    form = absl::StrCat("round(", form, ", ", addend->scale, ")");
  for (Expr* value : {&cell.guess, &cell.low, &cell.high}) {
    const Expr rounded = Call("round", {*value});
    const Expr whole = Cast(rounded, Affinity::kInteger);
    const Expr fraction = Native(form, {*value}, type, "+");
    *value = type->kind == Type::Kind::kInteger ? whole : If(Eq(rounded, *value), whole, fraction);
  }
  return WithKindsOf(type, cell);
}

class Finisher {
 public:
  Finisher(const PlanNode& aggregate, const Groups& groups, double confidence)
      : aggregate_(aggregate), groups_(groups), confidence_(confidence) {
    for (std::size_t i = 0; i < aggregate.key_count; ++i) {
      const Column& key = aggregate.columns[i];
      parts_.push_back({key, key});
      listed_.cells.emplace(
          key, groups.knows_spellings ? ExactCell(key, key->order.collation) : InAnySpelling(key));
      others_.cells.emplace(
          key, WithKindsOf(key->order.type, Unknown(kAllClasses, key->order.collation)));
    }
    if (aggregate.key_count > 0)
      listed_.counts = {Part(groups.is_certain), Part(groups.in_guess), One()};
    for (std::size_t i = 0; i < groups.figures.size(); ++i)
      AddCall(aggregate.key_count + i, groups.figures[i]);
  }

  Estimate Finish(const RuleContext& context) {
    listed_.plan = Share(Plain(Project(groups_.plan, parts_), context));
    std::vector<Rows> parts = {listed_};
    if (aggregate_.key_count > 0 && !IsNever(groups_.unlisted)) parts.push_back(others_);
    estimate_.plan = AsSource({columns_, nullptr, Stack(columns_, parts)});
    return estimate_;
  }

 private:
  Expr Part(const Expr& value) {
    return value->op == Op::kLiteral ? value : Define(parts_, "part", value);
  }

  // The bounds and the guess, in order.
  void Reconcile(Cell& cell) const {
    const Expr clamped = AtMost(AtLeast(cell.guess, cell.low), cell.high);
    const Expr is_near = Le(Abs(clamped - cell.guess), Double(kRounding) * Abs(clamped));
    cell.guess =
        groups_.clamps ? clamped : If(is_near || !listed_.counts.guess, clamped, cell.guess);
    cell.low = AtMost(cell.low, cell.guess);
    cell.high = AtLeast(cell.high, cell.guess);
  }

  void AddCall(std::size_t position, const Figure& figure) {
    const Column& result = aggregate_.columns[position];
    const Expr& call = aggregate_.values[position];
    const bool is_extreme = call->name == "min" || call->name == "max";
    Cell other = WithKindsOf(call->order.type, Unknown(is_extreme ? call->classes : kNumberClasses,
                                                       is_extreme ? call->order.collation : ""));
    if (call->name == "count" || call->name == "total") {
      other.nullable = False();
      other.guess = call->args.empty() ? One() : Zero();
      if (call->name == "count") other.low = other.guess;
    }
    Cell cell = other;
    if (call->name == "count" && !IsNever(groups_.unlisted))
      other.high = NullIf(groups_.unlisted, Infinity());
    cell.guess = Part(figure.guess);
    cell.low = Part(figure.low);
    cell.high = Part(figure.high);
    cell.nullable = other.nullable && !Part(figure.has_value);
    cell.present = !other.nullable || Part(figure.may_have_value);
    if (!is_extreme) Reconcile(cell);

    Cell interval = cell;
    const Expr reach = Part(Quantile(confidence_, figure.units) *
                            Call("sqrt", {Greatest({figure.variance, Zero()})}));
    interval.low = Coalesce({AtLeast(NullIf(cell.guess - reach, -Infinity()), cell.low), cell.low});
    interval.high =
        Coalesce({AtMost(NullIf(cell.guess + reach, Infinity()), cell.high), cell.high});
    if (!is_extreme) {
      for (Cell* one : {&cell, &interval}) *one = InType(*one, call);
    }
    const Column& own =
        estimate_.intervals
            .emplace(result, columns_.emplace_back(NewColumn("interval", result->order)))
            .first->second;
    const std::string& collation = result->order.collation;
    listed_.cells.insert(
        {{result, InCollation(cell, collation)}, {own, InCollation(interval, collation)}});
    others_.cells.insert(
        {{result, InCollation(other, collation)}, {own, InCollation(other, collation)}});
  }

  const PlanNode& aggregate_;
  const Groups& groups_;
  double confidence_;
  Columns columns_ = aggregate_.columns;
  Definitions parts_;
  Rows listed_;
  // One row for all the groups that the estimator has not seen.
  Rows others_{groups_.beyond, {}, {Zero(), Zero(), groups_.unlisted}};
  Estimate estimate_;
};

}  // namespace

Figure FigureOf(const std::string& function, const Expr& value, const Expr& count,
                const Expr& seen) {
  Figure figure{.guess = value, .units = seen, .has_value = Positive(seen)};
  if (function == "count") figure = {.guess = count, .low = Cast(seen, Affinity::kInteger)};
  if (function == "sum") figure.guess = If(Positive(count), value);
  if (function == "avg") figure.guess = If(Positive(count), value / count);
  if (function == "min") figure.high = If(figure.has_value, value);
  if (function == "max") figure.low = If(figure.has_value, value);
  return figure;
}

void VoidIf(const Expr& is_stale, const Exprs& calls, Groups& groups) {
  for (std::size_t i = 0; i < calls.size(); ++i) {
    Figure& figure = groups.figures[i];
    figure.variance = If(!is_stale, figure.variance);
    figure.low = If(!is_stale, figure.low, calls[i]->name == "count" ? Zero() : Null());
    figure.high = If(!is_stale, figure.high);
    figure.has_value = figure.has_value && !is_stale;
    figure.may_have_value = figure.may_have_value || is_stale;
  }
  groups.is_certain = groups.is_certain && !is_stale;
}

Estimate Finish(const PlanNode& aggregate, const Groups& groups, double confidence,
                const RuleContext& context) {
  return Finisher(aggregate, groups, confidence).Finish(context);
}

double NormalQuantile(double confidence) {
  constexpr int kHalvings = 60;
  double low = 0;
  double high = 10;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (low + high) / 2;
    (std::erf(middle / std::numbers::sqrt2) < confidence ? low : high) = middle;
  }
  return high;
}

Expr VarianceOfFewRows(const Expr& weight, double confidence) {
  const Expr others = Greatest({weight - One(), Zero()});
  return Double(std::pow(NormalQuantile(confidence), 2)) * others * others;
}

}  // namespace boundsql::core::estimators
