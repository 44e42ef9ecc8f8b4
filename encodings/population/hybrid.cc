// The hybrid answers from the weighted sample, and from the network for a group that the sample
// lacks. The paper stops there, and so misses the rows of a seen group that have an unseen value,
// such as all other months in a sample of June. Here the weights leave those rows out, and the
// network adds them to every group.

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "encodings/population/population.h"

namespace boundsql::core::population {
namespace {

using estimators::JoinByKey;
using estimators::Measured;
using estimators::WeightedRows;

class Hybrid {
 public:
  Hybrid(const PlanNode& aggregate, const RuleContext& context)
      : aggregate_(aggregate),
        context_(context),
        keys_(DefinedColumns(KeysOf(aggregate))),
        flat_(Flatten(aggregate.input())) {
    for (const Expr& call : aggregate.values) {
      if (call->distinct && call->name != "min" && call->name != "max")
        estimators::ThrowCannotEstimate("DISTINCT over a population");
    }
    estimators::Grafter graft([&](const PlanNode& source) { return Mention(source); });
    const Plan grafted = graft(aggregate.input());
    WeightedRows rows = estimators::Weigh(aggregate, grafted, weight_, marks_, context);
    sample_ = estimators::Merged(rows);
    method_ = first().facts().Text("method");
    for (const auto& [population, marks] : mentions_) {
      if (population->facts().Text("method") == "network") method_ = "network";
      NoteMissedMargins(*population);
      if (method_ != "network")
        variances_.push_back(VariancesOf(*population,
                                         graft.joins() ? estimators::PerUnit(rows, marks) : rows,
                                         marks[0], context));
    }
    if (method_ == "network" || method_ == "hybrid" || UnsampledShare() > 0) AskNetwork();
    if (flat_) frechet_ = std::make_unique<Frechet>(first(), aggregate, *source_, *flat_);
  }

  estimators::Groups Groups() const {
    estimators::Groups groups{.plan = AllGroups(), .clamps = method_ == "hybrid"};
    const Expr has_rows = Positive(OrZero(sample_.all.seen));
    const Expr is_counted = frechet_ ? Positive(frechet_->low()) : False();
    const Expr is_expected = whole_.plan ? Ge(OrZero(whole_.all.count), Double(0.5)) : False();
    groups.in_guess = has_rows || is_expected || (groups.clamps ? is_counted : False());
    groups.is_certain = groups.in_guess && (has_rows || is_counted);
    if (frechet_ && frechet_->groups()) groups.unlisted = Zero();
    if (!keys_.empty())
      groups.plan =
          Filter(groups.plan,
                 groups.in_guess ||
                     (IsNever(groups.unlisted) ? NotFalse(Positive(frechet_->high())) : False()));
    for (std::size_t i = 0; i < sample_.calls.size(); ++i)
      groups.figures.push_back(FigureOf(i, has_rows));
    return groups;
  }

 private:
  const Population& first() const { return *mentions_.front().first; }

  Plan Mention(const PlanNode& source) {
    const auto& population = estimators::As<Population>(source);
    auto known = std::ranges::find_if(
        mentions_, [&](const auto& one) { return one.first->IsSameAs(population); });
    if (known == mentions_.end()) known = mentions_.insert(known, {&population, {}});
    const Columns marks = known->second.emplace_back(NewMarks());
    weight_ = weight_ * If(estimators::RepeatsRow(known->second, known->second.size() - 1), One(),
                           marks[kWeight]);
    marks_ = Concat(marks_, marks);
    source_ = &source;
    return Scan(population.rows(), Concat(source.columns, marks));
  }

  void NoteMissedMargins(const Population& population) {
    for (const auto& [margin, none] : population.facts().All("missed margin")) {
      if (method_ == "network") return;
      converges_ = false;
      population.surroundings().monitor.Warn(
          absl::StrCat("the weights of ", population.name().name, " miss the margin ", margin,
                       ", so its estimates may be far off, and have no intervals"));
    }
  }

  double UnsampledShare() const {
    double share = 0;
    for (const auto& [population, marks] : mentions_)
      share += population->facts().Text("method") == "hybrid"
                   ? population->facts().Number("share left to the network")
                   : 0;
    return share;
  }

  // Those that are grouped by, or tested for equality. A bucket cannot stand for their values.
  Columns TakenOneByOne() const {
    Exprs keys(aggregate_.values.begin(), aggregate_.values.begin() + std::ssize(keys_));
    if (!flat_) return keys;
    keys = Substitution(aggregate_.input()->columns, flat_->values)(keys);
    std::erase_if(keys, [](const Expr& key) { return key->op != Op::kColumn; });
    for (const Expr& test : flat_->conditions) {
      if (test->op == Op::kInList || (test->op == Op::kCompare && test->name == "="))
        keys.push_back(test);
    }
    return ColumnsOf(keys);
  }

  void AskNetwork() {
    const Joint joint = marks_.size() > NewMarks().size()
                            ? Joint{nullptr, "a join of populations by their networks"}
                            : Infer(first(), source_->columns, flat_ ? flat_->conditions : Exprs(),
                                    TakenOneByOne());
    if (!joint.plan && method_ == "network") estimators::ThrowCannotEstimate(joint.obstacle);
    if (!joint.plan && UnsampledShare() > kNegligible)
      estimators::ThrowCannotEstimate(
          absl::StrCat(joint.obstacle, ": ", std::lround(100 * UnsampledShare()),
                       "% of the population has values that the sample lacks"));
    if (!joint.plan) return;
    const Plan rows = estimators::Grafter([&](const PlanNode& /*source*/) { return joint.plan; })(
        aggregate_.input());
    whole_ = estimators::Merged(estimators::Weigh(aggregate_, rows, joint.rows, {}, context_));
    whole_.plan = Share(whole_.plan);
    if (UnsampledShare() > 0)
      unsampled_ = estimators::Merged(
          estimators::Weigh(aggregate_, Filter(rows, Positive(joint.unsampled_rows)),
                            joint.unsampled_rows, {}, context_));
  }

  Plan AllGroups() const {
    const Plan sampled = Share(sample_.plan);
    std::vector<Plan> lists;
    for (const Plan& list : {sampled, whole_.plan, frechet_ ? frechet_->groups() : nullptr}) {
      if (list) lists.push_back(Keep(list, keys_));
    }
    Plan groups = keys_.empty() || lists.size() == 1
                      ? sampled
                      : JoinByKey(Distinct(Union(keys_, lists)), sampled, keys_);
    for (const Plan& more : Concat({whole_.plan, unsampled_.plan}, variances_))
      groups = more ? JoinByKey(groups, more, keys_) : groups;
    return frechet_ ? frechet_->Join(groups) : groups;
  }

  estimators::Figure FigureOf(std::size_t position, const Expr& has_rows) const {
    const Measured& own = sample_.calls[position];
    const Expr by_sample = !whole_.plan ? True() : method_ == "network" ? False() : has_rows;
    const auto total = [&](Column Measured::*part) {
      const Expr sampled =
          OrZero(own.*part) + (unsampled_.plan ? OrZero(unsampled_.calls[position].*part) : Zero());
      return whole_.plan ? If(by_sample, sampled, OrZero(whole_.calls[position].*part)) : sampled;
    };
    if (own.IsExtreme())
      return estimators::FigureOf(own.function, own.value, own.count, OrZero(own.seen));
    const Expr count = total(&Measured::count);
    estimators::Figure figure =
        estimators::FigureOf(own.function, total(&Measured::value), count, OrZero(own.seen));
    figure.has_value = figure.has_value && Positive(count);
    const bool counts = own.function == "count";
    Expr variance = counts ? estimators::VarianceOfFewRows(
                                 Double(first().size() / first().facts().Number("rows")),
                                 first().surroundings().estimates.confidence)
                           : Zero();
    for (const Plan& more : variances_) {
      const Column* const columns = &more->columns[keys_.size() + 2 * position];
      variance =
          variance + (own.function == "avg" ? columns[0] / (own.count * own.count) : columns[0]);
      figure.units = Least({figure.units, columns[1]});
    }
    figure.variance =
        If(Bool(converges_) && by_sample &&
               (unsampled_.plan ? Ge(own.count, Double(1 - kNegligible) * count) : True()),
           variance);
    if (!counts) return figure;
    figure.low = frechet_ && aggregate_.values[keys_.size() + position]->args.empty()
                     ? frechet_->low()
                     : Zero();
    figure.high = frechet_ ? frechet_->high() : Null();
    return figure;
  }

  const PlanNode& aggregate_;
  const RuleContext& context_;
  Columns keys_;
  std::optional<Flattened> flat_;
  // Each population, with the marks of each mention of it.
  std::vector<std::pair<const Population*, std::vector<Columns>>> mentions_;
  const PlanNode* source_ = nullptr;
  Columns marks_;
  Expr weight_ = One();
  std::string method_;
  bool converges_ = true;
  // The totals by the sample, by the network, and by the network's rows that the weights leave out.
  WeightedRows sample_;
  WeightedRows whole_;
  WeightedRows unsampled_;
  std::vector<Plan> variances_;
  std::unique_ptr<Frechet> frechet_;
};

}  // namespace

Estimate Population::Summarize(const PlanNode& aggregate, const RuleContext& context) const {
  return estimators::Finish(aggregate, Hybrid(aggregate, context).Groups(),
                            surroundings().estimates.confidence, context);
}

}  // namespace boundsql::core::population
