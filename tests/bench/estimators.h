#pragma once

namespace boundsql::testing {

// Each method of CREATE POPULATION on biased samples of flights, and the time of a fit.
void BiasedFlights();
// NOT EXISTS on the 48 synthetic data sets of Joshi and Jermaine, and on flights.
void Subsets();

}  // namespace boundsql::testing
