#pragma once

#include <deque>
#include <limits>

#include "boundsql/driver.h"
#include "encodings/engine.h"

namespace boundsql::core {

// Ends the BEGIN of a transaction that holds just one statement.
inline constexpr const char* kSnapshotMark = "/* one statement of BoundSQL */";

Failure FailureOf(const Error& error);
[[noreturn]] inline void ThrowDriverError(const Error& error) { throw FailureOf(error); }

template <typename T>
T Unwrap(Result<T> result) {
  if (!result.ok()) ThrowDriverError(result.error());
  return std::move(*result);
}

// A driver's rows. Those that have been read ahead are kept here.
class DriverCursor : public Cursor {
 public:
  static constexpr std::size_t kAllRows = std::numeric_limits<std::size_t>::max();

  explicit DriverCursor(std::unique_ptr<Driver::Rows> rows) : rows_(std::move(rows)) {}
  ~DriverCursor() override;

  std::vector<std::string> Names() const override { return Each(&TypedName::name); }
  std::vector<std::string> Types() const override { return Each(&TypedName::type); }
  bool Next(Row& row) override;
  std::vector<std::string> Digits() const override { return digits_; }

  // Until it keeps that many rows. Says whether the driver has no more. A failure is thrown after
  // the rows that came before it.
  bool ReadAhead(std::size_t rows);
  void ThrowIfFailed();
  // `finish` is called once: when the driver has no more rows, or else when this is destroyed.
  void AtEnd(std::function<void()> finish) { finish_ = std::move(finish); }

 private:
  std::vector<std::string> Each(std::string TypedName::*part) const;
  void Finish() noexcept;

  std::unique_ptr<Driver::Rows> rows_;
  // Each with its digits.
  std::deque<std::pair<Row, std::vector<std::string>>> kept_;
  std::vector<std::string> digits_;
  bool is_done_ = false;
  std::exception_ptr failure_;
  std::function<void()> finish_;
};

}  // namespace boundsql::core
