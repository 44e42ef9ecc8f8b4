// The paper fits a free probability for each number of matches by EM. A small sample shows little
// more than their mean and variance, so those fits differ widely, and follow their starting points.
//
// Here the numbers follow one family that runs from binomial over Poisson to negative binomial, and
// that has a free share of zeros (the class (a, b, 1) of Sundt and Jewell). Sampling keeps a
// distribution within that family, so the likelihood has a closed form. The prior expects about the
// family's own share of zeros, but has heavy tails. The posterior gives the estimate and its
// interval, and is flattened where even the best member fits the counts badly.

#include "encodings/sample/match_model.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace boundsql::core::sample {
namespace {

constexpr std::size_t kChains = 12;
constexpr int kGenerationsToSettle = 120;
constexpr int kGenerationsKept = 250;
constexpr double kMeanScale = 4;
constexpr double kDispersionScale = 1;
constexpr double kZerosScale = 0.1;
// Beyond these, the chance of a match or of none is lost in rounding.
constexpr double kLeastSeen = 1e-7;
constexpr double kMostInflation = 1000;
// Any count has at least this chance.
constexpr double kStray = 1e-12;

// The logarithms of the mean, of E[i(i - 1)] over its square, and of how much more often there is a
// match than the family says. The sample pins down the first two, whatever the third is.
using Parameters = std::array<double, 3>;

// Variance is mean + dispersion × mean².
double ChanceOfNone(double mean, double dispersion) {
  return std::exp(std::abs(dispersion) < 1e-9 ? -mean
                                              : -std::log1p(dispersion * mean) / dispersion);
}

struct Member {
  explicit Member(const Parameters& at)
      : inflation(std::exp(at[2])),
        mean(std::exp(at[0] - at[2])),
        dispersion(std::expm1(at[1] + at[2])) {}

  bool IsValid() const {
    return inflation < kMostInflation && 1 + dispersion * mean > 0 && None(1) >= 0;
  }
  double None(double fraction) const {
    return 1 - inflation * (1 - ChanceOfNone(fraction * mean, dispersion));
  }

  // Of 0, 1, ... matches in a sample.
  void Chances(double fraction, std::vector<double>& chances) const {
    const double thinned = fraction * mean;
    double chance = inflation * ChanceOfNone(thinned, dispersion);
    chances[0] = 1 - inflation + chance;
    for (std::size_t k = 1; k < chances.size(); ++k) {
      const auto count = static_cast<double>(k);
      chances[k] = chance *= thinned / (1 + dispersion * thinned) *
                             std::max(1 + dispersion * (count - 1), 0.0) / count;
    }
    if (chances.size() > kManyMatches)
      chances.back() = 1 - std::accumulate(chances.begin(), chances.end() - 1, 0.0);
  }

  double inflation;
  double mean;
  double dispersion;
};

// Draws from the posterior by differential evolution (ter Braak, 2006), always with the same seed.
class Posterior {
 public:
  // Without `sees_none`, the counts are of the units with a match, and zeros are the family's own.
  Posterior(const MatchCounts& counts, double fraction, bool sees_none)
      : counts_(counts),
        fraction_(fraction),
        sees_none_(sees_none),
        units_(std::accumulate(counts.begin(), counts.end(), 0.0)),
        chances_(counts.size()) {
    double matches = 0.5;
    for (std::size_t k = 0; k < counts.size(); ++k) matches += static_cast<double>(k) * counts[k];
    for (Chain& chain : chains_) {
      for (double reach = 1; std::isinf(chain.misfit); reach *= 0.9) {
        chain.at = {std::log(matches / units_ / fraction) + 2 * reach * Signed(),
                    2 * reach * Signed(), sees_none ? reach * (Signed() - 1) : 0};
        chain.misfit = Misfit(chain.at);
      }
    }
    for (int round = 0; round < 2; ++round) Settle();
  }

  std::vector<Member> Draw() {
    std::vector<Member> members;
    for (int generation = 0; generation < kGenerationsKept; ++generation) {
      Step();
      for (const Chain& chain : chains_) members.emplace_back(chain.at);
    }
    return members;
  }

 private:
  struct Chain {
    Parameters at{};
    double misfit = HUGE_VAL;
  };

  double Uniform() { return std::ldexp(static_cast<double>(random_() >> 11U), -53); }
  double Signed() { return 2 * Uniform() - 1; }

  // Half the deviance.
  double Misfit(const Parameters& at) {
    const Member member(at);
    if (!member.IsValid()) return HUGE_VAL;
    member.Chances(fraction_, chances_);
    const double seen = sees_none_ ? 1 : 1 - chances_[0];
    if (seen < kLeastSeen) return HUGE_VAL;
    double misfit = 0;
    for (std::size_t k = 0; k < counts_.size(); ++k)
      misfit += counts_[k] > 0 ? counts_[k] * std::log(counts_[k] / units_ /
                                                       std::clamp(chances_[k] / seen, kStray, 1.0))
                               : 0;
    return std::isnan(misfit) ? HUGE_VAL : misfit;
  }

  double Cost(const Chain& chain) const {
    const auto cauchy = [](double value) { return std::log1p(value * value); };
    const auto& [mean, moment, inflation] = chain.at;
    return chain.misfit / flattening_ + std::pow(mean / kMeanScale, 2) / 2 +
           cauchy((moment + inflation) / kDispersionScale) + cauchy(inflation / kZerosScale);
  }

  void Step() {
    for (Chain& chain : chains_) {
      const Parameters& from = chains_[random_() % kChains].at;
      const Parameters& to = chains_[random_() % kChains].at;
      const double stride = std::exp(1.5 * Signed() - 0.7);
      const double jitter = std::exp(5 * Signed() - 6);
      Chain next = chain;
      for (std::size_t i = 0; i < (sees_none_ ? 3U : 2U); ++i)
        next.at[i] += stride * (to[i] - from[i]) + jitter * Signed();
      next.misfit = Misfit(next.at);
      if (std::log(Uniform()) < Cost(chain) - Cost(next)) chain = next;
    }
  }

  // Afterwards, chains that are stuck far from the best join it.
  void Settle() {
    constexpr double kFar = 12;
    for (int generation = 0; generation < kGenerationsToSettle; ++generation) Step();
    const Chain best =
        std::ranges::min(chains_, {}, [&](const Chain& chain) { return Cost(chain); });
    const auto classes =
        static_cast<double>(std::ranges::count_if(counts_, [](double count) { return count > 0; }));
    flattening_ = std::max(1.0, 2 * best.misfit / (classes + 2 * std::sqrt(2 * classes)));
    for (Chain& chain : chains_) chain = Cost(chain) > Cost(best) + kFar ? best : chain;
  }

  const MatchCounts& counts_;
  double fraction_;
  bool sees_none_;
  double units_;
  std::vector<double> chances_;
  double flattening_ = 1;
  std::mt19937_64 random_;
  std::array<Chain, kChains> chains_;
};

Total Summary(std::vector<double> draws, double confidence) {
  std::ranges::sort(draws);
  const auto at = [&](double share) {
    return draws[static_cast<std::size_t>(share * static_cast<double>(draws.size() - 1))];
  };
  const double reach =
      std::max(at(0.5) - at((1 - confidence) / 2), at((1 + confidence) / 2) - at(0.5));
  return {at(0.5), std::pow(reach / estimators::NormalQuantile(confidence), 2)};
}

}  // namespace

MatchFit FitMatches(const MatchCounts& counts, double fraction, double confidence) {
  std::vector<double> shares;
  std::vector<double> chances(std::min(counts.size() + 1, kManyMatches));
  std::vector<double> sums(chances.size());
  for (const Member& member : Posterior(counts, fraction, true).Draw()) {
    member.Chances(fraction, chances);
    shares.push_back(chances[0] > 0 ? std::min(member.None(1) / chances[0], 1.0) : 0);
    std::ranges::transform(sums, chances, sums.begin(), std::plus());
  }
  // Robbins' formula.
  MatchFit fit{Summary(shares, confidence), {}, fraction};
  for (std::size_t k = 0; k + 1 < sums.size() && sums[k] > 0; ++k) {
    const auto count = static_cast<double>(k);
    fit.expected.push_back(count + (count + 1) * (1 / fraction - 1) * sums[k + 1] / sums[k]);
  }
  return fit;
}

Total FitUnseen(const MatchCounts& counts, double fraction, double confidence) {
  std::vector<double> ratios;
  for (const Member& member : Posterior(counts, fraction, false).Draw())
    ratios.push_back(std::fmin(
        std::max((member.None(fraction) - member.None(1)) / (1 - member.None(fraction)), 0.0),
        1 / fraction - 1));
  return Summary(ratios, confidence);
}

}  // namespace boundsql::core::sample
