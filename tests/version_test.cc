#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

// scripts/test-versions swaps the shared library, which would fail without a word.
TEST(Version, OfSqliteIsTheOneAskedFor) {
  const char* const wanted = std::getenv("BOUNDSQL_ENGINE_VERSION");
  if (wanted == nullptr) GTEST_SKIP() << "no version is asked for";
  const Answer answer = Database().Ask("SELECT sqlite_version() || '.'");
  EXPECT_THAT(std::get<std::string>(answer.at(0).cells.at(0).guess),
              ::testing::StartsWith(std::string(wanted) + "."));
}

}  // namespace
}  // namespace boundsql::testing
