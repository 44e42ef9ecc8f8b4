#pragma once

#include "encodings/estimators/groups.h"
#include "encodings/summary/selection.h"

namespace boundsql::core::summary {

// `requests` has the columns that the query names, and at least one. Where `is_stale` holds,
// nothing is certain.
estimators::Groups GroupsOf(const Stored& stored, const estimators::Question& question,
                            const std::map<std::size_t, Request>& requests, const Expr& is_stale);

}  // namespace boundsql::core::summary
