#include "tests/oracle/oracle.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace boundsql::testing {
namespace {

constexpr double kSlackOfSums = 1e-6;

// The slower an engine is, the fewer worlds it gets, and the more queries share a database.
struct Effort {
  std::size_t worlds;
  std::uint64_t queries_per_database;
};

Effort EffortOn(Dialect dialect) {
  return dialect == Dialect::kSqlite  ? Effort{32, 1}
         : dialect == Dialect::kSpark ? Effort{6, 10}
                                      : Effort{12, 3};
}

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

UncertainDatabase Oracle::MakeDatabase(Random& random) const {
  const bool doubt = random.Percent(90);
  return {random, doubt, true, testbed_->dialect()};
}

Oracle::Verdict Oracle::Check(std::uint64_t seed) {
  const Dialect dialect = testbed_->dialect();
  Random random(seed);
  Random for_database(~(seed / EffortOn(dialect).queries_per_database));
  Verdict verdict = Check(GenerateQuery(random, dialect), MakeDatabase(for_database), random);
  if (verdict.complaint) verdict.complaint = absl::StrCat("seed ", seed, ": ", *verdict.complaint);
  return verdict;
}

Oracle::Verdict Oracle::Check(const GeneratedQuery& query, Random& random) {
  return Check(query, MakeDatabase(random), random);
}

Oracle::Verdict Oracle::Check(const GeneratedQuery& query, const UncertainDatabase& data,
                              Random& random) {
  const Dialect dialect = testbed_->dialect();
  Testbed::Worlds worlds = data.Worlds(query.columns_read, random, EffortOn(dialect).worlds);
  if (data.knows_guess_world()) worlds.insert(worlds.begin(), data.GuessWorld());
  const Testbed::PlainAnswers plain = testbed_->RunPlain(query.plain, worlds);
  if (!plain.front().ok()) return {.skipped = plain.front().error().message};

  const std::string setting =
      absl::StrCat("SET compression = ", random.Of({"64", "64", "64", "'off'", "1", "2"}), ";\n");
  const std::string ours = data.WithRepairs(query.ours);
  Answer answer;
  const auto fail = [&](const std::string& complaint, const std::string& evidence = "") {
    return Verdict{.complaint =
                       absl::StrCat(complaint, "-- script\n", data.Script(), data.StoringScript(),
                                    setting, ours, ";\n-- answer\n", Show(answer), evidence)};
  };
  try {
    answer = testbed_->Ask(data, setting, ours, random);
  } catch (const std::runtime_error& error) {
    return fail(absl::StrCat(error.what(), "\n"));
  }
  for (const Complaint& complaint :
       {CheckOrdered(answer), data.has_doubt() ? Complaint() : CheckExact(answer),
        query.ordered ? CheckDescending(answer) : Complaint()}) {
    if (complaint) return fail(*complaint);
  }
  const double slack = query.rounds                  ? kSlackOfSums
                       : dialect == Dialect::kSqlite ? 0
                                                     : kSlackOfQuotients;
  for (std::size_t i = 0; i < plain.size(); ++i) {
    if (!plain[i].ok()) continue;
    Complaint complaint;
    if (i == 0 && data.knows_guess_world()) complaint = CheckFaithful(answer, *plain[i], slack);
    if (!complaint) complaint = CheckSound(answer, *plain[i], slack);
    if (complaint)
      return fail(*complaint, absl::StrCat("-- plain answer\n", Show(*plain[i]), "-- world\n",
                                           ShowWorld(worlds[i])));
  }
  return {};
}

}  // namespace boundsql::testing
