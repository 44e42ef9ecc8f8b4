#pragma once

#include "boundsql/driver.h"
#include "runtime/engines/inspector.h"

namespace boundsql::core {

// Null for SQLite.
const sql::Dialect* RulesOf(Dialect dialect);

std::unique_ptr<Backend> OpenTyped(std::unique_ptr<Driver> driver);

// Null for SQLite.
Inspector* InspectorOf(Engine& engine);

}  // namespace boundsql::core
