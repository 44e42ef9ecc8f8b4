#pragma once

#include <map>

#include "tests/oracle/oracle.h"

namespace boundsql::testing {

// How often the views of each kind have been used, by SHOW VIEW CACHE.
using Uses = std::map<std::string, std::int64_t>;
Uses UsesOfViews(Database& database);

// Answers a query from the views that its like with other constants have left. Throws if that is
// not the answer without a cache. Adds to `uses` those of the last run.
Answerer ThroughViewCache(Uses& uses);

}  // namespace boundsql::testing
