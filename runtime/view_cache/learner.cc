// DQM (Liang, 2021, chapter 5). Each view is a decision process of its own, with a step for each
// query that could use it: make it now, or wait. A step's reward is the time saved less the time
// spent, and one network values the steps of all views.

#include <algorithm>
#include <cmath>
#include <random>

#include "runtime/view_cache/dqn.h"
#include "runtime/view_cache/policy.h"

namespace boundsql::core::view_cache {
namespace {

constexpr double kDecayOfCredit = 0.995;
// One query in so many makes a view at random, if that is not expected to cost more than this.
constexpr unsigned kQueriesForExploring = 50;
constexpr double kDearestExploring = 2;
// Most candidates are hopeless, and to wait for those teaches little.
constexpr unsigned kIdleStepsForOne = 16;
constexpr Tick kQueriesForBatch = 2;
constexpr int kPlacesForTables = 8;

float Squashed(double value) { return std::copysign(std::log1p(std::abs(value)), value); }

// What the uses to come are worth.
double FutureOf(const Prospect& prospect) {
  const double next = Dqn::kDiscount * prospect.recurrence;
  return prospect.gain * next / (1 - next);
}

Dqn::Values PriorOf(const Prospect& prospect) {
  if (prospect.candidate == nullptr)
    return {static_cast<float>(prospect.gain + FutureOf(prospect))};
  const double acting = FutureOf(prospect) - prospect.outlay;
  return {static_cast<float>(Dqn::kDiscount * prospect.recurrence * std::max(acting, 0.0)),
          static_cast<float>(acting)};
}

std::size_t PlaceOf(const std::string& table) {
  return Hasher().Add(table).Finish().low % kPlacesForTables;
}

// The share of the cache that the views of each table take, and then all of them.
using Contents = std::array<float, kPlacesForTables + 1>;

Contents ContentsOf(const Occasion& occasion) {
  std::map<std::string_view, double> of_tables;
  Contents contents{};
  for (const auto& [number, view] : occasion.views) {
    const double share = static_cast<double>(view.bytes) / occasion.limit;
    for (const std::string& table : view.tables) of_tables[table] += share;
    contents.back() += share;
  }
  for (const auto& [table, share] : of_tables) contents.at(PlaceOf(std::string(table))) += share;
  return contents;
}

Dqn::State StateOf(const Prospect& prospect, const Contents& contents, const Occasion& occasion) {
  Dqn::State state{.prior = PriorOf(prospect), .can_act = prospect.candidate != nullptr};
  auto next = state.features.begin();
  for (const double feature : std::initializer_list<double>{
           static_cast<double>(state.can_act), static_cast<double>(prospect.bytes.has_value()),
           prospect.recurrence, Squashed(prospect.gain), Squashed(prospect.outlay),
           Squashed(state.prior.waiting), Squashed(state.prior.acting),
           std::min(prospect.bytes.value_or(0) / occasion.limit, 1.0), 1.0 / prospect.sightings,
           Squashed(occasion.seconds * 1000) / 4})
    *next++ = feature;
  next[static_cast<int>(prospect.kind)] = 1;
  next += kKindNames.size();
  for (const std::string& table : prospect.tables) next[PlaceOf(table)] = 1;
  next = std::ranges::copy(contents, next + kPlacesForTables).out;
  Require(next == state.features.end(), "the network takes all the features");
  return state;
}

bool IsWorthItsRoom(const Prospect& prospect, const Occasion& occasion) {
  double credit = 0;
  for (const View* victim : occasion.victims(prospect)) credit += CreditOf(*victim, occasion.now);
  return occasion.seconds == 0 || (prospect.gain + FutureOf(prospect)) * occasion.seconds > credit;
}

class Learner : public Policy {
 public:
  const Prospect* Choose(const std::vector<Prospect>& prospects,
                         const Occasion& occasion) override {
    const Contents contents = ContentsOf(occasion);
    const bool explores = random_() % kQueriesForExploring == 0;
    const Prospect* best = nullptr;
    double most = 0;
    for (const Prospect& prospect : prospects) {
      const Dqn::State state = StateOf(prospect, contents, occasion);
      MoveOn(prospect.id.exact, state, occasion.now);
      const Dqn::Values values = network_(state);
      const double merit = explores ? static_cast<double>(random_()) : values.acting;
      const bool is_wanted =
          explores ? prospect.outlay < kDearestExploring : values.acting > values.waiting;
      if (state.can_act && is_wanted && (best == nullptr || merit > most) &&
          IsWorthItsRoom(prospect, occasion)) {
        best = &prospect;
        most = merit;
      }
    }
    if (best != nullptr) pending_[best->id.exact].step.acted = true;
    if (occasion.now % kQueriesForBatch == 0) Train();
    if (occasion.now % (kHorizon / 10) == 0) EndOldSteps(occasion.now);
    return best;
  }

  double Worth(const View& view, Tick now) const override {
    return CreditOf(view, now) / view.bytes;
  }

  bool learns() const override { return true; }
  void Reward(const Signature& id, double reward) override {
    if (const auto last = pending_.find(id.exact); last != pending_.end())
      last->second.step.reward += reward;
  }
  void Train() override { network_.Train(); }

 private:
  struct Pending {
    Dqn::Step step;
    Tick when = 0;
  };

  void Remember(const Dqn::Step& step) {
    const bool is_idle = step.from.can_act && !step.acted && step.from.prior.acting < 0;
    if (!is_idle || random_() % kIdleStepsForOne == 0) network_.Remember(step);
  }

  void MoveOn(const Digest& view, const Dqn::State& state, Tick now) {
    const auto [last, is_new] = pending_.try_emplace(view);
    last->second.step.to = state;
    if (!is_new) Remember(last->second.step);
    last->second = {{state}, now};
  }

  void EndOldSteps(Tick now) {
    std::erase_if(pending_, [&](const auto& entry) {
      const bool is_over = entry.second.when < now - kHorizon;
      if (is_over) Remember(entry.second.step);
      return is_over;
    });
  }

  Dqn network_{1};
  std::mt19937 random_{1};
  // The last step of each view, which is whole once the next has come.
  std::map<Digest, Pending> pending_;
};

}  // namespace

double CreditOf(const View& view, Tick now) {
  return view.credit < 0 ? view.credit
                         : view.credit * std::pow(kDecayOfCredit, now - view.recent.back());
}

std::unique_ptr<Policy> NewLearner() { return std::make_unique<Learner>(); }

}  // namespace boundsql::core::view_cache
