#pragma once

#include "encodings/engine.h"
#include "encodings/monitor.h"
#include "runtime/csv/file.h"

namespace boundsql::core::csv {

// Creates `table` from the file, whole or not at all. Memory does not grow with the file.
void Load(const File& file, Engine& engine, const TableName& table, Monitor& monitor);

}  // namespace boundsql::core::csv
