#pragma once

#include <sqlite3.h>

namespace boundsql::testing {

// Gives the stock library var_pop, variance, stddev_pop and stddev, computed in rationals.
void AddSpreadFunctions(sqlite3* handle);

}  // namespace boundsql::testing
