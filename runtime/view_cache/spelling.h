#pragma once

#include <vector>

#include "grammar/scanner.h"

// What SQLite makes of a query's text, and its plan does not show. Such a query is not taken apart.
namespace boundsql::core::view_cache {

// Whether a text is quoted in JSON hangs on the steps that it has been through.
bool BuildsJson(const std::vector<syntax::Token>& tokens);

// Infinities of both signs give it NULL, and its plan 0.
bool CallsTotal(const std::vector<syntax::Token>& tokens);

// SQL does not promise that order to the outer query, but SQLite mostly keeps it.
bool SortsSubquery(const std::vector<syntax::Token>& tokens);

// For the definitions of views. Their columns may then have another affinity or collation in each
// row, or other ones than SQLite reports.
bool HidesTypesOrOrder(const std::vector<syntax::Token>& tokens);

}  // namespace boundsql::core::view_cache
