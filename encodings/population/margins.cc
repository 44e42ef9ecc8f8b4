#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "encodings/population/survey.h"
#include "encodings/transit.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/typed.h"

namespace boundsql::core::population {
namespace {

// Totals that differ by more than this share are not of one population.
constexpr double kMostRounding = 0.05;
constexpr double kSame = 1e-12;

using AttributeSet = std::set<std::size_t>;

double Entropy(const Margin& margin, const AttributeSet& of, double population) {
  std::map<Codes, double> counts;
  for (std::size_t i = 0; i < margin.counts.size(); ++i) {
    Codes part;
    for (std::size_t j = 0; j < margin.attributes.size(); ++j)
      part.push_back(of.contains(margin.attributes[j]) ? margin.categories[i][j] : 0);
    counts[part] += margin.counts[i] / population;
  }
  double entropy = 0;
  for (const auto& [part, share] : counts) entropy -= share * std::log(share);
  return entropy;
}

// How far the attributes are from independent.
double Information(const Margin& margin, const AttributeSet& of, double population) {
  double information = -Entropy(margin, of, population);
  for (const std::size_t one : of) information += Entropy(margin, {one}, population);
  return information;
}

// What the margin adds to a junction tree. Nothing unless it has a new attribute, and one cluster
// of the tree has all its others.
std::optional<double> Gain(const Margin& margin, const std::vector<AttributeSet>& tree,
                           double population) {
  const AttributeSet own(margin.attributes.begin(), margin.attributes.end());
  AttributeSet shared = own;
  std::erase_if(shared, [&](std::size_t one) {
    return std::ranges::none_of(tree,
                                [&](const AttributeSet& cluster) { return cluster.contains(one); });
  });
  const bool fits = tree.empty() || std::ranges::any_of(tree, [&](const AttributeSet& cluster) {
                      return std::ranges::includes(cluster, shared);
                    });
  if (!fits || shared == own) return std::nullopt;
  return Information(margin, own, population) - Information(margin, shared, population);
}

}  // namespace

Margin MarginOf(const estimators::Input& table, const Columns& sample) {
  Margin margin{table.name};
  std::vector<std::string> names;
  for (const Column& column : sample) names.push_back(column->name);
  Definitions read;
  Columns others;
  for (const Column& column : table.rows->columns) {
    const auto own = std::ranges::find_if(
        sample, [&](const Column& one) { return syntax::SameName(one->name, column->name); });
    if (own == sample.end()) {
      others.push_back(column);
      continue;
    }
    margin.attributes.push_back(own - sample.begin());
    read.push_back({NewColumn((*own)->name, (*own)->order), Conformed(column, (*own)->order)});
  }
  if (others.size() != 1 || read.empty()) {
    const std::string unknown =
        absl::StrJoin(others, ", ", [](std::string* out, const Column& one) { *out += one->name; });
    throw Failure(
        Failure::Kind::kInvalid,
        absl::StrCat(
            "the margin ", table.name,
            " needs some of the sample's columns and one more for the count, but the sample ",
            others.empty() ? "has all of its columns" : "lacks " + unknown),
        std::nullopt,
        others.empty() ? std::vector<std::string>() : NearNames(others[0]->name, names));
  }
  margin.columns = DefinedColumns(read);
  margin.count = Define(read, "count", Convert(others[0], Affinity::kNumeric));
  margin.rows = Project(table.rows, read);
  return margin;
}

void Reconcile(Survey& survey, const std::optional<double>& population, Monitor& monitor) {
  std::vector<double> totals;
  std::vector<std::string> told;
  for (const Margin& margin : survey.margins) {
    if (margin.counts.empty())
      throw Failure(Failure::Kind::kData, "the margin " + margin.name + " counts no rows");
    told.push_back(absl::StrFormat(
        "%s has %.10g", margin.name,
        totals.emplace_back(std::accumulate(margin.counts.begin(), margin.counts.end(), 0.0))));
  }
  survey.population = population.value_or(totals.front());
  const auto differs = [&](double share) {
    return std::ranges::any_of(
        totals, [&](double total) { return std::abs(total / survey.population - 1) > share; });
  };
  if (!differs(kSame)) return;
  const std::string difference = "the margins' totals differ (" + absl::StrJoin(told, ", ") + ")";
  if (!population && differs(kMostRounding))
    throw Failure(Failure::Kind::kData,
                  difference + " by more than rounding; WITH (population = n) scales each to n");
  if (!population)
    monitor.Warn(difference + ", so each is scaled to the first, and none gives hard bounds");
  for (std::size_t i = 0; i < totals.size(); ++i) {
    survey.margins[i].is_literal = false;
    for (double& count : survey.margins[i].counts) count *= survey.population / totals[i];
  }
}

// Grows t-cherry junction trees (Bukszár and Prékopa, 2001), one after another.
Positions ChooseMargins(const Survey& survey, std::size_t budget) {
  Positions chosen;
  Positions waiting;
  for (std::size_t i = 0; i < survey.margins.size(); ++i)
    (survey.margins[i].attributes.size() > 1 ? waiting : chosen).push_back(i);
  if (waiting.size() <= budget) chosen = Concat(chosen, std::exchange(waiting, {}));
  for (std::vector<AttributeSet> tree; budget > 0 && !waiting.empty();) {
    const auto gain = [&](std::size_t i) {
      return Gain(survey.margins[i], tree, survey.population);
    };
    const auto best = std::ranges::max_element(waiting, {}, gain);
    if (!gain(*best)) {
      tree.clear();
      continue;
    }
    tree.emplace_back(survey.margins[*best].attributes.begin(),
                      survey.margins[*best].attributes.end());
    chosen.push_back(*best);
    waiting.erase(best);
    --budget;
  }
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace boundsql::core::population
