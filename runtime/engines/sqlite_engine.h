#pragma once

#include <memory>
#include <string>

#include "encodings/engine.h"

struct sqlite3;

namespace boundsql::core {

std::unique_ptr<Engine> OpenSqlite(const std::string& path, bool read_only);
std::unique_ptr<Engine> BorrowSqlite(sqlite3* handle);

// Null for any other engine.
sqlite3* HandleOf(Engine& engine);

}  // namespace boundsql::core
