#include "encodings/summary/design.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace boundsql::core::summary {
namespace {

constexpr std::size_t kMostColumns = 12;
constexpr std::int64_t kMostBuckets = 512;
constexpr std::int64_t kMostValues = 50'000;
constexpr std::int64_t kLargestBudget = 1'000'000;

using Words = std::vector<std::string>;

Words PairChoices() { return {"correlation", "cover"}; }
Words RectangleChoices() { return {"kd", "large", "zero"}; }

std::ptrdiff_t PositionIn(const Words& words, const std::string& word) {
  return std::ranges::find(words, word) - words.begin();
}

}  // namespace

Design::Design(Options& options, std::size_t columns) {
  if (columns == 0 || columns > kMostColumns)
    throw Failure(Failure::Kind::kInvalid,
                  absl::StrCat("a summary has 1 to ", kMostColumns,
                               " columns, as in CREATE SUMMARY s ON t (region, day)"));
  const auto all_pairs = static_cast<std::int64_t>(columns * (columns - 1) / 2);
  pairs =
      std::min(options.Integer("pairs", 0, kMostColumns * (kMostColumns - 1) / 2).value_or(pairs),
               all_pairs);
  budget = options.Integer("budget", 0, kLargestBudget).value_or(budget);
  buckets = options.Integer("buckets", 2, kMostBuckets).value_or(buckets);
  distinct_values = options.Integer("distinct_values", 4, kMostValues).value_or(distinct_values);
  pair_choice = static_cast<PairChoice>(options.Choice("pairs_by", PairChoices()).value_or(0));
  rectangle_choice =
      static_cast<RectangleChoice>(options.Choice("rectangles", RectangleChoices()).value_or(0));
  options.RefuseOthers();
}

Design::Design(const estimators::Facts& facts)
    : pairs(facts.Integer("pairs")),
      budget(facts.Integer("budget")),
      buckets(facts.Integer("buckets")),
      distinct_values(facts.Integer("distinct_values")),
      pair_choice(static_cast<PairChoice>(PositionIn(PairChoices(), facts.Text("pairs_by")))),
      rectangle_choice(
          static_cast<RectangleChoice>(PositionIn(RectangleChoices(), facts.Text("rectangles")))) {}

void Design::AddFacts(estimators::Facts& facts) const {
  facts.Add("pairs", pairs);
  facts.Add("budget", budget);
  facts.Add("buckets", buckets);
  facts.Add("distinct_values", distinct_values);
  facts.Add("pairs_by", PairChoices().at(static_cast<std::size_t>(pair_choice)));
  facts.Add("rectangles", RectangleChoices().at(static_cast<std::size_t>(rectangle_choice)));
}

std::vector<bool> Trimmed(const std::vector<Pair>& pairs, const std::vector<bool>& kept) {
  std::vector<bool> left(pairs.size(), true);
  std::vector<int> degree(kept.size());
  for (const auto& [a, b] : pairs) ++degree[a], ++degree[b];
  const auto hangs = [&](std::size_t column) { return degree[column] == 1 && !kept[column]; };
  for (std::size_t round = 0; round < kept.size(); ++round) {
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const auto& [a, b] = pairs[i];
      if (!left[i] || (!hangs(a) && !hangs(b))) continue;
      left[i] = false;
      --degree[a], --degree[b];
    }
  }
  return left;
}

}  // namespace boundsql::core::summary
