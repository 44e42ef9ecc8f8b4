#pragma once

#include <functional>
#include <optional>

#include "tests/support/database.h"
#include "tests/support/numbers.h"

namespace boundsql::testing {

// The seconds after which a measured statement is given up.
inline constexpr double kPatience = 600;

double ProcessorSeconds();

// The quoted path of a file of nycflights13. Throws if it is not there.
std::string FlightData(const std::string& file);

// The least processor time of a few runs, in seconds. Nothing if a run takes longer than
// `patience`, in which case the statement that it is running on `database` is interrupted.
std::optional<double> Seconds(const Database& database, double patience,
                              const std::function<void()>& work);

// The median, over the uncertain numbers of the guess rows, of a range's width relative to its
// guess. Nothing if the answer has no such number.
std::optional<double> MedianWidth(const Answer& answer);

std::optional<double> Median(std::vector<double> values);
double GeometricMean(const std::vector<double>& values);

// "-" for nothing.
std::string Figure(const std::optional<double>& value);

// A row of a table in Markdown, and the head of one.
using Line = std::vector<std::string>;
void Print(const Line& cells);
void PrintHeader(const Line& names);

}  // namespace boundsql::testing
