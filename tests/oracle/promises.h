#pragma once

#include <optional>
#include <string>

#include "tests/support/database.h"

// Decides the four promises of docs/bounds.md for one answer. Each function gives what is wrong, if
// anything is. Nothing here shares code with the rewriter.
namespace boundsql::testing {

using Complaint = std::optional<std::string>;

// SQLite's order of values. Integers and reals are compared exactly, as rationals.
int CompareValues(const Value& a, const Value& b);

// `slack` is the relative error allowed to reals, for sums that the engine must round.
Complaint CheckSound(const Answer& answer, const PlainRows& world, double slack = 0);
Complaint CheckFaithful(const Answer& answer, const PlainRows& guess_world, double slack = 0);
Complaint CheckOrdered(const Answer& answer);
Complaint CheckExact(const Answer& answer);

}  // namespace boundsql::testing
