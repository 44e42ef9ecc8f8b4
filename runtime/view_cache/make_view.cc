// A view's size is known only once it is stored. So room is made for the size of the last one of
// its shape, and SQLite itself stops one that outgrows the room.

#include <algorithm>

#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"
#include "runtime/view_cache/cache.h"
#include "runtime/view_cache/time_limit.h"

namespace boundsql::core::view_cache {
namespace {

// SQLite takes longer to make or drop a table the more it has.
constexpr std::size_t kMostViews = 1000;
// In times of the query.
constexpr double kSlowestMaking = 20;
constexpr double kSpareRoom = 1.25;
constexpr double kLeastRoom = 16'384;
// Of the cache.
constexpr double kShareForUnknownSize = 0.125;
constexpr double kLargestShare = 0.5;

}  // namespace

void Cache::Make(const Prospect& prospect, Visit& visit) {
  const Candidate& candidate = *prospect.candidate;
  const bool is_result = candidate.kind == Kind::kResult;
  const double largest = kLargestShare * settings_.bytes;
  const std::int64_t wanted = RoomFor(prospect);
  for (const View* victim : Victims(wanted, visit.run.views)) store_.Remove(victim->number);
  store_.Sweep();
  if (store_.bytes() + wanted > settings_.bytes) return;
  const double room = std::min<double>(settings_.bytes - store_.bytes(), largest);

  Run& run = visit.run;
  View view{.kind = candidate.kind,
            .signature = candidate.signature,
            .id = prospect.id,
            .statement = run.query.statement,
            .tables = prospect.tables,
            .epoch = freshness_.epoch(),
            .recurrence = prospect.recurrence,
            .made = history_.now(),
            .recent = {history_.now()}};
  const Stopwatch watch;
  std::optional<Store::Outcome> outcome;
  try {
    const sql::Script script =
        is_result ? run.query.Print(run.plan)
                  : sql::PrintQuery(PruneColumns(candidate.plan),
                                    sql::NumberedNames(candidate.plan->columns.size()),
                                    run.query.staging);
    const bool is_the_query = is_result && run.views.empty();
    outcome = store_.Add(view, script,
                         {static_cast<std::int64_t>(room),
                          is_the_query ? kForEver : PatienceFor(visit, kSlowestMaking),
                          [&] { RequireSameTables(); }});
  } catch (const Failure& failure) {
    // Any other error may be about a row that the query itself rules out.
    if (failure.kind() == Failure::Kind::kInterrupted || failure.kind() == Failure::Kind::kFile ||
        failure.kind() == Failure::Kind::kLocked)
      throw;
  }
  monitor_.StopIfInterrupted();
  if (outcome != Store::Outcome::kStored) {
    ledger_.EnterLoss(prospect, watch.seconds(), run.shape);
    if (outcome == Store::Outcome::kTooLarge) history_.AddSize(prospect.id, 4 * room);
    if (outcome != Store::Outcome::kTooLarge || room == largest) history_.Bar(prospect.id);
    return;
  }
  history_.AddSize(prospect.id, view.bytes);
  if (is_result) ledger_.Enter(run, view.cost_of_query);
  run.made = view.number;
  engine_.Transact([&] {
    RequireSameTables();
    TakeFingerprints();
    Look(visit, false);
  });
}

std::int64_t Cache::RoomFor(const Prospect& prospect) const {
  const double expected = prospect.bytes.value_or(
      prospect.kind == Kind::kResult ? 0 : kShareForUnknownSize * settings_.bytes);
  return std::min(kSpareRoom * expected + kLeastRoom, kLargestShare * settings_.bytes);
}

Occasion Cache::OccasionOf(const Visit& visit) {
  return {history_.now(), visit.usual_seconds, settings_.bytes, store_.views(),
          [&](const Prospect& prospect) { return Victims(RoomFor(prospect), visit.run.views); }};
}

std::vector<const View*> Cache::Victims(std::int64_t bytes,
                                        const std::vector<std::int64_t>& spared) {
  store_.Sweep();
  std::int64_t excess = store_.bytes() + bytes - settings_.bytes;
  const bool are_too_many = bytes > 0 && store_.views().size() >= kMostViews;
  if (excess <= 0 && !are_too_many) return {};
  std::vector<std::pair<double, const View*>> ranked;
  for (const auto& [number, view] : store_.views()) {
    if (std::ranges::count(spared, number) == 0)
      ranked.emplace_back(ledger_.policy().Worth(view, history_.now()), &view);
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<double, const View*>::first);
  std::vector<const View*> victims;
  for (const auto& [worth, view] : ranked) {
    if (excess <= 0 && !victims.empty()) break;
    excess -= victims.emplace_back(view)->bytes;
  }
  return victims;
}

}  // namespace boundsql::core::view_cache
