#include "runtime/cli/follow.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"

namespace boundsql::cli {
namespace {

using Clock = std::chrono::steady_clock;

// A transaction has the events that come within this time or size of its first.
constexpr std::chrono::milliseconds kLinger{50};
constexpr std::size_t kBatchBytes = 1 << 20;
constexpr std::size_t kLongestLine = 64 << 20;

bool HasInputBy(Clock::time_point deadline) {
  const auto wait = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
  pollfd input{STDIN_FILENO, POLLIN};
  return wait.count() > 0 && poll(&input, 1, static_cast<int>(wait.count())) > 0;
}

// Waits for input, and appends what comes soon after. False at its end.
bool ReadBatch(std::string& text) {
  constexpr std::size_t kBlock = 1 << 16;
  const std::size_t enough = text.size() + kBatchBytes;
  std::optional<Clock::time_point> deadline;
  while (!deadline || (text.size() < enough && HasInputBy(*deadline))) {
    const std::size_t size = text.size();
    text.resize(size + kBlock);
    const ssize_t count = read(STDIN_FILENO, text.data() + size, kBlock);
    text.resize(size + std::max<ssize_t>(count, 0));
    if (count == 0) return false;
    if (count < 0 && errno != EINTR)
      throw std::system_error(errno, std::generic_category(), "cannot read the events");
    if (!deadline) deadline = Clock::now() + kLinger;
  }
  return true;
}

// Waits for as long as another program has the database locked.
bool Apply(Console& console, const std::string& table, std::string_view lines,
           std::size_t first_line) {
  bool has_warned = false;
  for (std::size_t done = 0;;) {
    const Result<std::size_t> applied = console.connection.ApplyChanges(table, lines.substr(done));
    console.progress.Clear();
    if (applied.ok()) return true;
    Error error = applied.error();
    if (error.position) done = error.position->offset += done;
    if (error.kind != Error::Kind::kLocked) {
      std::cerr << Describe(error, lines, first_line);
      return false;
    }
    if (!std::exchange(has_warned, true))
      std::cerr << "Warning: waiting for another program to unlock the database\n";
    std::this_thread::sleep_for(kLinger);
  }
}

}  // namespace

bool Follow(Console& console, const std::string& table) {
  std::string text;
  std::size_t line = 1;
  // A wrong name should not wait for the first event.
  if (!Apply(console, table, "", line)) return false;
  for (bool goes_on = true; goes_on;) {
    goes_on = ReadBatch(text);
    const std::string_view whole(text.data(), goes_on ? text.rfind('\n') + 1 : text.size());
    if (!whole.empty() && !Apply(console, table, whole, line)) return false;
    line += std::ranges::count(whole, '\n');
    text.erase(0, whole.size());
    if (text.size() > kLongestLine)
      return Fail(
          absl::StrCat("line ", line, " is longer than the limit of ", kLongestLine >> 20, " MiB"));
  }
  return true;
}

}  // namespace boundsql::cli
