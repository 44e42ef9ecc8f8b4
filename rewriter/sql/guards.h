#pragma once

#include "rewriter/algebra/plan.h"

// The triggers that guard a stored table, and the row that they consult.
namespace boundsql::core::sql {

// Refuses an INSERT, UPDATE or DELETE of a row of `table` whose `link` is also in `linked`, unless
// the column `unless_zero` of that row is 0.
struct Guard {
  std::string name;
  std::string event;
  TableName table;
  std::string link;
  std::string linked;
  std::string unless_zero;
  std::string message;
};
std::string CreateGuard(const Guard& guard);

// The row of `table` for the guarded table `name`. Its column `checked` holds that table's CREATE
// statement for as long as no one else has written to it, and `writing` is NULL between our writes.
struct GuardState {
  TableName table;
  std::string name;
};
std::string CreateGuardState(const GuardState& state);
std::string ResetGuardState(const GuardState& state);
std::string RenameGuardState(const GuardState& state, const std::string& name);
std::string DeleteGuardState(const GuardState& state);
// The table counts as checked afterwards if `in_step`, a SELECT, gives 1.
std::string StartWriting(const GuardState& state, const std::string& in_step);
std::string StopWriting(const GuardState& state);

// Between our writes, the first refuses the event, and the second makes it clear `checked`. That
// one also refuses a NULL in `link`.
std::string CreateLock(const std::string& name, const std::string& event, const TableName& table,
                       const GuardState& state, const std::string& message);
std::string CreateWatch(const std::string& name, const std::string& event, const TableName& table,
                        const std::string& link, const GuardState& state);

}  // namespace boundsql::core::sql
