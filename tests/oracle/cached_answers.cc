#include "tests/oracle/cached_answers.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "tests/support/same_answer.h"

namespace boundsql::testing {
namespace {

constexpr int kRunsBefore = 6;

// Changes the numbers that stand right of a comparison, from the `first` of them on. Comparisons
// that are written alike stay alike, since one may repeat a key of GROUP BY.
std::string WithOtherConstants(const std::string& sql, int step, int first) {
  std::string changed;
  std::map<std::string, bool> changes;
  for (std::size_t i = 0; i < sql.size(); ++i) {
    const bool is_compared = i > 1 && absl::ascii_isdigit(sql[i]) && sql[i - 1] == ' ' &&
                             std::string_view("<=>").find(sql[i - 2]) != std::string_view::npos;
    if (is_compared && changes.try_emplace(sql.substr(i - 2, 3), first-- <= 0).first->second)
      absl::StrAppend(&changed, step);
    changed += sql[i];
  }
  return changed;
}

}  // namespace

Uses UsesOfViews(Database& database) {
  Uses uses;
  for (const AnswerRow& view : database.Ask("SHOW VIEW CACHE"))
    uses[std::get<std::string>(view.cells[0].guess)] += std::get<std::int64_t>(view.cells[4].guess);
  return uses;
}

Answerer ThroughViewCache(Uses& uses) {
  return [&uses, random = Random(1)](Database& database, const std::string& sql) mutable {
    const Answer uncached = database.Ask(sql);
    // This policy makes any view that it can, at random.
    database.Ask("SET view_cache = '10MB'; SET view_policy = 'lru'");
    const int first = random.Between(0, 1);
    const int runs = random.Between(2, kRunsBefore);
    for (int step = 1; step <= runs; ++step) database.Ask(WithOtherConstants(sql, step, first));
    Uses before = UsesOfViews(database);
    Answer cached = database.Ask(sql);
    for (const auto& [kind, count] : UsesOfViews(database)) uses[kind] += count - before[kind];
    if (!IsSameAnswer(cached, uncached))
      throw std::runtime_error(absl::StrCat("the cache changes the answer from\n", Show(uncached),
                                            "to\n", Show(cached),
                                            database.Table("SHOW VIEW CACHE")));
    return cached;
  };
}

}  // namespace boundsql::testing
