#pragma once

#include "rewriter/sql/print.h"
#include "runtime/engines/backend.h"

// To rewrite a script without running it, its schema changes are tried on an empty copy.
namespace boundsql::core {

// A database in memory with the same tables and views, and none of their rows.
std::unique_ptr<Backend> CopySchema(Backend& engine);

void RunSchemaChanges(const sql::Script& script, Engine& copy);

}  // namespace boundsql::core
