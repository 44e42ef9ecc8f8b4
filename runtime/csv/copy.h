#pragma once

#include "encodings/monitor.h"
#include "runtime/csv/file.h"
#include "runtime/engines/backend.h"

namespace boundsql::core::csv {

// Makes a temporary table of the file on a strict engine, with the values that SQLite would have.
void Copy(const File& file, Backend& engine, const std::string& table, Monitor& monitor);

}  // namespace boundsql::core::csv
