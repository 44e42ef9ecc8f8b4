#include "grammar/failure.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/ascii.h"

namespace boundsql {
namespace {

constexpr std::size_t kMostSuggestions = 3;
constexpr std::size_t kLongestComparedName = 64;

// Edit distance in which swapping two neighbours counts as one edit.
std::size_t TypoDistance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

Failure::Failure(Kind kind, const std::string& message, std::optional<Span> span,
                 std::vector<std::string> suggestions)
    : std::runtime_error(message), kind_(kind), span_(span), suggestions_(std::move(suggestions)) {}

std::vector<std::string> NearNames(std::string_view name,
                                   const std::vector<std::string>& candidates) {
  if (name.size() > kLongestComparedName) return {};
  const std::string wanted = absl::AsciiStrToLower(std::string(name));
  std::size_t best = std::min<std::size_t>((name.size() + 1) / 3, 3);
  std::vector<std::string> nearest;
  for (const std::string& candidate : candidates) {
    if (candidate.size() > kLongestComparedName) continue;
    const std::size_t distance = TypoDistance(wanted, absl::AsciiStrToLower(candidate));
    if (distance == 0 || distance > best) continue;
    if (distance < best) nearest.clear();
    best = distance;
    if (nearest.size() < kMostSuggestions && std::ranges::count(nearest, candidate) == 0) {
      nearest.push_back(candidate);
    }
  }
  return nearest;
}

void ThrowUnsupported(const std::string& what, Span span) {
  throw Failure(Failure::Kind::kUnsupported, what + " is not supported over uncertain data", span);
}

void Require(bool holds, const char* invariant) {
  if (!holds) throw Failure(Failure::Kind::kInternal, std::string("internal error: ") + invariant);
}

}  // namespace boundsql
