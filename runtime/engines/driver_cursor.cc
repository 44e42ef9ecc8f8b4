#include "runtime/engines/driver_cursor.h"

#include <utility>

#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core {

// An engine puts words of its own around a message of ours.
Failure FailureOf(const Error& error) {
  const std::string first_line = error.message.substr(0, error.message.find('\n'));
  const std::size_t mark = first_line.find(sql::kFailureMark);
  if (mark == std::string::npos || error.kind != Error::Kind::kData)
    return {static_cast<Failure::Kind>(error.kind), error.message};
  std::string own = first_line.substr(mark + sql::kFailureMark.size());
  if (mark > 0 && first_line[mark - 1] == '"' && own.ends_with('"')) own.pop_back();
  return {Failure::Kind::kData, own};
}

DriverCursor::~DriverCursor() {
  rows_.reset();
  Finish();
}

bool DriverCursor::Next(Row& row) {
  ReadAhead(1);
  if (kept_.empty()) {
    ThrowIfFailed();
    return false;
  }
  std::tie(row, digits_) = std::move(kept_.front());
  kept_.pop_front();
  return true;
}

bool DriverCursor::ReadAhead(std::size_t rows) {
  while (!is_done_ && kept_.size() < rows) {
    Row row;
    const Result<bool> has_row = rows_->Next(row);
    if (!has_row.ok()) failure_ = std::make_exception_ptr(FailureOf(has_row.error()));
    is_done_ = !has_row.ok() || !*has_row;
    if (!is_done_) kept_.emplace_back(std::move(row), rows_->digits());
  }
  if (is_done_) Finish();
  return is_done_;
}

void DriverCursor::ThrowIfFailed() {
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

std::vector<std::string> DriverCursor::Each(std::string TypedName::*part) const {
  std::vector<std::string> parts;
  for (const TypedName& column : rows_->columns()) parts.push_back(column.*part);
  return parts;
}

void DriverCursor::Finish() noexcept try {
  if (finish_) std::exchange(finish_, nullptr)();
} catch (...) {
  if (!failure_) failure_ = std::current_exception();
}

}  // namespace boundsql::core
