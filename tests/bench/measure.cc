#include "tests/bench/measure.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <limits>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace boundsql::testing {
namespace {

constexpr int kMostRuns = 5;
// Runs are repeated only while they have taken less than this together.
constexpr double kEnoughSeconds = 1;
constexpr int kStepsBetweenChecks = 1'000'000;

}  // namespace

double ProcessorSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::string FlightData(const std::string& file) {
  const std::filesystem::path path = DataPath("nycflights13/" + file);
  if (path.empty())
    throw std::runtime_error("there is no nycflights13/" + file + " in $BOUNDSQL_DATA");
  return Literal(path.string());
}

std::optional<double> Seconds(const Database& database, double patience,
                              const std::function<void()>& work) {
  double deadline = 0;
  sqlite3_progress_handler(
      database.handle(), kStepsBetweenChecks,
      [](void* end) { return ProcessorSeconds() > *static_cast<double*>(end) ? 1 : 0; }, &deadline);
  const absl::Cleanup stop_checking = [&] {
    sqlite3_progress_handler(database.handle(), 0, nullptr, nullptr);
  };
  const double first_start = ProcessorSeconds();
  double best = patience;
  for (int run = 0; run < kMostRuns && ProcessorSeconds() - first_start < kEnoughSeconds; ++run) {
    const double start = ProcessorSeconds();
    deadline = start + patience;
    try {
      work();
    } catch (const std::runtime_error&) {
      if (ProcessorSeconds() <= deadline) throw;
      return std::nullopt;
    }
    best = std::min(best, ProcessorSeconds() - start);
  }
  return best;
}

std::optional<double> MedianWidth(const Answer& answer) {
  constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  std::vector<double> widths;
  for (const AnswerRow& row : answer) {
    for (const Cell& cell : row.cells) {
      const double guess = AsNumber(cell.guess).value_or(0);
      if (row.count.guess == 0 || guess == 0 || cell.low == cell.high) continue;
      widths.push_back(
          (AsNumber(cell.high).value_or(kUnbounded) - AsNumber(cell.low).value_or(-kUnbounded)) /
          std::abs(guess));
    }
  }
  return Median(widths);
}

std::optional<double> Median(std::vector<double> values) {
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double GeometricMean(const std::vector<double>& values) {
  double logs = 0;
  for (const double value : values) logs += std::log(value);
  return std::exp(logs / static_cast<double>(values.size()));
}

std::string Figure(const std::optional<double>& value) {
  if (!value || std::isnan(*value)) return "-";
  return absl::StrFormat("%.*f", *value >= 20 ? 0 : *value >= 2 ? 1 : 2, *value);
}

void Print(const Line& cells) {
  std::cout << "| " << absl::StrJoin(cells, " | ") << " |\n" << std::flush;
}

void PrintHeader(const Line& names) {
  std::cout << '\n';
  Print(names);
  Print(Line(names.size(), "---"));
}

}  // namespace boundsql::testing
