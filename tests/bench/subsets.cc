// The paper's tables have ten million rows, so only their samples are made, and the estimators get
// the sums by class that the SQL would give them.

#include <array>
#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "encodings/sample/classes.h"
#include "tests/bench/estimators.h"
#include "tests/bench/measure.h"

namespace boundsql::testing {
namespace {

using core::SubsetEstimator;
using core::sample::Histogram;

constexpr double kEmployees = 1e7;
constexpr int kTrials = 5;
constexpr int kMostMatches = 60;
constexpr double kConfidence = 0.95;
constexpr double kNormal95 = 1.96;
constexpr std::array kEstimators = {SubsetEstimator::kModel, SubsetEstimator::kConcurrent,
                                    SubsetEstimator::kUnbiased};

// Matches are the whole part of a gamma variable. With correlation, each adds a salary's worth.
class DataSet {
 public:
  DataSet(int shape, double scale, int salaries, bool correlated)
      : salaries_(salaries), slope_(correlated ? 1 : 0) {
    const auto above = [&](double x) {
      double sum = 0;
      for (int i = 0; i < shape; ++i)
        sum += std::exp(-x / scale) * std::pow(x / scale, i) / std::tgamma(i + 1);
      return sum;
    };
    for (int i = 0; i < kMostMatches; ++i)
      mean_matches_ += i * chances_.emplace_back(above(i) - above(i + 1));
  }

  double Total() const { return kEmployees * MeanSalary() * (1 + slope_ * mean_matches_); }
  double Truth() const { return kEmployees * MeanSalary() * chances_[0]; }
  core::sample::Draw Sales(double fraction) const {
    return {fraction * kEmployees * mean_matches_, kEmployees * mean_matches_};
  }

  Histogram Sample(double fraction, std::mt19937_64& random) const {
    Histogram classes;
    for (int matches = 0; matches < kMostMatches; ++matches) {
      for (int seen = 0; seen <= matches; ++seen) {
        const double ways =
            std::tgamma(matches + 1) / std::tgamma(seen + 1) / std::tgamma(matches - seen + 1);
        const double expected = fraction * kEmployees * chances_[matches] * ways *
                                std::pow(fraction, seen) * std::pow(1 - fraction, matches - seen);
        for (int left = expected > 1e-6 ? std::poisson_distribution(expected)(random) : 0; left > 0;
             --left) {
          const double value = Salary(random) * (1 + slope_ * matches) / fraction;
          core::sample::Class& own = classes[seen];
          own = {own.units + 1, own.sum + value, own.sum + value, own.row_squares + value * value,
                 own.row_squares + value * value};
        }
      }
    }
    return classes;
  }

 private:
  // Normal, folded normal, and Zipf with a skew of 0.5 and of 1 over the employees' ranks.
  double Salary(std::mt19937_64& random) const {
    if (salaries_ < 2) return std::abs(100 + (salaries_ == 0 ? 10 : 200) * normal_(random));
    const auto rank = static_cast<double>(1 + random() % static_cast<std::uint64_t>(kEmployees));
    return 1 / (salaries_ == 2 ? std::sqrt(rank) : rank);
  }
  double MeanSalary() const {
    return std::array{100.0, 179.1186, 6323.095 / kEmployees, 16.69531 / kEmployees}.at(salaries_);
  }

  int salaries_;
  double slope_;
  std::vector<double> chances_;
  double mean_matches_ = 0;
  mutable std::normal_distribution<double> normal_;
};

Line Synthetic(double fraction) {
  std::mt19937_64 random(1);
  std::array<double, kEstimators.size()> errors{};
  int covered = 0;
  double seconds = 0;
  constexpr int kSets = 48;
  for (int set = 0; set < kSets; ++set) {
    const DataSet data(std::array{1, 2, 5}.at(set % 3), set / 3 % 2 == 0 ? 0.5 : 1, set / 6 % 4,
                       set >= kSets / 2);
    std::array<double, kEstimators.size()> squares{};
    for (int trial = 0; trial < kTrials; ++trial) {
      const Histogram classes = data.Sample(fraction, random);
      for (std::size_t i = 0; i < kEstimators.size(); ++i) {
        const double start = ProcessorSeconds();
        const core::sample::Total total = SubsetTotal(classes, false,
                                                      {kEstimators[i],
                                                       kConfidence,
                                                       {fraction * kEmployees, kEmployees},
                                                       data.Sales(fraction)});
        squares[i] += std::pow((total.value - data.Truth()) / data.Total(), 2) / kTrials;
        if (i > 0) continue;
        seconds += ProcessorSeconds() - start;
        covered +=
            std::abs(total.value - data.Truth()) <= kNormal95 * std::sqrt(total.variance) ? 1 : 0;
      }
    }
    for (std::size_t i = 0; i < errors.size(); ++i)
      errors[i] += 100 * std::sqrt(squares[i]) / kSets;
  }
  return {Figure(100 * fraction),
          Figure(errors[0]),
          Figure(errors[1]),
          Figure(errors[2]),
          Figure(100.0 * covered / kSets / kTrials),
          Figure(1000 * seconds / kSets / kTrials)};
}

Line OnFlights(Database& database, const std::string& outer, const std::string& inner,
               const std::string& match) {
  constexpr int kSeeds = 10;
  const auto query = [&](const std::string& from, const std::string& in) {
    return absl::StrCat("SELECT count(*) FROM ", from, " AS o WHERE NOT EXISTS (SELECT 1 FROM ", in,
                        " AS i WHERE ", match, ")");
  };
  const double truth = Number(database.Plain(query(outer, inner))[0][0]);
  std::array<double, 2> squares{};
  int covered = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    for (const auto& [name, table] : {std::pair("a", outer), {"b", inner}})
      database.Ask(absl::StrCat("DROP SAMPLE IF EXISTS ", name, "; CREATE SAMPLE ", name, " ON ",
                                table, " WITH (fraction = 0.1, seed = ", seed, ")"));
    for (const int i : {1, 0}) {
      const Cell cell =
          database
              .Ask(absl::StrCat("SET subset_estimator = ", i == 0 ? "model;" : "concurrent;",
                                query("a", "b")))[0]
              .cells[0];
      squares.at(i) += std::pow(Number(cell.guess) / truth - 1, 2) / kSeeds;
      covered += i == 0 && Covers(cell, truth) ? 1 : 0;
    }
  }
  const auto milliseconds = [&](const std::string& sql) {
    return Figure(1000 * Seconds(database, 600, [&] { database.Ask(sql); }).value_or(0));
  };
  return {outer + " without " + inner,
          Figure(truth),
          Figure(100 * std::sqrt(squares[0])),
          Figure(100 * std::sqrt(squares[1])),
          Figure(100.0 * covered / kSeeds),
          milliseconds(query("a", "b")),
          milliseconds("SELECT count(*) FROM a__rows AS o JOIN b__rows AS i ON " + match)};
}

}  // namespace

void Subsets() {
  PrintHeader({"Sample, %", "Model, error %", "Concurrent", "Unbiased", "Covered, %", "Fit, ms"});
  for (const double fraction : {0.01, 0.05, 0.1}) Print(Synthetic(fraction));

  Database database;
  database.Ask(absl::StrCat(
      "CREATE TABLE flights AS SELECT tailnum, dest FROM ", FlightData("flights.csv.gz"),
      " WHERE tailnum IS NOT NULL;", "CREATE TABLE planes AS SELECT tailnum FROM ",
      FlightData("planes.csv"), "; CREATE TABLE airports AS SELECT faa FROM ",
      FlightData("airports.csv"),
      "; CREATE INDEX by_tailnum ON planes(tailnum); CREATE INDEX by_dest ON flights(dest)"));
  PrintHeader({"Query", "Truth", "Model, error %", "Concurrent", "Covered, %", "Query, ms",
               "Join of the samples, ms"});
  Print(OnFlights(database, "flights", "planes", "i.tailnum = o.tailnum"));
  Print(OnFlights(database, "airports", "flights", "i.dest = o.faa"));
}

}  // namespace boundsql::testing
