#pragma once

#include "encodings/triple/write.h"

namespace boundsql::core::triple {

// The rows of an INSERT. They stop the statement where the engine, which sees one world, would
// number a row, draw its default or find its conflict otherwise in another.
Rows CheckedForInsert(Engine& engine, const Table& table, const Change& change);

// The same check of INSERT ... DEFAULT VALUES, which the engine runs by itself. Throws if it fails.
void CheckDefaultRow(Engine& engine, const Table& table, bool ignores_conflicts);

}  // namespace boundsql::core::triple
