#include "tests/oracle/oracle.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace boundsql::testing {
namespace {

constexpr std::size_t kMostWorlds = 32;
constexpr double kRoundingSlack = 1e-6;

std::string ShowWorld(const UncertainDatabase::World& world) {
  return absl::StrCat("r:\n", Show(world[0]), "s:\n", Show(world[1]), "e:\n", Show(world[2]));
}

Complaint CheckDescending(const Answer& answer) {
  const bool sorted = std::ranges::is_sorted(answer, [](const AnswerRow& a, const AnswerRow& b) {
    return CompareValues(a.cells[0].guess, b.cells[0].guess) > 0;
  });
  return sorted ? Complaint() : "not in the order of the guesses\n";
}

}  // namespace

Answer AskBoundSql(Database& database, const std::string& sql) { return database.Ask(sql); }

Oracle::Oracle(Answerer answerer) : answerer_(std::move(answerer)) {
  // The truth should not depend on SQLite's optimizer, which has faults of its own.
  sqlite3_test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, plain_.handle(), 0xFFFFFFFF);
  AddSpreadFunctions(plain_.handle());
  plain_.Plain(UncertainDatabase::PlainSchema() + "BEGIN");
  for (const std::string table : {"r", "s", "e"}) {
    clear_.emplace_back(plain_.handle(), "DELETE FROM " + table);
    insert_.emplace_back(plain_.handle(),
                         "INSERT INTO " + table + " VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
  }
}

PlainRows Oracle::RunIn(const UncertainDatabase::World& world, const Prepared& query) {
  for (std::size_t table = 0; table < world.size(); ++table) {
    clear_[table].Run();
    for (const PlainRow& row : world[table]) insert_[table].Run(row);
  }
  return query.Run();
}

Oracle::Verdict Oracle::Check(std::uint64_t seed) {
  Random random(seed);
  Verdict verdict = Check(GenerateQuery(random), random);
  if (verdict.complaint) verdict.complaint = absl::StrCat("seed ", seed, ": ", *verdict.complaint);
  return verdict;
}

Oracle::Verdict Oracle::Check(const GeneratedQuery& query, Random& random) {
  std::optional<Prepared> plain;
  try {
    plain.emplace(plain_.handle(), query.plain);
  } catch (const std::runtime_error&) {
    return {.checked = false};
  }
  const bool doubt = random.Percent(90);
  const UncertainDatabase data(random, doubt, true);
  const std::string setup =
      absl::StrCat(data.StoringScript(),
                   "SET compression = ", random.Of({"64", "64", "64", "'off'", "1", "2"}), ";\n");
  const double slack = query.rounds ? kRoundingSlack : 0;
  const auto fail = [&](const std::string& complaint, const Answer& answer) {
    return Verdict{true, absl::StrCat(complaint, "-- script\n", data.Script(), setup, query.ours,
                                      ";\n-- answer\n", Show(answer))};
  };
  const auto fail_in = [&](const std::string& complaint, const Answer& answer,
                           const UncertainDatabase::World& world) {
    Verdict verdict = fail(complaint, answer);
    verdict.complaint = absl::StrCat(verdict.complaint.value_or(""), "-- plain answer\n",
                                     Show(RunIn(world, *plain)), "-- world\n", ShowWorld(world));
    return verdict;
  };

  Answer answer;
  try {
    Database database;
    database.Plain("PRAGMA temp_store = MEMORY;" + data.Script());
    database.Ask(setup);
    // While another statement is being read, a query runs in the form in which it would be printed.
    std::optional<Result<ResultSet>> other;
    if (random.Percent(50)) other.emplace(database.connection().Execute("SELECT 1"));
    answer = answerer_(database, query.ours);
  } catch (const std::runtime_error& error) {
    return fail(error.what(), {});
  }
  for (const Complaint& complaint : {CheckOrdered(answer), doubt ? Complaint() : CheckExact(answer),
                                     query.ordered ? CheckDescending(answer) : Complaint()}) {
    if (complaint) return fail(*complaint, answer);
  }
  if (const Complaint complaint = CheckFaithful(answer, RunIn(data.GuessWorld(), *plain), slack)) {
    return fail_in(*complaint, answer, data.GuessWorld());
  }
  for (const UncertainDatabase::World& world :
       data.Worlds(query.columns_read, random, kMostWorlds)) {
    if (const Complaint complaint = CheckSound(answer, RunIn(world, *plain), slack))
      return fail_in(*complaint, answer, world);
  }
  return {};
}

}  // namespace boundsql::testing
