// Variable elimination as a chain of joins and sums. A column's factor has its conditions, its keys
// and its calls in it already, so one pass serves all groups and all calls.

#include "encodings/summary/inference.h"

#include <algorithm>
#include <set>
#include <utility>

namespace boundsql::core::summary {
namespace {

struct ShareFactor : Shares {
  // By the position of their column.
  ExprsByPosition buckets;
  // Whether it is a stored table, to be searched and not scanned.
  bool is_link = false;
};

ShareFactor FactorOf(const Selection& selection, std::size_t column, double rows) {
  ShareFactor factor;
  static_cast<Keyed&>(factor) = selection;
  factor.buckets[column] = selection.bucket;
  factor.rows = selection.guess / Double(rows);
  for (const auto& [call, argument] : selection.arguments) {
    factor.values[call] = argument.values / Double(rows);
    factor.sums[call] = argument.sum / Double(rows);
  }
  return factor;
}

ShareFactor LinkOf(const Stored& stored, std::size_t pair) {
  const Part cells = CellsOf(stored.name);
  ShareFactor link;
  link.plan = Filter(cells.Rows(), Eq(cells["pair"], Int(static_cast<std::int64_t>(pair) + 1)));
  link.rows = cells["factor"];
  link.buckets = {{stored.pairs[pair].first, cells["first"]},
                  {stored.pairs[pair].second, cells["second"]}};
  link.is_link = true;
  return link;
}

ShareFactor Product(const ShareFactor& left, const ShareFactor& right) {
  ShareFactor product = left;
  Exprs same;
  for (const auto& [column, bucket] : right.buckets) {
    const auto [known, is_new] = product.buckets.emplace(column, bucket);
    if (!is_new) same.push_back(Eq(known->second, bucket, {Affinity::kInteger}));
  }
  static_cast<Keyed&>(product) = Joined(left, right, AllOf(same));
  product.rows = left.rows * right.rows;
  for (ExprsByPosition Shares::*weights : {&Shares::values, &Shares::sums}) {
    for (const auto& [call, own] : left.*weights) (product.*weights)[call] = own * right.rows;
    for (const auto& [call, own] : right.*weights) (product.*weights)[call] = left.rows * own;
  }
  return product;
}

ShareFactor ProductOf(std::vector<ShareFactor> factors) {
  std::ranges::stable_sort(factors, {}, &ShareFactor::is_link);
  ShareFactor product = factors.front();
  for (std::size_t i = 1; i < factors.size(); ++i) product = Product(product, factors[i]);
  return product;
}

ShareFactor SumOut(ShareFactor factor, std::size_t column) {
  factor.buckets.erase(column);
  Definitions buckets;
  for (auto& [other, bucket] : factor.buckets) bucket = Define(buckets, "bucket", bucket);
  Definitions sums;
  const auto add = [&](Expr& weight) { weight = Define(sums, "share", RealSum(weight)); };
  add(factor.rows);
  for (auto& [call, weight] : factor.values) add(weight);
  for (auto& [call, weight] : factor.sums) add(weight);
  static_cast<Keyed&>(factor) = Grouped(factor, buckets, sums);
  return factor;
}

std::size_t CountAround(const std::vector<ShareFactor>& factors, std::size_t column) {
  std::set<std::size_t> around;
  for (const ShareFactor& factor : factors) {
    if (!factor.buckets.contains(column)) continue;
    for (const auto& [other, bucket] : factor.buckets) around.insert(other);
  }
  return around.size();
}

}  // namespace

Shares Infer(const Stored& stored, const estimators::Question& question,
             const std::map<std::size_t, Selections>& selections) {
  std::vector<bool> is_named(stored.columns.size());
  std::set<std::size_t> columns;
  for (const auto& [column, own] : selections) is_named[*columns.insert(column).first] = true;
  const std::vector<bool> is_needed = Trimmed(stored.pairs, is_named);
  std::vector<ShareFactor> factors;
  for (std::size_t i = 0; i < stored.pairs.size(); ++i) {
    // The counts of one column are those of the model.
    if (!is_needed[i] || selections.size() == 1) continue;
    factors.push_back(LinkOf(stored, i));
    columns.insert({stored.pairs[i].first, stored.pairs[i].second});
  }
  for (const std::size_t column : columns) {
    const Selections own =
        is_named[column] ? selections.at(column) : Select(stored, question, column, {});
    factors.push_back(FactorOf(own.by_bucket, column, stored.rows));
  }
  // A condition makes what follows small, and a key makes it large.
  const auto cost = [&](std::size_t column) {
    const int growth = !is_named[column] ? 1 : selections.at(column).by_bucket.keys.empty() ? 0 : 2;
    return std::pair(CountAround(factors, column), growth);
  };
  while (!columns.empty()) {
    const std::size_t next = std::ranges::min(columns, {}, cost);
    std::vector<ShareFactor> touching;
    for (ShareFactor& factor : std::exchange(factors, {}))
      (factor.buckets.contains(next) ? touching : factors).push_back(std::move(factor));
    factors.push_back(SumOut(ProductOf(touching), next));
    columns.erase(next);
  }
  const ShareFactor all = ProductOf(factors);
  return static_cast<const Shares&>(all);
}

}  // namespace boundsql::core::summary
