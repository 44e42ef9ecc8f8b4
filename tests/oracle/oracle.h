#pragma once

#include "tests/oracle/generator.h"
#include "tests/oracle/promises.h"
#include "tests/oracle/testbed.h"

// The possible-worlds oracle: runs plain SQL on the worlds of a database, and holds the bounded
// answer against what it gives.
namespace boundsql::testing {

// The typed engines' quotients and averages are bounded up to their last digits.
inline constexpr double kSlackOfQuotients = 1e-9;

class Oracle {
 public:
  explicit Oracle(std::unique_ptr<Testbed> testbed) : testbed_(std::move(testbed)) {}
  explicit Oracle(Answerer answerer = AskBoundSql) : Oracle(SqliteTestbed(std::move(answerer))) {}

  struct Verdict {
    // Why the engine itself cannot run the plain query, if so. It may be too deep for its parser.
    std::optional<std::string> skipped;
    // With all that it takes to see the fault again.
    Complaint complaint;
  };
  // The seed decides the query, the database and the compression.
  Verdict Check(std::uint64_t seed);
  Verdict Check(const GeneratedQuery& query, Random& random);

 private:
  UncertainDatabase MakeDatabase(Random& random) const;
  Verdict Check(const GeneratedQuery& query, const UncertainDatabase& data, Random& random);

  std::unique_ptr<Testbed> testbed_;
};

}  // namespace boundsql::testing
