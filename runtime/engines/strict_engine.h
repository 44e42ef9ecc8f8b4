#pragma once

#include "boundsql/driver.h"
#include "encodings/engine.h"

namespace boundsql::core {

// Null for SQLite.
const sql::Dialect* RulesOf(Dialect dialect);

std::unique_ptr<Engine> OpenStrict(std::unique_ptr<Driver> driver);

}  // namespace boundsql::core
