#include "encodings/monitor.h"

#include <algorithm>
#include <utility>

#include "grammar/failure.h"

namespace boundsql::core {

void Monitor::Report(const std::string& task, std::uint64_t done, std::uint64_t total) {
  if (listener_) listener_(task, done, total);
  StopIfInterrupted();
}

void Monitor::StopIfInterrupted() {
  if (interrupted_.exchange(false)) throw Failure(Failure::Kind::kInterrupted, "interrupted");
}

void Monitor::Warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) == 0) warnings_.push_back(message);
}

std::vector<std::string> Monitor::TakeWarnings() { return std::exchange(warnings_, {}); }

void Monitor::Reset() {
  interrupted_ = false;
  warnings_.clear();
}

}  // namespace boundsql::core
