#pragma once

#include <string>

#include "encodings/engine.h"

namespace boundsql::core::csv {

// Creates `table` from the file, whole or not at all. Memory does not grow with the file.
void Load(const std::string& path, Engine& engine, const TableName& table);

}  // namespace boundsql::core::csv
