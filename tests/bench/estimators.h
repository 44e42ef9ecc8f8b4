#pragma once

namespace boundsql::testing {

// Each method of CREATE POPULATION on biased samples of flights, and the time of a fit.
void BiasedFlights();
// NOT EXISTS on the 48 synthetic data sets of Joshi and Jermaine, and on flights.
void Subsets();
// The errors of CREATE SYNOPSIS on flights and on adversarial data, and what it costs.
void Synopses();
// What CREATE SUMMARY costs on flights, and how well it tells rare groups from absent ones.
void Summaries();

}  // namespace boundsql::testing
