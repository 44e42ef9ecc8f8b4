#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

// A Double DQN (van Hasselt, Guez and Silver, 2016) with two actions. It learns the difference from
// a prior estimate of their values, and so starts from that estimate and not from noise.
namespace boundsql::core::view_cache {

class Dqn {
 public:
  static constexpr int kFeatures = 32;
  static constexpr float kDiscount = 0.95F;

  struct Values {
    float waiting = 0;
    float acting = 0;
  };
  struct State {
    std::array<float, kFeatures> features{};
    Values prior;
    bool can_act = true;
  };
  struct Step {
    State from;
    bool acted = false;
    float reward = 0;
    // Nothing at the end.
    std::optional<State> to;
  };

  explicit Dqn(std::uint32_t seed);
  Dqn(const Dqn&) = delete;
  Dqn& operator=(const Dqn&) = delete;
  ~Dqn();

  Values operator()(const State& state) const;
  // It keeps the last few thousand.
  void Remember(const Step& step);
  // One step of gradient descent, on a few of those.
  void Train();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace boundsql::core::view_cache
