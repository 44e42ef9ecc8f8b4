#include <gtest/gtest.h>

#include "tests/oracle/cached_answers.h"

namespace boundsql::testing {
namespace {

TEST(CachedAnswers, OfRandomPairsKeepTheFourPromises) {
  Uses uses;
  Oracle oracle(ThroughViewCache(uses));
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const Complaint complaint = oracle.Check(seed).complaint;
    ASSERT_FALSE(complaint) << complaint.value_or("");
  }
  for (const char* kind : {"result", "aggregate", "filter"}) EXPECT_GT(uses[kind], 0) << kind;
}

TEST(CachedAnswers, FromEachKindOfViewKeepTheFourPromises) {
  Uses uses;
  Oracle oracle(ThroughViewCache(uses));
  Random random(1);
  for (const char* sql : {
           "SELECT b, count(*), sum(a), min(b), avg(a) FROM e WHERE a > 1 GROUP BY b",
           "SELECT count(*), count(b), sum(b), avg(b) FROM e WHERE k > 2",
           "SELECT b, count(*), sum(a), max(a) FROM r WHERE k < 3 GROUP BY b",
           "SELECT sum(r.a), count(*) FROM r JOIN e ON r.k = e.k WHERE e.b <= 2",
           "SELECT r.a, s.b FROM r JOIN s ON r.k = s.k JOIN e ON e.k = s.k WHERE r.b > 1",
           "SELECT x.a, y.b FROM e x JOIN e y ON x.k = y.a WHERE x.b < 2",
           "SELECT r.a, e.b FROM r LEFT JOIN e ON r.k = e.k AND e.a IS NOT NULL WHERE r.b >= 1",
           "SELECT b, sum(a) FROM r GROUP BY b HAVING sum(a) > 2",
           "SELECT k FROM e WHERE a > 1 AND b < (SELECT max(a) FROM r WHERE b IS NOT NULL)",
       }) {
    for (int database = 0; database < 40; ++database) {
      const Complaint complaint = oracle.Check({sql, sql, "ab"}, random).complaint;
      ASSERT_FALSE(complaint) << complaint.value_or("");
    }
  }
  for (const char* kind : {"aggregate", "roll-up", "join", "filter"})
    EXPECT_GT(uses[kind], 0) << kind;
}

}  // namespace
}  // namespace boundsql::testing
