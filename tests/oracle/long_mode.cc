// Usage: boundsql_oracle PAIRS [FIRST_SEED [cache | synopsis | summary]]. Checks that many pairs of
// a query and a database, also through the view cache, or that many histories of a table with a
// synopsis or a summary.

#include <iostream>

#include "tests/oracle/cached_answers.h"
#include "tests/oracle/trackers.h"

int main(int argc, char** argv) try {
  const std::uint64_t pairs = argc > 1 ? std::stoull(argv[1]) : 100'000;
  const std::uint64_t first = argc > 2 ? std::stoull(argv[2]) : 1;
  const std::string mode = argc > 3 ? argv[3] : "";
  const auto track =
      mode == "summary" ? boundsql::testing::CheckSummary : boundsql::testing::CheckSynopsis;
  boundsql::testing::Uses uses;
  boundsql::testing::Oracle oracle(mode == "cache" ? boundsql::testing::ThroughViewCache(uses)
                                                   : boundsql::testing::AskBoundSql);
  std::uint64_t passed = 0;
  std::uint64_t failed = 0;
  std::uint64_t seed = first;
  for (; passed + failed < pairs; ++seed) {
    const auto [skipped, complaint] =
        mode.empty() || mode == "cache"
            ? oracle.Check(seed)
            : boundsql::testing::Oracle::Verdict{.complaint = track(seed)};
    if (complaint) std::cout << *complaint << '\n' << std::flush;
    if (!skipped) ++(complaint ? failed : passed);
  }
  std::cout << passed << " passed, " << failed << " failed, " << seed - first - pairs
            << " skipped\n";
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
