#include "runtime/view_cache/dqn.h"

#include <gtest/gtest.h>

namespace boundsql::core::view_cache {
namespace {

// To make a view costs 1. Then it saves `gain` at each of two uses, or is never used.
void Teach(Dqn& network, const Dqn::State& choice, float gain, std::size_t first_feature) {
  Dqn::State first_use{.can_act = false};
  Dqn::State second_use{.can_act = false};
  first_use.features.at(first_feature) = second_use.features.at(first_feature + 1) = 1;
  network.Remember({choice, false, 0, std::nullopt});
  for (int i = 0; i < 20; ++i) {
    network.Remember({choice, true, -1, first_use});
    network.Remember({first_use, false, gain, second_use});
    network.Remember({second_use, false, gain, std::nullopt});
  }
}

TEST(Dqn, LearnsTheValuesOfDelayedRewardsAgainstAWrongPrior) {
  const Dqn::State good{.features = {1, 0}, .prior = {.acting = -1}};
  const Dqn::State bad{.features = {0, 1}, .prior = {.acting = 2}};
  Dqn network(1);
  Dqn twin(1);
  EXPECT_EQ(network(good).acting, -1);
  for (Dqn* one : {&network, &twin}) {
    Teach(*one, good, 2, 2);
    Teach(*one, bad, 0, 4);
    for (int batch = 0; batch < 2000; ++batch) one->Train();
  }
  EXPECT_NEAR(network(good).acting, -1 + Dqn::kDiscount * (2 + Dqn::kDiscount * 2), 0.1);
  EXPECT_NEAR(network(bad).acting, -1, 0.1);
  EXPECT_GT(network(good).acting, network(good).waiting);
  EXPECT_LT(network(bad).acting, network(bad).waiting);
  EXPECT_EQ(network(good).acting, twin(good).acting);
}

}  // namespace
}  // namespace boundsql::core::view_cache
