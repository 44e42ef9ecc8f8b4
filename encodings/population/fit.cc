#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "encodings/population/network.h"
#include "encodings/population/population.h"
#include "encodings/population/weights.h"
#include "encodings/transit.h"
#include "grammar/scanner.h"

namespace boundsql::core::population {
namespace {

using estimators::Creation;
using estimators::PartOf;
using estimators::Statements;
using estimators::StoreRows;

constexpr double kMost = 1e18;
constexpr std::int64_t kMostPasses = 1'000'000;
constexpr std::int64_t kDefaultPasses = 1000;
constexpr std::int64_t kMostBuckets = 1000;
constexpr std::int64_t kDefaultBuckets = 32;
constexpr double kTolerated = 1e-6;

struct Request {
  std::string method;
  Reading reading;
  double cap = HUGE_VAL;
  std::size_t budget = 0;
  std::int64_t passes = 0;

  bool has_network() const { return method == "hybrid" || method == "network"; }
  bool rakes() const { return has_network() || method == "ipf"; }
};

Column NamedColumn(const syntax::Name* name, const estimators::Input& sample) {
  if (name == nullptr) return {};
  std::vector<std::string> names;
  for (const Column& column : sample.rows->columns) {
    if (syntax::SameName(names.emplace_back(column->name), name->text)) return column;
  }
  throw Failure(Failure::Kind::kUnknownName, sample.name + " has no column " + name->text,
                name->span, NearNames(name->text, names));
}

Request RequestOf(const Creation& creation, Options& options) {
  if (creation.is_on_all || creation.margins.empty())
    throw Failure(Failure::Kind::kInvalid,
                  "a population is made as in CREATE POPULATION p FROM sample MARGINS (m1, m2)");
  const std::vector<std::string> methods = {"hybrid", "uniform", "linear", "ipf", "network"};
  Request request{methods[options.Choice("method", methods).value_or(0)]};
  request.reading = {request.has_network(),
                     static_cast<std::size_t>(
                         options.Integer("buckets", 2, kMostBuckets).value_or(kDefaultBuckets)),
                     NamedColumn(options.Find("weight"), creation.source),
                     NamedColumn(options.Find("cluster"), creation.source),
                     options.Positive("population", kMost)};
  request.cap = options.Positive("max_weight", kMost).value_or(HUGE_VAL);
  request.budget = options.Integer("budget", 0, kMostPasses).value_or(kMostPasses);
  request.passes = options.Integer("iterations", 1, kMostPasses).value_or(kDefaultPasses);
  options.RefuseOthers();
  return request;
}

class Fit {
 public:
  Fit(const Creation& creation, const Request& request, const Surroundings& surroundings)
      : creation_(creation),
        request_(request),
        engine_(surroundings.engine),
        monitor_(surroundings.monitor),
        survey_(ReadSurvey(creation, request.reading, surroundings)),
        used_(ChooseMargins(survey_, request.budget)),
        cells_(survey_, monitor_),
        weights_(survey_, cells_, request.cap) {
    if (request.cap * static_cast<double>(survey_.rows) < survey_.population)
      throw Failure(Failure::Kind::kInvalid,
                    absl::StrCat("with max_weight = ", request.cap, ", ", survey_.rows,
                                 " rows cannot stand for ", survey_.population));
    for (std::size_t i = 0; i < survey_.margins.size(); ++i)
      targets_.push_back({cells_.categories[i], survey_.margins[i].counts});
    facts_.Add("method", request.method);
    facts_.Add("rows", static_cast<std::int64_t>(survey_.rows));
    facts_.Add("population", survey_.population);
    if (!request.reading.cluster.empty()) facts_.Add("cluster", request.reading.cluster->name, {});
    if (request.method == "linear") weights_.FitLinear(Used());
    std::int64_t passes = Rake();
    if (request.has_network()) network_ = Learn(survey_, used_, weights_.OfRows());
    if (request.method == "hybrid" && LeaveUnsampledToNetwork()) passes += Rake();
    facts_.Add("iterations", passes);
    ReportOnWeights();
  }

  Statements Store() {
    Statements statements;
    StoreWeights(statements);
    StoreCells(statements);
    StoreMargins(statements);
    StoreNetwork(statements);
    facts_.Store(engine_, creation_.name, statements);
    return statements;
  }

 private:
  std::vector<Target> Used() const {
    std::vector<Target> used;
    for (const std::size_t i : used_) used.push_back(targets_[i]);
    return used;
  }

  std::int64_t Rake() {
    const bool has_targets = request_.rakes() && !used_.empty();
    return weights_.Rake(
        has_targets ? Used()
                    : std::vector<Target>{{Codes(cells_.first_row.size()), {survey_.population}}},
        request_.passes, monitor_);
  }

  // The weights then stand for just the rows whose values, and pairs of values in margins, the
  // sample has.
  bool LeaveUnsampledToNetwork() {
    double unsampled = 0;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      std::vector<double>& counts = targets_[i].counts;
      std::ranges::transform(counts, SampledShares(network_, survey_, survey_.margins[i]),
                             counts.begin(), std::multiplies());
      if (counts != survey_.margins[i].counts)
        unsampled = std::max(
            unsampled, 1 - std::accumulate(counts.begin(), counts.end(), 0.0) / survey_.population);
    }
    facts_.Add("share left to the network", unsampled);
    return unsampled > 0;
  }

  void ReportOnWeights() {
    const std::vector<double> weights = weights_.OfRows();
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    facts_.Add(
        "effective rows",
        total * total / std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
    facts_.Add("least weight", std::ranges::min(weights));
    facts_.Add("greatest weight", std::ranges::max(weights));
    std::string misses;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const std::string& name = survey_.margins[i].name;
      const double error = weights_.Error(targets_[i]);
      const bool is_used = std::ranges::count(used_, i) > 0;
      facts_.Add("margin error", name, error);
      if (is_used && error > kNegligible && request_.rakes()) facts_.Add("missed margin", name, {});
      if (!is_used) facts_.Add("pruned margin", name, {});
      if (is_used && error > kTolerated)
        absl::StrAppendFormat(&misses, "%s%s by %.3g%%", misses.empty() ? "" : ", ", name,
                              100 * error);
    }
    if (misses.empty() || !request_.rakes() || request_.method == "network") return;
    monitor_.Warn(absl::StrCat("the weights do not converge",
                               std::ranges::max(weights) >= request_.cap ? " under max_weight" : "",
                               ": they miss the margin ", misses, " of the population"));
  }

  void StoreWeights(Statements& statements) const {
    const Columns cell = {NewColumn("cell"), NewColumn("factor")};
    Columns keys;
    Exprs same;
    for (const Attribute& attribute : survey_.attributes) {
      if (attribute.is_in_margin)
        same.push_back(Is(keys.emplace_back(NewColumn("key")), KeyOf(attribute),
                          {.collation = attribute.column->order.collation}));
    }
    Exprs values;
    for (std::size_t i = 0; i < cells_.first_row.size(); ++i) {
      values.insert(values.end(),
                    {Int(static_cast<std::int64_t>(i)), Double(weights_.factors()[i])});
      for (std::size_t j = 0; j < keys.size(); ++j) {
        const Attribute& attribute = survey_.attributes[j];
        const Code code = attribute.codes[cells_.first_row[i]];
        values.push_back(attribute.cuts.empty()
                             ? Inbound(attribute.values[code], attribute.column->order.type)
                             : Int(code));
      }
    }
    const Expr start = request_.reading.weight.empty()
                           ? One()
                           : Convert(request_.reading.weight, Affinity::kNumeric);
    const Expr weight =
        std::isinf(request_.cap) ? start * cell[1] : Least({start * cell[1], Double(request_.cap)});
    const Plan& sample = creation_.source.rows;
    const Columns marks = NewMarks();
    const Column& cluster = request_.reading.cluster;
    const Definitions added = {
        {marks[kWeight], weight},
        {marks[kStart], start},
        {marks[kCell], cell[0]},
        {marks[kCluster], cluster.empty() ? Null() : InTextColumn(cluster, cluster->order.type)}};
    const Plan joined = LookUpJoin(sample, Share(Values(Concat(cell, keys), values)), AllOf(same));
    StoreRows(engine_, PartOf(creation_.name, kWeights),
              Project(joined, Concat(Unchanged(sample->columns), added)), statements,
              marks[kId]->name);
  }

  void StoreCells(Statements& statements) {
    const Positions raked = request_.rakes() ? used_ : Positions();
    facts_.Add("raked margins", static_cast<std::int64_t>(raked.size()));
    const std::vector<double> weights = weights_.OfRows();
    // The rows, and the sums of their starting weights, weights and squared weights.
    std::vector<std::map<Value, std::array<double, 4>>> sums(cells_.first_row.size());
    for (std::size_t row = 0; row < survey_.rows; ++row) {
      auto& own =
          sums[cells_.of_row[row]][survey_.clusters.empty() ? Value() : survey_.clusters[row]];
      own = {own[0] + 1,
             own[1] + (survey_.starting_weights.empty() ? 1 : survey_.starting_weights[row]),
             own[2] + weights[row], own[3] + weights[row] * weights[row]};
    }
    Exprs values;
    for (std::size_t cell = 0; cell < sums.size(); ++cell) {
      for (const auto& [cluster, own] : sums[cell]) {
        values.insert(values.end(), {Int(static_cast<std::int64_t>(cell)), Literal(cluster)});
        for (const double sum : own) values.push_back(Double(sum));
        for (const std::size_t margin : raked)
          values.push_back(Int(cells_.categories[margin][cell]));
      }
    }
    StoreRows(engine_, PartOf(creation_.name, kCells), Values(CellColumns(raked.size()), values),
              statements);
  }

  void StoreMargins(Statements& statements) {
    Columns columns = {TextColumn("row__margin"), NewColumn("row__count")};
    for (const Attribute& attribute : survey_.attributes) {
      if (attribute.is_in_margin)
        columns.push_back(NewColumn(attribute.column->name, attribute.column->order));
    }
    std::vector<Plan> arms;
    for (const Margin& margin : survey_.margins) {
      Exprs values = {Text(margin.name), margin.count};
      values.resize(columns.size(), Null());
      for (std::size_t i = 0; i < margin.columns.size(); ++i) {
        values[2 + margin.attributes[i]] = margin.columns[i];
        if (margin.is_literal) facts_.Add("exact margin", margin.name, margin.columns[i]->name);
      }
      Definitions row;
      for (const Expr& value : values) Define(row, "value", value);
      arms.push_back(Project(margin.rows, row));
    }
    StoreRows(engine_, PartOf(creation_.name, kMargins), Union(columns, arms), statements);
  }

  void StoreNetwork(Statements& statements) {
    Exprs values;
    for (const auto& [node, parent, chances] : network_) {
      const Attribute& attribute = survey_.attributes[node];
      const Expr name = Text(attribute.column->name);
      facts_.Add("parent", attribute.column->name,
                 parent ? survey_.attributes[*parent].column->name : Value());
      if (!attribute.cuts.empty())
        facts_.Add("buckets", attribute.column->name, std::ssize(attribute.cuts));
      if (std::ranges::any_of(chances, [&](const Factor::Chance& one) { return !one.is_sampled; }))
        facts_.Add("has unsampled values", attribute.column->name, {});
      for (const auto& [given, value, probability, is_sampled] : chances) {
        values.insert(
            values.end(),
            {name,
             parent ? InTextColumn(engine_, survey_.attributes[*parent].values[given]) : Null(),
             InTextColumn(engine_, attribute.values[value]), Double(probability),
             Bool(is_sampled)});
      }
    }
    StoreRows(engine_, PartOf(creation_.name, kNetwork), Constants(NetworkColumns(), values),
              statements);
  }

  const Creation& creation_;
  const Request& request_;
  const Engine& engine_;
  Monitor& monitor_;
  Survey survey_;
  Positions used_;
  Cells cells_;
  Weights weights_;
  std::vector<Target> targets_;
  Network network_;
  estimators::Facts facts_;
};

}  // namespace

Statements Create(const Creation& creation, Options& options, const Surroundings& surroundings) {
  return Fit(creation, RequestOf(creation, options), surroundings).Store();
}

}  // namespace boundsql::core::population
