// A count is the model's, rounded, so that a group of less than half a row is absent.
//
// The model's own variance is that of drawing the table from it, which says nothing of what it has
// missed. So each two columns of the query add their misfit, as measured at the fit. That counts
// in full for two single values, less as errors cancel among many, and not at all where all the
// values of one column are taken.

#include "encodings/summary/figures.h"

#include "encodings/summary/frechet.h"
#include "encodings/summary/inference.h"

namespace boundsql::core::summary {
namespace {

using estimators::Figure;

Expr Within(const Expr& value, const Range& range) {
  return Least({Greatest({value, range.low}), range.high});
}

class Reader {
 public:
  Reader(const Stored& stored, const estimators::Question& question,
         const std::map<std::size_t, Request>& requests)
      : stored_(stored),
        requests_(requests),
        all_(Double(stored.rows)),
        selections_(SelectAll(question)),
        shares_(Infer(stored, question, selections_)),
        groups_(shares_),
        frechet_(stored, selections_, groups_) {}

  const Keyed& groups() const { return groups_; }
  const Range& rows() const { return frechet_.rows(); }
  Expr Rounded(const Expr& share, const Range& range) const {
    return Within(Call("round", {all_ * share}), range);
  }
  Expr GuessedRows() const { return Rounded(shares_.rows, rows()); }

  Expr Unlisted() const {
    Expr rows = Zero();
    for (const auto& [column, own] : selections_)
      rows = own.unlisted.empty() ? rows : rows + own.unlisted;
    return Cast(Least({rows, all_}), Affinity::kInteger);
  }

  Figure FigureOf(const std::string& function, std::size_t call) const {
    std::optional<std::size_t> column;
    for (const auto& [position, request] : requests_) {
      if (request.arguments.contains(call)) column = position;
    }
    const Expr& share = column ? shares_.values.at(call) : shares_.rows;
    const Range count = column ? frechet_.Values(*column, call) : rows();
    const Expr guess = Rounded(share, count);
    const Expr variance = VarianceOfCount(all_ * share);
    const auto whole = [](const Expr& value) { return Cast(value, Affinity::kInteger); };
    if (!column || function == "count")
      return {.guess = whole(guess),
              .variance = variance,
              .low = whole(count.low),
              .high = whole(count.high)};

    const Range averages = frechet_.Average(*column, call);
    const Expr mean = Within(OrZero(shares_.sums.at(call) / share), averages);
    Figure figure{.guess = mean,
                  .variance = VarianceOfMean(*column, call, guess),
                  .low = NullIf(averages.low, -Infinity()),
                  .high = NullIf(averages.high, Infinity()),
                  .has_value = Positive(count.low),
                  .may_have_value = Positive(count.high)};
    if (function != "avg") {
      const Range sums = frechet_.Sum(*column, call);
      const auto typed = [&](const Expr& value) {
        return If(frechet_.IsWhole(*column, call), whole(value), value);
      };
      figure.guess =
          If(Eq(sums.low, sums.high), typed(sums.low), Within(OrZero(mean * guess), sums));
      figure.variance =
          Squared(mean) * variance + Squared(Greatest({guess, One()})) * figure.variance;
      figure.low = typed(NullIf(sums.low, -Infinity()));
      figure.high = typed(NullIf(sums.high, Infinity()));
    }
    figure.guess = If(Positive(guess), figure.guess);
    return figure;
  }

 private:
  std::map<std::size_t, Selections> SelectAll(const estimators::Question& question) const {
    std::map<std::size_t, Selections> selections;
    for (const auto& [column, request] : requests_)
      selections.emplace(column, Select(stored_, question, column, request));
    return selections;
  }

  const Selection& Of(std::size_t column) const { return selections_.at(column).in_all; }

  // One over the root of the number of values that a column selects, were they equally common.
  Expr Narrowness(std::size_t column) const {
    return Coalesce({Call("sqrt", {Of(column).concentration}) / Of(column).guess, One()});
  }

  // What the other columns' selections add to the relative variance of a value of this one.
  Expr MisfitAround(std::size_t column) const {
    Expr sum = Zero();
    for (const auto& [other, request] : requests_) {
      const auto misfit = stored_.misfits.find(std::minmax(column, other));
      if (misfit != stored_.misfits.end() && request.Selects())
        sum = sum + Double(misfit->second) * (One() - Of(other).guess / all_) * Narrowness(other);
    }
    return sum;
  }

  Expr VarianceOfCount(const Expr& rows) const {
    Expr variance = rows + One();
    for (const auto& [column, request] : requests_) {
      if (!request.Selects()) continue;
      // Each pair comes up twice.
      variance = variance + Squared(rows) * (One() - Of(column).guess / all_) * Narrowness(column) *
                                MisfitAround(column) / Int(2);
      if (!stored_.has_ranges[column]) continue;
      const Expr passing = Coalesce({rows / Of(column).guess, One()});
      variance = variance + Squared((Of(column).most - Of(column).sure) * passing / Int(2));
    }
    return variance;
  }

  Expr VarianceOfMean(std::size_t column, std::size_t call, const Expr& rows) const {
    const Argument& a = Of(column).arguments.at(call);
    const Expr spread = Greatest({a.squares / a.values - Squared(a.sum / a.values), Zero()});
    // Of a range only one value is known.
    const Expr unknown = Squared((a.greatest_sum - a.least_sum) / a.most_values / Int(2));
    return spread * (Double(1) / Greatest({rows, One()}) +
                     Least({MisfitAround(column) * Narrowness(column), One()})) +
           (stored_.has_ranges[column] ? unknown : Zero());
  }

  const Stored& stored_;
  const std::map<std::size_t, Request>& requests_;
  Expr all_;
  std::map<std::size_t, Selections> selections_;
  Shares shares_;
  Keyed groups_;
  Frechet frechet_;
};

}  // namespace

estimators::Groups GroupsOf(const Stored& stored, const estimators::Question& question,
                            const std::map<std::size_t, Request>& requests, const Expr& is_stale) {
  const Reader reader(stored, question, requests);
  Definitions columns;
  for (const auto& [position, key] : reader.groups().keys)
    columns.push_back({question.keys[position].column, key});
  const Column stale = Define(columns, "is_stale", is_stale);
  estimators::Groups groups{.plan = Extend(reader.groups().plan, columns),
                            .knows_spellings = false};
  for (const Expr& call : question.calls)
    groups.figures.push_back(reader.FigureOf(call->name, groups.figures.size()));
  groups.is_certain = Positive(reader.rows().low);
  estimators::VoidIf(stale, question.calls, groups);
  if (question.keys.empty()) return groups;
  groups.plan = Filter(groups.plan, Positive(reader.rows().high));
  groups.in_guess = Positive(reader.GuessedRows());
  groups.unlisted = NewColumn("unlisted", {}, kNumberClasses);
  groups.beyond =
      Filter(Project(SingleRow(), {{groups.unlisted, If(is_stale, Infinity(), reader.Unlisted())}}),
             Positive(groups.unlisted));
  return groups;
}

}  // namespace boundsql::core::summary
