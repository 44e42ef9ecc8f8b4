#pragma once

namespace boundsql::testing {

// Plain statements on a database without uncertain tables, beside the stock library.
void PlainStatements();

}  // namespace boundsql::testing
