#pragma once

#include "encodings/engine.h"
#include "rewriter/sql/print.h"

// To rewrite a script without running it, its schema changes are tried on an empty copy.
namespace boundsql::core {

// A database in memory with the same tables and views, and none of their rows.
std::unique_ptr<Engine> CopySchema(Engine& engine);

void RunSchemaChanges(const sql::Script& script, Engine& copy);

}  // namespace boundsql::core
