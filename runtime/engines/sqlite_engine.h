#pragma once

#include <memory>
#include <string>

#include "runtime/engines/backend.h"

struct sqlite3;

namespace boundsql::core {

std::unique_ptr<Backend> OpenSqlite(const std::string& path, bool read_only);
std::unique_ptr<Backend> BorrowSqlite(sqlite3* handle);

// Whether the owner of a borrowed handle has defined it, and not as deterministic.
bool IsApplicationFunction(Engine& engine, const std::string& name);
// Null for any other engine.
sqlite3* HandleOf(Engine& engine);

}  // namespace boundsql::core
