#include "runtime/cli/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <iostream>
#include <utility>

#include "absl/strings/str_format.h"
#include "runtime/cli/grid.h"

namespace boundsql::cli {
namespace {

constexpr std::size_t kUsualWidth = 80;
constexpr std::size_t kBarWidth = 20;
constexpr std::chrono::milliseconds kBetweenFrames{100};
constexpr std::chrono::milliseconds kBetweenInterruptions{20};
constexpr std::chrono::minutes kLongestIdling{1};

std::atomic<Connection*> interruptible = nullptr;
std::atomic<bool> was_pressed = false;
std::atomic<int> exit_signal = 0;

void OnInterrupt(int /*signal*/) {
  was_pressed = true;
  if (Connection* const connection = interruptible) connection->Interrupt();
}

void OnExitSignal(int signal) {
  exit_signal = signal;
  OnInterrupt(signal);
}

}  // namespace

std::optional<std::size_t> TerminalWidth(int descriptor) {
  if (isatty(descriptor) == 0) return std::nullopt;
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : kUsualWidth;
}

void ProgressBar::Show(const Progress& progress) {
  const auto now = std::chrono::steady_clock::now();
  if (next_time_ && now < *next_time_) return;
  const bool has_just_begun = !std::exchange(next_time_, now + kBetweenFrames);
  const std::optional<std::size_t> width = TerminalWidth(STDERR_FILENO);
  if (has_just_begun || !width || progress.total == 0) return;
  const std::uint64_t percent = std::min(progress.done, progress.total) * 100 / progress.total;
  const std::string bar = absl::StrFormat("[%-*s] %3d%%", kBarWidth,
                                          std::string(percent * kBarWidth / 100, '#'), percent);
  const std::string labelled = bar + " " + Printable(progress.task);
  std::cerr << '\r' + (Width(labelled) < *width ? labelled : bar) + "\x1B[K" << std::flush;
  is_shown_ = true;
}

void ProgressBar::Clear() {
  next_time_.reset();
  if (std::exchange(is_shown_, false)) std::cerr << "\r\x1B[K" << std::flush;
}

InterruptScope::InterruptScope(Connection* connection) {
  interruptible = connection;
  was_pressed = false;
  struct sigaction action {};
  action.sa_handler = OnInterrupt;
  action.sa_flags = connection != nullptr ? SA_RESTART : 0;
  sigaction(SIGINT, &action, &before_);
}

InterruptScope::~InterruptScope() {
  sigaction(SIGINT, &before_, nullptr);
  interruptible = nullptr;
}

bool InterruptScope::WasPressed() { return was_pressed; }

TidyExit::TidyExit(Connection& connection) : before_(interruptible.exchange(&connection)) {
  for (const int signal : {SIGINT, SIGTERM}) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    if (action.sa_handler != SIG_DFL) continue;
    action.sa_handler = OnExitSignal;
    action.sa_flags = SA_RESETHAND;
    sigaction(signal, &action, nullptr);
    caught_.push_back(signal);
  }
}

TidyExit::~TidyExit() {
  for (const int signal : caught_) std::signal(signal, SIG_DFL);
  interruptible = before_;
  if (exit_signal != 0) std::raise(exit_signal);
}

// Signals are for the thread that waits for input. A new thread inherits the mask.
IdleScope::IdleScope(Connection& connection) : connection_(connection) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  work_ = std::async(std::launch::async,
                     [this] { static_cast<void>(connection_.Idle(kLongestIdling)); });
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

IdleScope::~IdleScope() {
  while (work_.wait_for(kBetweenInterruptions) == std::future_status::timeout)
    connection_.Interrupt();
}

}  // namespace boundsql::cli
