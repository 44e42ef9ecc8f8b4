#include "runtime/view_cache/ledger.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace boundsql::core::view_cache {
namespace {

constexpr std::size_t kMostExperiments = 32;
constexpr std::size_t kUsesRemembered = 64;
constexpr double kShortestTime = 1e-5;
// A view is given up if it has slowed so many queries down by this share, and by so many seconds.
constexpr int kUsesToJudge = 3;
constexpr double kBearableShare = 0.1;
constexpr double kBearableSeconds = 0.001;

bool IsPowerOfFour(unsigned number) {
  return std::has_single_bit(number) && std::countr_zero(number) % 2 == 0;
}

}  // namespace

void Ledger::Follow(ViewPolicy policy) {
  if (std::exchange(followed_, policy) == policy) return;
  policy_ = policy == ViewPolicy::kLearned ? NewLearner() : NewHeuristic(policy);
  experiments_.clear();
}

void Ledger::Enter(const Run& run, std::optional<double> seconds) {
  Mean& usual = history_.TimeOf(run.shape);
  if (run.views.empty() && seconds) usual.Add(*seconds);
  const double unit = std::max(usual.value_or(0), kShortestTime);
  std::optional<double> to_check;
  for (const std::int64_t number : run.views) {
    if (!store_.views().contains(number)) continue;
    View& view = store_.views().at(number);
    view.credit = CreditOf(view, history_.now());
    view.uses += run.made == number ? 0 : 1;
    view.recent.push_back(history_.now());
    if (view.recent.size() > kUsesRemembered) view.recent.pop_front();
    if (!seconds) continue;
    // A result is known to have taken that long.
    const double without = view.kind == Kind::kResult ? view.cost_of_query : unit;
    const double saving = (without - *seconds) / run.views.size();
    if (run.made == number) {
      history_.AddOutlay(view.id, (view.cost - saving) / unit);
      policy_->Reward(view.id, -view.cost / unit);
      view.saved -= view.cost;
    }
    history_.AddGain(view.id, saving / unit);
    if (view.kind != Kind::kResult && IsPowerOfFour(history_.GainOf(view).count()))
      to_check = saving;
    // Its cost counts as far as it would have to be paid again.
    if (run.made == number) view.credit = view.recurrence * view.cost - saving;
    Credit(view, saving, unit);
  }
  if (!to_check || !policy_->learns()) return;
  experiments_.push_back({run, *to_check});
  if (experiments_.size() > kMostExperiments) experiments_.pop_front();
}

void Ledger::Credit(View& view, double saving, double unit) {
  view.saved += saving;
  view.credit += saving;
  policy_->Reward(view.id, saving / unit);
  const Mean& gain = history_.GainOf(view);
  if (gain.count() < kUsesToJudge ||
      -gain.value_or(0) < std::max(kBearableShare, kBearableSeconds / unit))
    return;
  history_.Bar(view.id);
  store_.Remove(view.number);
}

void Ledger::EnterLoss(const Prospect& prospect, double seconds, std::uint64_t query_shape) {
  const double loss =
      seconds / std::max(history_.TimeOf(query_shape).value_or(seconds), kShortestTime);
  history_.AddOutlay(prospect.id, loss);
  policy_->Reward(prospect.id, -loss);
}

bool Ledger::Experiment(double seconds, const Timer& time) {
  std::erase_if(experiments_, [&](const Waiting& one) {
    return !std::ranges::all_of(one.run.views,
                                [&](std::int64_t view) { return store_.views().contains(view); });
  });
  const auto next = std::ranges::find_if(experiments_, [&](const Waiting& one) {
    return 3 * history_.TimeOf(one.run.shape).value_or(0) < seconds;
  });
  if (next == experiments_.end()) return false;
  const auto [run, credited] = *next;
  experiments_.erase(next);
  const std::optional<double> without = time(run.query.Print(run.query.plan), seconds);
  const std::optional<double> with =
      without ? time(run.query.Print(run.plan), seconds - *without) : std::nullopt;
  if (!with) return true;
  history_.TimeOf(run.shape).Add(*without);
  const double unit = std::max(*without, kShortestTime);
  const double saving = (*without - *with) / run.views.size();
  for (const std::int64_t number : run.views) {
    View& view = store_.views().at(number);
    history_.AddGain(view.id, saving / unit);
    Credit(view, saving - credited, unit);
  }
  return true;
}

}  // namespace boundsql::core::view_cache
