#include "runtime/view_cache/time_limit.h"

#include <future>

#include "absl/cleanup/cleanup.h"

namespace boundsql::core::view_cache {
namespace {

// An interruption between two statements is lost.
constexpr double kBetweenInterruptions = 0.002;

}  // namespace

bool TransactWithin(double seconds, Backend& engine, const std::function<void()>& work,
                    const std::function<void()>& abandon) {
  bool is_late = false;
  const auto watched_work = [&] {
    std::promise<void> done;
    [[maybe_unused]] const std::future<void> watch =
        std::async(std::launch::async, [&, end = done.get_future()] {
          for (std::chrono::duration<double> wait(seconds);
               end.wait_for(wait) == std::future_status::timeout;
               wait = std::chrono::duration<double>(kBetweenInterruptions)) {
            is_late = true;
            engine.Interrupt();
          }
        });
    const absl::Cleanup stop = [&] { done.set_value(); };
    work();
  };
  try {
    engine.Transact([&] {
      absl::Cleanup on_failure = [&] { abandon(); };
      seconds == kForEver ? work() : watched_work();
      if (is_late) throw Failure(Failure::Kind::kInterrupted, "interrupted");
      std::move(on_failure).Cancel();
    });
  } catch (const Failure& failure) {
    if (!is_late || failure.kind() != Failure::Kind::kInterrupted) throw;
  }
  return !is_late;
}

}  // namespace boundsql::core::view_cache
