#pragma once

#include <functional>

#include "tests/oracle/generator.h"
#include "tests/oracle/promises.h"
#include "tests/oracle/worlds.h"

// The possible-worlds oracle: runs plain SQL on the worlds of a database, and holds the bounded
// answer against what it gives.
namespace boundsql::testing {

// Gives a query's bounded answer. Tests of the oracle itself put a broken one here.
using Answerer = std::function<Answer(Database&, const std::string& sql)>;
Answer AskBoundSql(Database& database, const std::string& sql);

class Oracle {
 public:
  explicit Oracle(Answerer answerer = AskBoundSql);

  struct Verdict {
    // False if SQLite itself cannot run the plain query, as when it is too deep for its parser.
    bool checked = true;
    // With all that it takes to see the fault again.
    Complaint complaint;
  };
  // The seed decides the query, the database and the compression.
  Verdict Check(std::uint64_t seed);
  Verdict Check(const GeneratedQuery& query, Random& random);

 private:
  PlainRows RunIn(const UncertainDatabase::World& world, const Prepared& query);

  Answerer answerer_;
  Database plain_;
  std::vector<Prepared> clear_;
  std::vector<Prepared> insert_;
};

// Gives the stock library var_pop, variance, stddev_pop and stddev, computed in rationals.
void AddSpreadFunctions(sqlite3* handle);

}  // namespace boundsql::testing
