#pragma once

namespace boundsql::testing {

// Queries over REPAIR KEY at a million rows, against a plain GROUP BY on the key.
void Repairs();
// Loads of CSV files, against the .import of the sqlite3 shell.
void Loads();

}  // namespace boundsql::testing
