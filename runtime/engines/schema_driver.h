#pragma once

#include "boundsql/driver.h"
#include "encodings/engine.h"

namespace boundsql::core {

// Stands for an engine that has the tables of a SQLite database, with their declared types and no
// rows, so that SQL can be written for an engine that is out of reach. It runs CREATE TABLE alone.
std::unique_ptr<Driver> SchemaDriver(std::unique_ptr<Engine> schema, Dialect dialect);

}  // namespace boundsql::core
