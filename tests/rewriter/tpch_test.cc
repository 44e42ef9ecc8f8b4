// $BOUNDSQL_TPCH names a folder with the output of tpchgen-cli in a subfolder for each scale.

#include "tests/support/tpch.h"

#include <gtest/gtest.h>

#include "tests/oracle/promises.h"

namespace boundsql::testing {
namespace {

// Sums of many prices are rounded, and the rules add them up in another order.
constexpr double kSlack = 1e-9;

void CheckScale(const std::string& scale, int worlds) {
  const char* const folder = std::getenv("BOUNDSQL_TPCH");
  const std::map<int, std::string> queries = tpch::Queries();
  if (folder == nullptr || queries.empty())
    GTEST_SKIP() << "the TPC-H data or queries are not there";
  ASSERT_EQ(queries.size(), 22);
  Random random(1);
  Database plain;
  Database noisy;
  for (Database* database : {&plain, &noisy})
    tpch::LoadPlain(*database, std::filesystem::path(folder) / scale);
  tpch::AddNoise(noisy, 2, random);

  std::map<int, Answer> answers;
  for (const auto& [number, sql] : queries) {
    const Answer& answer = answers[number] = noisy.Ask(sql);
    EXPECT_EQ(CheckOrdered(answer), std::nullopt) << "Q" << number;
    EXPECT_EQ(CheckFaithful(answer, plain.Plain(sql), kSlack), std::nullopt) << "Q" << number;
  }
  for (int world = 0; world < worlds; ++world) {
    tpch::SampleWorld(noisy, plain, random);
    for (const auto& [number, sql] : queries) {
      EXPECT_EQ(CheckSound(answers[number], plain.Plain(sql), kSlack), std::nullopt)
          << "Q" << number;
    }
  }
}

TEST(Tpch, SampledWorldsAreCoveredAtScaleOneHundredth) { CheckScale("0.01", 10); }

TEST(Tpch, GuessesAreThePlainAnswersAtScaleOneTenth) { CheckScale("0.1", 0); }

}  // namespace
}  // namespace boundsql::testing
