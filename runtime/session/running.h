#pragma once

#include "encodings/engine.h"
#include "encodings/monitor.h"

namespace boundsql::core {

// A statement that has started to run.
struct Running {
  // Null if the statement gives no rows.
  std::unique_ptr<Cursor> cursor;
  std::optional<Row> first_row;
  // To be run once the cursor is closed.
  std::vector<std::string> cleanup;
};

void Open(Engine& engine, std::string_view sql, const Row& parameters, Running& running);
// Runs the script's setup, whole or not at all, and opens its query.
void Start(const sql::Script& script, Engine& engine, Monitor& monitor, Running& running);

// The engine's time for a query, without that of whoever reads its rows.
struct Reading {
  double seconds = 0;
  bool is_done = false;
};
std::shared_ptr<const Reading> TimeReading(Running& running, double seconds_so_far);

}  // namespace boundsql::core
