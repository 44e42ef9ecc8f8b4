#include "encodings/sample/sample.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "absl/strings/str_cat.h"
#include "encodings/estimators/parts.h"
#include "grammar/scanner.h"

namespace boundsql::core::sample {
namespace {

using estimators::Creation;
using estimators::ThrowCannotEstimate;

constexpr const char* kRows = "__rows";
constexpr const char* kId = "row__number";
// Products of two numbers below this prime fit an integer, and fifth powers permute them.
constexpr std::int64_t kPrime = 2'147'483'647;
constexpr std::int64_t kLargestPopulation = std::int64_t{1} << 53;

// The first rows in an order that the origin alone decides, in plain SQL.
Plan Drawn(const Plan& all, std::int64_t count, const std::string& origin) {
  std::seed_seq seed(origin.begin(), origin.end());
  std::mt19937_64 random(seed);
  Column key = NewColumn("key");
  Plan plan = Extend(all, {{key, RowNumber()}});
  for (int round = 0; round < 2; ++round) {
    const auto reduced = [](const Expr& value) { return Operator("%", {value, Int(kPrime)}); };
    const Expr base = reduced(key + Int(static_cast<std::int64_t>(random() % kPrime)));
    Expr power = base;
    for (int exponent = 1; exponent < 5; ++exponent) power = reduced(power * base);
    key = NewColumn("key");
    plan = Project(plan, Concat(Unchanged(all->columns), {{key, power}}));
  }
  return Keep(Sort(plan, SortKeysOf({key}), count), all->columns);
}

// A strict engine spreads this over its workers, each of which keeps its first rows.
Plan DrawnByLuck(const Plan& all, std::int64_t count, const std::string& origin) {
  const Column key = NewColumn("key");
  return Keep(Sort(Extend(all, {{key, estimators::Luck(origin)}}), SortKeysOf({key}), count),
              all->columns);
}

estimators::Statements Create(const Creation& creation, Options& options,
                              const Surroundings& surroundings) {
  if (!creation.margins.empty())
    throw Failure(Failure::Kind::kInvalid, "a sample has no margins; CREATE POPULATION takes them");
  Plan rows = creation.source.rows;
  const std::int64_t have = IntegerOf(FetchOne(surroundings.engine, rows, CountRows()));
  if (have == 0) throw Failure(Failure::Kind::kData, creation.source.name + " has no rows");
  std::int64_t size = have;
  std::int64_t population = have;
  std::string origin = syntax::FoldName(creation.source.name);
  if (creation.is_on_all) {
    const std::optional<double> fraction = options.Positive("fraction", 1);
    const std::optional<std::int64_t> wanted = options.Integer("rows", 1, have);
    absl::StrAppend(
        &origin, ", seed ",
        options.Integer("seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(1));
    options.RefuseOthers();
    if (fraction.has_value() == wanted.has_value())
      throw Failure(Failure::Kind::kInvalid,
                    "say how much to draw, as in WITH (fraction = 0.1) or WITH (rows = 1000)");
    const bool is_strict = surroundings.engine.dialect() != nullptr;
    if (have >= kPrime && !is_strict)
      throw Failure(Failure::Kind::kLimit,
                    absl::StrCat("a sample is drawn from fewer than ", kPrime, " rows"));
    size = wanted.value_or(
        std::max<std::int64_t>(std::llround(fraction.value_or(0) * static_cast<double>(have)), 1));
    rows = (is_strict ? DrawnByLuck : Drawn)(rows, size, origin);
  } else {
    population = options.Integer("population", have, kLargestPopulation).value_or(0);
    options.RefuseOthers();
    if (population == 0)
      throw Failure(Failure::Kind::kInvalid,
                    "say how many rows the sample is from, as in WITH (population = 1000000)");
  }

  estimators::Statements statements;
  estimators::StoreRows(surroundings.engine, estimators::PartOf(creation.name, kRows), rows,
                        statements, kId);
  estimators::Facts facts;
  facts.Add("rows", size);
  facts.Add("population", population);
  facts.Add("origin", origin);
  facts.Store(surroundings.engine, creation.name, statements);
  return statements;
}

BaseTable Open(const TableName& name, const Surroundings& surroundings) {
  return Sample::TableOf(std::make_shared<Sample>(name, surroundings));
}

}  // namespace

const estimators::Kind& Kind() {
  static const estimators::Kind kKind{"sample", {kRows, estimators::kFit}, Create, Open};
  return kKind;
}

Sample::Sample(const TableName& name, const Surroundings& surroundings)
    : Estimator(name, kRows, surroundings) {
  const estimators::Facts facts(surroundings.engine, name);
  draw_ = {facts.Number("rows"), facts.Number("population")};
  origin_ = facts.Text("origin");
}

Estimate Sample::Summarize(const PlanNode& aggregate, const RuleContext& context) const {
  Sampled input;
  Subset subset;
  estimators::Grafter graft([&](const PlanNode& source) { return input.mentions.Read(source); },
                            [&](const Plan& rows, const Expr& condition) {
                              return FilterBySubset(rows, condition, input.mentions, subset);
                            });
  input.rows = graft(aggregate.input());
  input.joins = graft.joins();
  input.filters = graft.filters();
  const Groups groups = subset.inner != nullptr
                            ? EstimateSubset(aggregate, input, subset, surroundings(), context)
                            : Scale(aggregate, input, surroundings(), context);
  return estimators::Finish(aggregate, groups, surroundings().estimates.confidence, context);
}

Plan Mentions::Read(const PlanNode& source) {
  const auto& sample = estimators::As<Sample>(source);
  auto known = std::ranges::find_if(
      all_, [&](const Of& one) { return one.sample->origin() == sample.origin(); });
  if (known == all_.end()) known = all_.insert(known, {&sample});
  if (!known->sample->IsSameAs(sample))
    ThrowCannotEstimate(absl::StrCat(known->sample->name().name, " together with ",
                                     sample.name().name,
                                     ", which share rows; give one another seed"));
  return Scan(sample.rows(),
              Concat(source.columns, known->ids.emplace_back(Columns{
                                         NewColumn(kId, {Affinity::kInteger}, kIntegerClass)})));
}

Columns Mentions::Ids() const {
  Columns ids;
  for (const Of& one : all_) {
    for (const Columns& own : one.ids) ids.push_back(own[0]);
  }
  return ids;
}

Expr Mentions::Weight() const {
  Expr weight = Double(1);
  for (const auto& [sample, ids] : all_) {
    const Draw& draw = sample->draw();
    weight = weight * Double(draw.weight());
    Expr taken = One();
    for (std::size_t i = 1; i < ids.size(); ++i) {
      const Expr repeats = estimators::RepeatsRow(ids, i);
      weight = weight *
               If(repeats, One(), (Double(draw.population) - taken) / (Double(draw.rows) - taken));
      taken = taken + !repeats;
    }
  }
  return weight;
}

Expr Sampled::Unseen() const {
  double unseen = 0;
  for (const Mentions::Of& one : mentions.all())
    unseen += one.sample->draw().population - one.sample->draw().rows;
  return joins && unseen > 0 ? Infinity() : Int(std::llround(unseen));
}

}  // namespace boundsql::core::sample
