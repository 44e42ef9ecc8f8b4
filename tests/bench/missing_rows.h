#pragma once

namespace boundsql::testing {

// Bounds on flights from which the most delayed are missing, beside intervals from a sample of
// those.
void MissingFlights();
// The time of a query under many declarations.
void ManyDeclarations();

}  // namespace boundsql::testing
