#include "encodings/summary/elimination.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace boundsql::core::summary {
namespace {

constexpr double kLargestTable = 1 << 23;

// Columns with their numbers of buckets.
using Scope = std::map<std::size_t, std::size_t>;

// Its last column runs fastest.
struct Factor {
  Scope scope;
  std::vector<double> values;
};

double SizeOf(const Scope& scope) {
  double size = 1;
  for (const auto& [column, buckets] : scope) size *= static_cast<double>(buckets);
  return size;
}

// 0 if the scope lacks the column.
std::size_t StrideOf(const Scope& scope, std::size_t column) {
  if (!scope.contains(column)) return 0;
  return static_cast<std::size_t>(SizeOf({scope.upper_bound(column), scope.end()}));
}

Scope ScopeAround(const std::vector<Factor>& factors, std::size_t column) {
  Scope around;
  for (const Factor& factor : factors) {
    if (factor.scope.contains(column)) around.insert(factor.scope.begin(), factor.scope.end());
  }
  return around;
}

// The product of the factors, which lie within `all`, summed down to `kept`.
Factor SumOfProduct(const std::vector<Factor>& factors, const Scope& all, const Scope& kept) {
  Factor sum{kept, std::vector<double>(static_cast<std::size_t>(SizeOf(kept)))};
  struct Digit {
    std::size_t value;
    std::size_t base;
    // In each factor, and then in the sum.
    std::vector<std::size_t> strides;
  };
  std::vector<Digit> digits;
  for (const auto& [column, buckets] : all) {
    Digit& digit = *digits.insert(digits.begin(), {0, buckets});
    for (const Factor& factor : factors) digit.strides.push_back(StrideOf(factor.scope, column));
    digit.strides.push_back(StrideOf(kept, column));
  }
  std::vector<std::size_t> at(factors.size() + 1);
  for (auto left = static_cast<std::size_t>(SizeOf(all)); left > 0; --left) {
    double product = 1;
    for (std::size_t i = 0; i < factors.size(); ++i) product *= factors[i].values[at[i]];
    sum.values[at.back()] += product;
    for (auto& [value, base, strides] : digits) {
      const bool carries = ++value == base;
      for (std::size_t i = 0; i < at.size(); ++i)
        at[i] += strides[i] - (carries ? base * strides[i] : 0);
      if (!carries) break;
      value = 0;
    }
  }
  return sum;
}

}  // namespace

std::optional<Grid> RowsOfPair(const Census& census, const std::vector<Link>& links,
                               const Pair& pair, double& work) {
  const auto scope_of = [&](const Pair& own) {
    return Scope{{own.first, census.axes[own.first].bucket_rows.size()},
                 {own.second, census.axes[own.second].bucket_rows.size()}};
  };
  const Scope kept = scope_of(pair);
  Scope columns = kept;
  std::vector<Factor> factors;
  for (const Link& link : links) {
    columns.merge(scope_of(link.pair));
    factors.push_back({scope_of(link.pair), link.factors.cells});
  }
  std::set<std::size_t> others;
  for (const auto& [column, buckets] : columns) {
    Factor& shares =
        factors.emplace_back(Factor{{{column, buckets}}, census.axes[column].bucket_rows});
    for (double& share : shares.values) share /= census.rows;
    if (!kept.contains(column)) others.insert(column);
  }
  while (!others.empty()) {
    const std::size_t next = std::ranges::min(
        others, {}, [&](std::size_t column) { return SizeOf(ScopeAround(factors, column)); });
    const Scope around = ScopeAround(factors, next);
    if (SizeOf(around) > kLargestTable) return std::nullopt;
    work += SizeOf(around);
    std::vector<Factor> touching;
    for (Factor& factor : std::exchange(factors, {}))
      (factor.scope.contains(next) ? touching : factors).push_back(std::move(factor));
    Scope rest = around;
    rest.erase(next);
    factors.push_back(SumOfProduct(touching, around, rest));
    others.erase(next);
  }
  Grid rows(kept.begin()->second, kept.rbegin()->second);
  rows.cells = SumOfProduct(factors, kept, kept).values;
  for (double& cell : rows.cells) cell *= census.rows;
  return rows;
}

}  // namespace boundsql::core::summary
