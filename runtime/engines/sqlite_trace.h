#pragma once

#include <set>

#include "runtime/engines/backend.h"

struct sqlite3;

namespace boundsql::core {

// Prepares the statement under SQLite's authorizer, which reports each column that it reads, also
// in the views and triggers that it runs. This takes the place of any authorizer that the handle
// has. A call of one of the `foreign` functions is reported as opaque.
std::optional<Trace> TraceWithAuthorizer(sqlite3* handle, const std::string& sql,
                                         const std::set<std::string>& foreign);

// Makes the same tables, views, indexes and triggers in the empty database `copy`, and declares the
// functions and collations that only `original` has. Gives the names of those functions that are
// not deterministic, and so may read tables.
std::set<std::string> CopyDefinitions(sqlite3* original, sqlite3* copy);

}  // namespace boundsql::core
