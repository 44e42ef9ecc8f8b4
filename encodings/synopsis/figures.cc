// Covered leaves and the log are exact. An open leaf gives the share of its known total that the
// group has in its sample, and that for the positive and the negative values apart. So the guess
// lies within the hard bounds, which give the group all or none of the rows that are not sampled.
//
// The variance is that of a ratio, with two additions. A leaf's exact sum of squares shows what
// spread its sample has missed. And a sample with no row of a group leaves room for a few.

#include "encodings/synopsis/figures.h"

#include <cmath>
#include <map>

#include "rewriter/bounds/arithmetic.h"

namespace boundsql::core::synopsis {
namespace {

using estimators::Figure;
using estimators::kRoundoff;

constexpr double kRoundoffOfFormula = 1e-9;

Expr Whole(const Expr& value) { return Cast(value, Affinity::kInteger); }

// Of the rows, or of those with a value in one column.
struct Count {
  // In a leaf and in a match.
  Expr all;
  Expr sampled;
  Expr matched;
  // The unsampled rows for each sampled one, and the matches' share. The pilot has no known total.
  Expr others;
  Expr share;
  Expr is_unsure;
  // In a group.
  Expr sure;
  Expr unseen;
  Expr guess;
  Expr variance;

  Expr Exists() const { return Positive(guess) && Positive(sure + unseen); }
};

struct Sum {
  Expr sure;
  Expr unseen_positive;
  Expr unseen_negative;
  // The most that rounding can have moved any of these.
  Expr slack;
  Expr is_whole;
  Expr guess;
  Expr variance;
  Expr covariance;

  Expr Low() const { return sure + unseen_negative - slack; }
  Expr High() const { return sure + unseen_positive + slack; }
};

class Reader {
 public:
  Reader(Tallies& tallies, double confidence)
      : tallies_(tallies),
        z_squared_(Double(std::pow(estimators::NormalQuantile(confidence), 2))) {}

  // No column stands for the rows.
  const Count& CountOf(std::optional<std::size_t> column) {
    if (counts_.contains(column)) return counts_.at(column);
    Count c{.all = column ? Own(*column, "values") : tallies_.leaf()["rows"],
            .sampled = column ? Own(*column, "sampled_values") : tallies_.leaf()["sampled"],
            .matched = tallies_.Matched(column ? AggregateCall("count", {tallies_.sampled(*column)})
                                               : CountRows())};
    c.others = If(tallies_.is_pilot(), Double(1) / tallies_.leaf()["rate"] - One(),
                  (c.all - c.sampled) / Greatest({c.sampled, One()}));
    c.share = If(tallies_.is_pilot(), Zero(), c.matched / c.sampled);
    c.is_unsure = !tallies_.is_covered() && Positive(tallies_.Unseen(c.all, c.sampled));
    const Expr covered = If(tallies_.is_covered(), c.all);
    const Expr change =
        column ? If(!IsNull(tallies_.logged(*column)), tallies_.sign()) : tallies_.sign();
    c.sure = tallies_.Add("total", {covered, Seen(c.matched), change});
    c.unseen =
        tallies_.Add("total", {If(!tallies_.is_covered(), tallies_.Unseen(c.all, c.sampled))});
    c.guess = tallies_.Add("total", {covered, c.all * c.matched / c.sampled, change});
    c.variance = Spread(c, c.share, c.share, c.matched, c.sampled) + FewRows(c, One());
    return counts_[column] = c;
  }

  Figure FigureOf(const Expr& call, std::optional<std::size_t> column) {
    const std::string& function = call->name;
    const Count& count = CountOf(column);
    if (function == "count") {
      const Expr high = Whole(count.sure + count.unseen);
      return {.guess = If(Positive(count.unseen), count.guess, high),
              .variance = count.variance,
              .low = Whole(Greatest({count.sure, Zero()})),
              .high = high};
    }
    Figure figure = function == "avg" ? Average(*column)
                    : function == "min" || function == "max"
                        ? Extreme(function, *column, call->order.collation)
                        : Summed(*column, call->args[0]->op == Op::kColumn);
    figure.guess = If(count.Exists(), figure.guess);
    figure.has_value = Positive(count.sure);
    figure.may_have_value = Positive(count.sure + count.unseen);
    return figure;
  }

 private:
  Expr Own(std::size_t column, const std::string& field) const {
    return tallies_.leaf()[NameOf(column, field)];
  }

  // A row of the pilot proves nothing: no count would show that REPLACE has taken it.
  Expr Seen(const Expr& matched) const { return If(!tallies_.is_pilot(), matched); }

  // The covariance of two totals with these shares, from the sums of the products of their terms.
  Expr Spread(const Count& c, const Expr& share, const Expr& other_share, const Expr& matched,
              const Expr& sampled, const Expr& missed = Zero()) {
    const Expr products = (One() - share) * (One() - other_share) * matched +
                          share * other_share * (sampled - matched);
    return tallies_.Add("total", {.match = c.others * ((c.others + One()) * products + missed)});
  }

  Expr FewRows(const Count& c, const Expr& mean) {
    return z_squared_ * OrZero(tallies_.Add("avg", {If(c.is_unsure, Squared(c.others) * mean)}));
  }

  const Sum& SumOf(std::size_t column) {
    if (sums_.contains(column)) return sums_.at(column);
    const Count& c = CountOf(column);
    const auto own = [&](const std::string& field) { return Own(column, field); };
    const Expr value = AsDouble(tallies_.sampled(column));
    const Expr positive = tallies_.Matched(RealSum(Greatest({value, Zero()})));
    const Expr negative = tallies_.Matched(RealSum(Least({value, Zero()})));
    const Expr logged = Cast(tallies_.logged(column), Affinity::kReal);
    const Expr all = own("positive") + own("negative");
    const Expr sampled = own("sampled_positive") + own("sampled_negative");
    const Expr covered = If(tallies_.is_covered(), all);
    const auto unseen = [&](const std::string& part) {
      return tallies_.Add("total",
                          {If(!tallies_.is_covered(), own(part) - own("sampled_" + part))});
    };
    const auto scaled = [&](const std::string& part, const Expr& matched) {
      return own(part) * Coalesce({matched / own("sampled_" + part), c.matched / c.sampled});
    };
    Sum s{.sure =
              tallies_.Add("total", {covered, Seen(positive + negative), tallies_.sign() * logged}),
          .unseen_positive = unseen("positive"),
          .unseen_negative = unseen("negative"),
          .guess = tallies_.Add(
              "total", {covered, scaled("positive", positive) + scaled("negative", negative),
                        tallies_.sign() * logged})};
    AddSlack(column, s);

    const Expr share =
        If(tallies_.is_pilot(), Zero(),
           Coalesce({(positive - negative) / (own("sampled_positive") - own("sampled_negative")),
                     Zero()}));
    const Expr missed =
        Greatest({own("squares") - Squared(all) / c.all -
                      (c.others + One()) * (own("sampled_squares") - Squared(sampled) / c.sampled),
                  Zero()});
    s.variance = Spread(c, share, share, tallies_.Matched(RealSum(Squared(value))),
                        own("sampled_squares"), c.share * (One() - c.share) * missed) +
                 FewRows(c, own("squares") / c.all);
    s.covariance =
        Spread(c, share, c.share, positive + negative, sampled) + FewRows(c, all / c.all);
    return sums_[column] = s;
  }

  // The plain query rounds too, once for each row.
  void AddSlack(std::size_t column, Sum& sum) {
    constexpr std::int64_t kOwnAdditions = 64;
    const Column& logged = tallies_.logged(column);
    const Expr magnitude =
        tallies_.Add("total", {.leaf = Own(column, "positive") - Own(column, "negative"),
                               .change = Abs(Cast(logged, Affinity::kReal))});
    const Expr has_fractions =
        tallies_.Add("total", {.leaf = Gt(Own(column, "kinds"), Int(kIntegerKind)),
                               .change = !IsNull(logged) && !HasClass(logged, kIntegerClass)});
    const Expr terms = tallies_.Add("total", {.leaf = Own(column, "values"), .change = One()});
    const Expr error = tallies_.Add("total", {Own(column, "error")});
    sum.is_whole = Eq(has_fractions + error, Zero()) && Lt(magnitude, Double(kExactInDouble));
    sum.slack = If(sum.is_whole, Zero(),
                   error + Double(kRoundoff) * (terms + Int(kOwnAdditions)) * magnitude);
  }

  Figure Summed(std::size_t column, bool keeps_integers) {
    const Sum& sum = SumOf(column);
    const auto typed = [&](const Expr& value) {
      return keeps_integers ? If(sum.is_whole, Whole(value), value) : value;
    };
    return {.guess = If(Positive(CountOf(column).unseen), sum.guess, typed(sum.sure)),
            .variance = sum.variance,
            .low = typed(NullIf(sum.Low(), -Infinity())),
            .high = typed(NullIf(sum.High(), Infinity()))};
  }

  // Some x of the unseen rows add at most x times their greatest value, and at most their total
  // less the least that the others can have. The average is greatest at no row, at all of them, or
  // where those two limits meet. The least is its mirror image.
  Figure Average(std::size_t column) {
    const Count& c = CountOf(column);
    const Sum& s = SumOf(column);
    const Cell number = ToNumber(tallies_.CellOf(column));
    const Expr least = tallies_.Add("min", {If(c.is_unsure, AsDouble(LowOrInfinity(number)))});
    const Expr greatest = tallies_.Add("max", {If(c.is_unsure, AsDouble(HighOrInfinity(number)))});
    const Expr has_deletes =
        Positive(tallies_.Add("total", {.change = Lt(tallies_.sign(), Zero())}));
    const Expr unseen = s.unseen_positive + s.unseen_negative;
    const Expr sure = s.sure / c.sure;
    const auto end = [&](const Expr& near, const Expr& far, const Expr& sum, const Expr& outwards,
                         auto* furthest) {
      const Expr rows = If(
          Lt(least, greatest),
          Least({Greatest({(unseen - c.unseen * far) / (near - far), Zero()}), c.unseen}), Zero());
      const Expr by_values = furthest(
          {sure, (s.sure + unseen) / (c.sure + c.unseen), (s.sure + rows * near) / (c.sure + rows)},
          "");
      const Expr by_sum = furthest({sum / c.sure, sum / (c.sure + c.unseen)}, "");
      const Expr margin = Double(kRoundoffOfFormula) * (Abs(near) + Abs(far));
      const Expr rounding = s.slack / Greatest({c.sure, One()});
      return NullIf(Case({Le(c.sure, Zero()), If(!has_deletes, near + outwards * rounding),
                          Positive(c.unseen),
                          Coalesce({by_values + outwards * (rounding + margin +
                                                            Double(kRoundoffOfFormula) * Abs(sure)),
                                    by_sum}),
                          sum / c.sure}),
                    outwards * Infinity());
    };
    const Expr guess = s.guess / c.guess;
    return {.guess = guess,
            .variance = (s.variance - guess * (Int(2) * s.covariance - guess * c.variance)) /
                        Squared(c.guess),
            .low = end(least, greatest, s.Low(), Int(-1), Least),
            .high = end(greatest, least, s.High(), One(), Greatest)};
  }

  // No value lies beyond the leaves' ranges. A value that is known to be there bounds the extreme
  // from the other side, unless the log may have deleted it.
  Figure Extreme(const std::string& function, std::size_t column, const std::string& collation) {
    const bool is_min = function == "min";
    const char* const own = is_min ? "min" : "max";
    const Cell cell = InCollation(tallies_.CellOf(column), collation);
    const Expr counts = cell.present && (tallies_.is_covered() || CountOf(column).is_unsure);
    const Expr inserted = If(Positive(tallies_.sign()), tallies_.logged(column));
    const auto matched = [&](const char* end) {
      return tallies_.Matched(AggregateCall(end, {tallies_.sampled(column)}, collation));
    };
    const auto outer = [&](const char* end, const Expr& bound) {
      return If(Eq(tallies_.Add("total", {counts && IsNull(bound)}), Zero()),
                tallies_.Add(end, {If(counts, bound), matched(end), inserted}, collation));
    };
    const std::string end = is_min ? "least" : "greatest";
    const Expr covered = If(tallies_.is_covered(), Own(column, end));
    const Expr seen = tallies_.Add(
        own, {If(Own(column, end + "_reached"), covered), Seen(matched(own)), inserted}, collation);
    const Expr deleted = tallies_.Add(
        own, {.change = If(Lt(tallies_.sign(), Zero()), tallies_.logged(column))}, collation);
    Figure figure{.guess = tallies_.Add(own, {covered, matched(own), inserted}, collation),
                  .low = outer("min", cell.low),
                  .high = outer("max", cell.high)};
    Expr& inner = is_min ? figure.high : figure.low;
    const Expr stays =
        NotFalse(Compare(is_min ? "<" : ">", seen, deleted, {.collation = collation}));
    inner = Coalesce({If(stays, seen), inner});
    return figure;
  }

  Tallies& tallies_;
  Expr z_squared_;
  std::map<std::optional<std::size_t>, Count> counts_;
  std::map<std::size_t, Sum> sums_;
};

}  // namespace

estimators::Groups GroupsOf(const Design& design, const estimators::Question& question,
                            const OutOfStep& out_of_step, double confidence) {
  Tallies tallies(design, question, out_of_step);
  Reader reader(tallies, confidence);
  estimators::Groups groups{.knows_spellings = false};
  for (const Expr& call : question.calls)
    groups.figures.push_back(reader.FigureOf(call, question.ColumnIn(call)));
  const Count& rows = reader.CountOf(std::nullopt);
  groups.plan = tallies.Groups();
  if (question.keys.empty()) return groups;
  groups.plan = Filter(groups.plan, Positive(rows.sure + rows.unseen));
  groups.is_certain = Positive(rows.sure);
  groups.in_guess = Positive(rows.guess);
  groups.unlisted = NewColumn("unlisted", {}, kIntegerClass);
  groups.beyond = tallies.Beyond(groups.unlisted);
  return groups;
}

}  // namespace boundsql::core::synopsis
