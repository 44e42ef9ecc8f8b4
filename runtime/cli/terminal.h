#pragma once

#include <boundsql/boundsql.h>

#include <chrono>
#include <csignal>
#include <future>

namespace boundsql::cli {

// Nothing unless the file descriptor is a terminal.
std::optional<std::size_t> TerminalWidth(int descriptor);

// Shows on standard error how far a task has come, if that is a terminal and the task is not brief.
class ProgressBar {
 public:
  void Show(const Progress& progress);
  void Clear();

 private:
  std::optional<std::chrono::steady_clock::time_point> next_time_;
  bool is_shown_ = false;
};

// While it lives, Ctrl-C interrupts the connection's statement and leaves the process alone. With
// no connection it only ends a wait for input.
class InterruptScope {
 public:
  explicit InterruptScope(Connection* connection);
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;
  ~InterruptScope();

  // Since the latest scope began.
  static bool WasPressed();

 private:
  struct sigaction before_ {};
};

// While it lives, a signal that would end the process first interrupts the connection's statement,
// so that this can undo its work. A second one ends the process at once.
class TidyExit {
 public:
  explicit TidyExit(Connection& connection);
  TidyExit(const TidyExit&) = delete;
  TidyExit& operator=(const TidyExit&) = delete;
  ~TidyExit();

 private:
  Connection* before_;
  std::vector<int> caught_;
};

// While it lives, another thread gives the connection idle time, and nothing else may use that.
class IdleScope {
 public:
  explicit IdleScope(Connection& connection);
  IdleScope(const IdleScope&) = delete;
  IdleScope& operator=(const IdleScope&) = delete;
  ~IdleScope();

 private:
  Connection& connection_;
  std::future<void> work_;
};

}  // namespace boundsql::cli
