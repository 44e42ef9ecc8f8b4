#pragma once

#include "encodings/synopsis/design.h"

// Long work on a synopsis goes in short transactions. Between them others may write to the table,
// and query the synopsis as it was last stored.
namespace boundsql::core::synopsis {

// Stops when it has read that share of the table. If it fails, it leaves nothing.
void Build(const Design& design, const std::string& view, double share,
           const Surroundings& surroundings);
// Reads what is unread, or else all rows again.
void Refresh(const TableName& name, const Surroundings& surroundings);
// See estimators::Tracking.
void KeepUp(const TableName& name, const Surroundings& surroundings);

struct Backlog {
  std::int64_t entries = 0;
  bool has_deletes = false;
  // Whether rows may have gone without an entry.
  bool is_in_doubt = false;
  bool has_moved = false;
};
Backlog BacklogOf(Engine& engine, const Design& design, const estimators::Facts& facts);
bool IsUpkeepDue(const Backlog& backlog, const estimators::Facts& facts);

}  // namespace boundsql::core::synopsis
