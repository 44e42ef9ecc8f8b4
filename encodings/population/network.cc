// Among trees, hill climbing on BIC ends at the spanning forest of greatest gain (Chow and Liu), so
// that is built directly: first from the pairs that a margin counts, and then from the sample's.
// Each table of the sample is then raked to the totals of its two attributes.

#include "encodings/population/network.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "absl/container/flat_hash_set.h"

namespace boundsql::core::population {
namespace {

constexpr std::size_t kMostValues = 1000;
constexpr std::size_t kLargestTable = 200'000;
constexpr std::size_t kRowsForStructure = 50'000;
constexpr int kRakingPasses = 50;

// The weight of each pair of values of two attributes that has any.
using Table = std::vector<Factor::Chance>;
using Totals = std::vector<double>;

Totals TotalsOf(const Table& table, Code Factor::Chance::*side) {
  Totals totals;
  for (const Factor::Chance& pair : table) {
    totals.resize(std::max<std::size_t>(totals.size(), pair.*side + 1));
    totals[pair.*side] += pair.probability;
  }
  return totals;
}

double Sum(const Totals& totals) { return std::accumulate(totals.begin(), totals.end(), 0.0); }

void Rake(Table& table, Code Factor::Chance::*side, const Totals& wanted) {
  const Totals totals = TotalsOf(table, side);
  for (Factor::Chance& pair : table)
    pair.probability *= pair.probability > 0 ? wanted[pair.*side] / totals[pair.*side] : 0;
}

// The mutual information, less BIC's penalty if the table is from so many `rows`.
double Gain(const Table& table, const std::optional<double>& rows) {
  const Totals given = TotalsOf(table, &Factor::Chance::given);
  const Totals values = TotalsOf(table, &Factor::Chance::value);
  const double total = Sum(given);
  double information = 0;
  for (const auto& [a, b, weight, is_sampled] : table)
    information += weight / total * std::log(weight * total / (given[a] * values[b]));
  const auto freedom = [](const Totals& totals) {
    return static_cast<double>(std::ranges::count_if(totals, [](double one) { return one > 0; }) -
                               1);
  };
  return rows ? information - freedom(given) * freedom(values) * std::log(*rows + 1) / (2 * *rows)
              : information;
}

class Learner {
 public:
  Learner(const Survey& survey, const Positions& margins, const std::vector<double>& weights)
      : survey_(survey), margins_(margins), weights_(weights) {
    for (std::size_t i = 0; i < survey.attributes.size(); ++i) {
      if (survey.attributes[i].is_in_margin || Size(i) <= kMostValues) nodes_.push_back(i);
    }
  }

  Network Learn() const {
    const std::vector<Edge> edges = Forest();
    Network network;
    const auto has = [&](std::size_t node) {
      return std::ranges::count(network, node, &Factor::attribute) > 0;
    };
    for (const std::size_t root : nodes_) {
      if (has(root)) continue;
      network.push_back(FactorOf(root, std::nullopt));
      for (std::size_t next = network.size() - 1; next < network.size(); ++next) {
        const std::size_t parent = network[next].attribute;
        for (const Edge& edge : edges) {
          const std::size_t child = edge.a + edge.b - parent;
          if ((edge.a == parent || edge.b == parent) && !has(child))
            network.push_back(FactorOf(child, parent));
        }
      }
    }
    return network;
  }

 private:
  struct Edge {
    std::pair<bool, double> merit;
    std::size_t a;
    std::size_t b;
  };

  std::size_t Size(std::size_t node) const { return survey_.attributes[node].values.size(); }

  // Empty if no margin has both.
  Table Counted(std::size_t a, std::size_t b) const {
    for (const std::size_t position : margins_) {
      const Margin& margin = survey_.margins[position];
      const auto place = [&](std::size_t node) -> std::size_t {
        return std::ranges::find(margin.attributes, node) - margin.attributes.begin();
      };
      if (std::max(place(a), place(b)) == margin.attributes.size()) continue;
      std::map<std::pair<Code, Code>, double> counts;
      for (std::size_t i = 0; i < margin.counts.size(); ++i)
        counts[{margin.categories[i][place(a)], margin.categories[i][place(b)]}] +=
            margin.counts[i];
      Table table;
      for (const auto& [pair, count] : counts) table.push_back({pair.first, pair.second, count});
      return table;
    }
    return {};
  }

  Table Sampled(std::size_t a, std::size_t b, std::size_t stride) const {
    const std::size_t width = Size(b);
    Totals counts(Size(a) * width);
    for (std::size_t row = 0; row < survey_.rows; row += stride)
      counts[survey_.attributes[a].codes[row] * width + survey_.attributes[b].codes[row]] +=
          weights_[row];
    Table table;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      if (counts[i] > 0)
        table.push_back({static_cast<Code>(i / width), static_cast<Code>(i % width), counts[i]});
    }
    return table;
  }

  Totals SharesOf(std::size_t node) const {
    Totals totals = TotalsOf(Counted(node, node), &Factor::Chance::value);
    const bool is_counted = !totals.empty();
    totals.resize(Size(node));
    for (std::size_t row = 0; row < survey_.rows && !is_counted; ++row)
      totals[survey_.attributes[node].codes[row]] += weights_[row];
    const double total = Sum(totals);
    for (double& one : totals) one /= total;
    return totals;
  }

  std::vector<Edge> Forest() const {
    const std::size_t stride = 1 + survey_.rows / kRowsForStructure;
    const double effective_rows =
        std::pow(Sum(weights_), 2) /
        std::inner_product(weights_.begin(), weights_.end(), weights_.begin(), 0.0) /
        static_cast<double>(stride);
    std::vector<Edge> edges;
    for (const std::size_t a : nodes_) {
      for (const std::size_t b : nodes_) {
        if (b >= a) break;
        if (const Table counted = Counted(a, b); !counted.empty()) {
          edges.push_back({{true, Gain(counted, std::nullopt)}, a, b});
        } else if (const double gain = Size(a) * Size(b) <= kLargestTable
                                           ? Gain(Sampled(a, b, stride), effective_rows)
                                           : 0;
                   gain > 1e-12) {
          edges.push_back({{false, gain}, a, b});
        }
      }
    }
    std::ranges::stable_sort(edges, std::greater(), &Edge::merit);
    Positions trees(survey_.attributes.size());
    std::iota(trees.begin(), trees.end(), 0);
    std::vector<Edge> forest;
    for (const Edge& edge : edges) {
      const std::size_t from = trees[edge.a];
      const std::size_t to = trees[edge.b];
      if (from != to) forest.push_back(edge);
      std::ranges::replace(trees, from, to);
    }
    return forest;
  }

  // A value that the sample lacks is taken to be independent of the other attribute.
  Table Completed(std::size_t parent, std::size_t node) const {
    const Totals given = SharesOf(parent);
    const Totals values = SharesOf(node);
    Table table = Sampled(parent, node, 1);
    const double total = Sum(weights_);
    for (Code a = 0; a < given.size(); ++a) {
      for (Code b = 0; b < values.size(); ++b) {
        if (!survey_.attributes[parent].is_sampled[a] || !survey_.attributes[node].is_sampled[b])
          table.push_back({a, b, total * given[a] * values[b]});
      }
    }
    for (int pass = 0; pass < kRakingPasses; ++pass) {
      Rake(table, &Factor::Chance::given, given);
      Rake(table, &Factor::Chance::value, values);
    }
    return table;
  }

  Factor FactorOf(std::size_t node, const std::optional<std::size_t>& parent) const {
    Table table = parent ? Counted(*parent, node) : Table();
    absl::flat_hash_set<std::pair<Code, Code>> sampled_pairs;
    const bool is_counted = parent && !table.empty();
    for (std::size_t row = 0; parent && is_counted && row < survey_.rows; ++row)
      sampled_pairs.emplace(survey_.attributes[*parent].codes[row],
                            survey_.attributes[node].codes[row]);
    if (parent && !is_counted) table = Completed(*parent, node);
    for (const double share : parent ? Totals() : SharesOf(node))
      table.push_back({0, static_cast<Code>(table.size()), share});
    std::erase_if(table, [](const Factor::Chance& pair) { return pair.probability <= 0; });
    Rake(table, &Factor::Chance::given, Totals(parent ? Size(*parent) : 1, 1));
    for (Factor::Chance& pair : table)
      pair.is_sampled = is_counted ? sampled_pairs.contains({pair.given, pair.value})
                                   : survey_.attributes[node].is_sampled[pair.value];
    return {node, parent, table};
  }

  const Survey& survey_;
  const Positions& margins_;
  const std::vector<double>& weights_;
  Positions nodes_;
};

// `allowed` has a 1 or a 0 for each value of each attribute. Messages go from the leaves to the
// roots.
double Probability(const std::vector<const Factor*>& factors, std::vector<Totals> allowed,
                   bool only_sampled) {
  double probability = 1;
  for (std::size_t i = factors.size(); i-- > 0;) {
    const auto& [node, parent, chances] = *factors[i];
    Totals message(parent ? allowed[*parent].size() : 1);
    for (const auto& [given, value, chance, is_sampled] : chances)
      message[given] += is_sampled || !only_sampled ? chance * allowed[node][value] : 0;
    if (parent)
      std::ranges::transform(allowed[*parent], message, allowed[*parent].begin(),
                             std::multiplies());
    if (!parent) probability *= message[0];
  }
  return probability;
}

}  // namespace

Network Learn(const Survey& survey, const Positions& margins, const std::vector<double>& weights) {
  return Learner(survey, margins, weights).Learn();
}

std::vector<double> SampledShares(const Network& network, const Survey& survey,
                                  const Margin& margin) {
  // Only the attributes of margins have values that the sample lacks.
  std::vector<const Factor*> factors;
  std::vector<Totals> any(survey.attributes.size());
  bool lacks_some = false;
  for (std::size_t i = network.size(); i-- > 0;) {
    const Attribute& attribute = survey.attributes[network[i].attribute];
    const auto is_child = [&](const Factor* other) {
      return other->parent == network[i].attribute;
    };
    if (!attribute.is_in_margin && std::ranges::none_of(factors, is_child)) continue;
    factors.insert(factors.begin(), &network[i]);
    any[network[i].attribute].assign(attribute.values.size(), 1);
    lacks_some =
        lacks_some || !std::ranges::all_of(network[i].chances, &Factor::Chance::is_sampled);
  }
  std::vector<double> shares(margin.categories.size(), 1);
  for (std::size_t i = 0; i < shares.size() && lacks_some; ++i) {
    std::vector<Totals> allowed = any;
    for (std::size_t j = 0; j < margin.attributes.size(); ++j) {
      Totals& own = allowed[margin.attributes[j]];
      std::ranges::fill(own, 0);
      own[margin.categories[i][j]] = 1;
    }
    if (const double whole = Probability(factors, allowed, false); whole > 0)
      shares[i] = Probability(factors, allowed, true) / whole;
  }
  return shares;
}

}  // namespace boundsql::core::population
