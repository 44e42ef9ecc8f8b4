#pragma once

#include "encodings/sample/classes.h"

// How many matches units have in a whole table, from how many they have in a sample of it.
namespace boundsql::core::sample {

inline constexpr std::size_t kManyMatches = 48;
// How many units have 0, 1, ... matches in the sample. The entry at kManyMatches is for all from
// there.
using MatchCounts = std::vector<double>;

struct MatchFit {
  // Of the units with no match in the sample, the share with none at all.
  Total share;
  // By the matches in the sample, those to be expected in the table.
  std::vector<double> expected;
  double fraction = 1;

  double Expected(std::int64_t matches) const {
    return matches < std::ssize(expected) ? expected[matches]
                                          : static_cast<double>(matches) / fraction;
  }
};

// The variances are such that a normal interval at that confidence holds the posterior's own.
MatchFit FitMatches(const MatchCounts& counts, double fraction, double confidence);
// Where units with no match in the sample are not seen: how many with one in the table are unseen,
// for each that is seen.
Total FitUnseen(const MatchCounts& counts, double fraction, double confidence);

}  // namespace boundsql::core::sample
