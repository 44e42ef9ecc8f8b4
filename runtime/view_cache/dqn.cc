#include "runtime/view_cache/dqn.h"

#include <Eigen/Core>
#include <algorithm>
#include <random>
#include <vector>

namespace boundsql::core::view_cache {
namespace {

constexpr int kUnits = 24;
constexpr int kBatch = 32;
constexpr std::size_t kStepsKept = 4096;
constexpr int kBatchesForTarget = 50;
// Of Adam.
constexpr float kLearningRate = 0.002F;
constexpr float kMomentum = 0.9F;
constexpr float kSmoothing = 0.999F;
constexpr float kTiny = 1e-8F;
// An error counts for no more than this, as in Huber's loss. Times have long tails.
constexpr float kLargestError = 4;
// Each time that it waits, what it believes of acting is drawn back to the prior with this weight.
// Else noise could talk it out of an action for good, since only to act would prove that wrong.
constexpr float kPullOfPrior = 0.2F;

using Input = Eigen::Map<const Eigen::Vector<float, Dqn::kFeatures>>;
using Units = Eigen::Vector<float, kUnits>;
// A row for each hidden unit: its weights, its bias, and its two outputs.
using Weights = Eigen::Matrix<float, kUnits, Dqn::kFeatures + 3>;
constexpr int kBias = Dqn::kFeatures;
// What both actions are worth, and what acting adds. An error in the first changes no decision.
constexpr int kValue = kBias + 1;
constexpr int kAdvantage = kBias + 2;

Units Hidden(const Weights& weights, const Dqn::State& state) {
  const Input input(state.features.data());
  return (weights.leftCols<Dqn::kFeatures>().lazyProduct(input) + weights.col(kBias)).cwiseMax(0);
}

Dqn::Values ValuesOf(const Weights& weights, const Dqn::State& state) {
  const Units hidden = Hidden(weights, state);
  const float value = weights.col(kValue).dot(hidden);
  return {state.prior.waiting + value,
          state.prior.acting + value + weights.col(kAdvantage).dot(hidden)};
}

}  // namespace

struct Dqn::Parts {
  // One network picks the best next action, and the other says what it is worth.
  float TargetOf(const Step& step) const {
    if (!step.to) return step.reward;
    const Values choice = ValuesOf(online, *step.to);
    const Values worth = ValuesOf(target, *step.to);
    const bool acts = step.to->can_act && choice.acting > choice.waiting;
    return step.reward + kDiscount * (acts ? worth.acting : worth.waiting);
  }

  void AddGradient(const Step& step, Weights& gradient) const {
    const Values values = ValuesOf(online, step.from);
    const float error = std::clamp((step.acted ? values.acting : values.waiting) - TargetOf(step),
                                   -kLargestError, kLargestError);
    const Units hidden = Hidden(online, step.from);
    const float pull = step.from.can_act ? kPullOfPrior * online.col(kAdvantage).dot(hidden) : 0;
    const float advantage_error = step.acted ? error : pull;
    const Units blame =
        (hidden.array() > 0)
            .select(error * online.col(kValue) + advantage_error * online.col(kAdvantage), 0);
    gradient.leftCols<kFeatures>() +=
        blame.lazyProduct(Input(step.from.features.data()).transpose());
    gradient.col(kBias) += blame;
    gradient.col(kValue) += error * hidden;
    gradient.col(kAdvantage) += advantage_error * hidden;
  }

  std::mt19937 random;
  Weights online = Weights::Zero();
  Weights target = Weights::Zero();
  Weights mean = Weights::Zero();
  Weights square = Weights::Zero();
  int batches = 0;
  std::vector<Step> steps;
  std::size_t remembered = 0;
};

Dqn::Dqn(std::uint32_t seed) : parts_(std::make_unique<Parts>()) {
  parts_->random.seed(seed);
  const float reach = std::sqrt(6.0F / (kFeatures + kUnits));
  for (float& weight : parts_->online.leftCols<kFeatures>().reshaped())
    weight = reach * (2.0F * parts_->random() / static_cast<float>(std::mt19937::max()) - 1);
  parts_->target = parts_->online;
}

Dqn::~Dqn() = default;

Dqn::Values Dqn::operator()(const State& state) const { return ValuesOf(parts_->online, state); }

void Dqn::Remember(const Step& step) {
  if (parts_->steps.size() < kStepsKept) parts_->steps.emplace_back();
  parts_->steps[parts_->remembered++ % kStepsKept] = step;
}

void Dqn::Train() {
  Parts& own = *parts_;
  if (own.steps.size() < kBatch) return;
  Weights gradient = Weights::Zero();
  for (int i = 0; i < kBatch; ++i)
    own.AddGradient(own.steps[own.random() % own.steps.size()], gradient);
  own.mean = kMomentum * own.mean + (1 - kMomentum) * gradient;
  own.square = kSmoothing * own.square + (1 - kSmoothing) * gradient.cwiseAbs2();
  ++own.batches;
  const auto rate =
      static_cast<float>(kLearningRate * std::sqrt(1 - std::pow(kSmoothing, own.batches)) /
                         (1 - std::pow(kMomentum, own.batches)));
  own.online.array() -= rate * own.mean.array() / (own.square.array().sqrt() + kTiny);
  if (own.batches % kBatchesForTarget == 0) own.target = own.online;
}

}  // namespace boundsql::core::view_cache
