#include <algorithm>
#include <cmath>

#include "encodings/population/survey.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core::population {
namespace {

constexpr std::size_t kValuesForQuantiles = 20'000;

// Whole numbers that a margin lists one by one stay categories.
bool IsContinuous(const Attribute& attribute, const Codes& listed, std::size_t buckets) {
  std::size_t sampled = 0;
  bool is_listed = attribute.is_in_margin;
  for (Code code = 0; code < attribute.values.size(); ++code) {
    const Value& value = attribute.values[code];
    if (std::holds_alternative<std::string>(value) || std::holds_alternative<Blob>(value) ||
        std::isinf(RealOf(value)))
      return false;
    if (!attribute.is_sampled[code] || value == Value()) continue;
    ++sampled;
    is_listed = is_listed && RealOf(value) == std::floor(RealOf(value)) &&
                std::ranges::binary_search(listed, code);
  }
  return sampled > buckets && !is_listed;
}

// Of about equal size.
std::vector<double> CutsOf(const Attribute& attribute, const Codes& codes, std::size_t buckets) {
  std::vector<double> numbers;
  for (std::size_t i = 0; i < codes.size(); i += 1 + codes.size() / kValuesForQuantiles) {
    if (attribute.values[codes[i]] != Value())
      numbers.push_back(RealOf(attribute.values[codes[i]]));
  }
  std::ranges::sort(numbers);
  std::vector<double> cuts;
  for (std::size_t i = 0; i < buckets && !numbers.empty(); ++i)
    cuts.push_back(numbers[i * numbers.size() / buckets]);
  cuts.erase(std::ranges::unique(cuts).begin(), cuts.end());
  return cuts;
}

}  // namespace

Codes Bucket(Attribute& attribute, const Codes& listed, std::size_t buckets) {
  if (!IsContinuous(attribute, listed, buckets)) return {};
  const std::vector<double>& cuts = attribute.cuts =
      CutsOf(attribute, attribute.is_in_margin ? listed : attribute.codes, buckets);
  if (cuts.empty()) return {};
  Codes recoded;
  for (const Value& value : attribute.values)
    recoded.push_back(value == Value()
                          ? cuts.size()
                          : std::upper_bound(cuts.begin() + 1, cuts.end(), RealOf(value)) -
                                cuts.begin() - 1);
  std::vector<double> sums(cuts.size() + 1);
  std::vector<double> rows(sums.size());
  for (Code& code : attribute.codes) {
    sums[recoded[code]] += RealOf(attribute.values[code]);
    ++rows[code = recoded[code]];
  }
  attribute.values.assign(sums.size(), {});
  attribute.is_sampled.clear();
  for (const double count : rows) attribute.is_sampled.push_back(count > 0);
  for (std::size_t i = 0; i < cuts.size(); ++i)
    attribute.values[i] = rows[i] > 0 ? sums[i] / rows[i] : cuts[i];
  return recoded;
}

Expr KeyOf(const Attribute& attribute) {
  if (attribute.cuts.empty()) return attribute.column;
  Exprs arms = {IsNull(attribute.column), Int(std::ssize(attribute.cuts))};
  for (std::int64_t i = 1; i < std::ssize(attribute.cuts); ++i)
    arms.insert(arms.end(), {Lt(attribute.column, Double(attribute.cuts[i])), Int(i - 1)});
  return Case(Concat(arms, {Int(std::ssize(attribute.cuts) - 1)}));
}

}  // namespace boundsql::core::population
