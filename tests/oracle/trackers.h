#pragma once

#include "tests/oracle/promises.h"

// The table of a synopsis or a summary is its one world. The seed decides the table, what plain
// clients do to it, the options and the queries.
namespace boundsql::testing {

Complaint CheckSynopsis(std::uint64_t seed);
Complaint CheckSummary(std::uint64_t seed);

}  // namespace boundsql::testing
