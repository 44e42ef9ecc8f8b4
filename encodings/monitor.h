#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace boundsql::core {

// The line between a running statement and whoever waits for it.
class Monitor {
 public:
  using Listener =
      std::function<void(const std::string& task, std::uint64_t done, std::uint64_t total)>;

  void Listen(Listener listener) { listener_ = std::move(listener); }
  // Long work calls this now and then. Throws if the statement is to stop.
  void Report(const std::string& task, std::uint64_t done, std::uint64_t total);

  // The one member that another thread or a signal handler may call.
  void Interrupt() noexcept { interrupted_ = true; }
  void StopIfInterrupted();

  // For what the user should know, though the statement goes on.
  void Warn(const std::string& message);
  std::vector<std::string> TakeWarnings();

  // Forgets what is left of earlier statements.
  void Reset();

 private:
  Listener listener_;
  std::atomic<bool> interrupted_ = false;
  std::vector<std::string> warnings_;
};

}  // namespace boundsql::core
