#include "encodings/registry.h"

#include "encodings/lenses/lenses.h"
#include "encodings/population/population.h"
#include "encodings/sample/sample.h"
#include "encodings/summary/summary.h"
#include "encodings/synopsis/synopsis.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

constexpr std::int64_t kLongestTimeout = 86'400'000;
constexpr double kLeastConfidence = 0.01;
constexpr double kMostConfidence = 0.999999;

void SetSolverTimeout(const syntax::Setting& setting, DoubtSettings& settings) {
  settings.solver_timeout =
      std::chrono::milliseconds(NumberBetween(0, kLongestTimeout, setting, "milliseconds"));
}

void SetConfidence(const syntax::Setting& setting, DoubtSettings& settings) {
  settings.estimates.confidence =
      Options({setting}).Number("confidence", kLeastConfidence, kMostConfidence).value_or(0);
}

void SetSubsetEstimator(const syntax::Setting& setting, DoubtSettings& settings) {
  settings.estimates.subset_estimator = static_cast<SubsetEstimator>(
      Options({setting})
          .Choice("subset_estimator", {"model", "unbiased", "concurrent"})
          .value_or(0));
}

void SetUpkeep(const syntax::Setting& setting, DoubtSettings& settings) {
  settings.estimates.keeps_up = Options({setting}).Choice("upkeep", {"auto", "manual"}) == 0;
}

template <Plan (*lens)(const LensCall&)>
Plan WithoutFormulas(const LensCall& call, Engine& /*engine*/, const Surroundings& /*calculator*/) {
  return lens(call);
}

std::string PrefixOf(const estimators::Kind& kind) {
  return std::string("boundsql_") + kind.word + "_";
}

// The name of the one constant that it selects, or else nothing. A typed engine shows a view as a
// table.
std::string SoleColumnOf(const TableInfo& view) {
  if (view.columns.size() == 1 && view.columns[0].order.type) return view.columns[0].name;
  if (!view.view) return "";
  const std::vector<syntax::Token> tokens = syntax::Scan(*view.view);
  return tokens.end()[-3].kind == syntax::Token::Kind::kString ? tokens.back().Unquoted() : "";
}

}  // namespace

const std::vector<DoubtKind>& DoubtKinds() {
  static const std::vector<DoubtKind> kKinds = {
      {.words = {"REPAIR", "KEY", "WEIGHT", "PROBABILITY"},
       .phrase = {"REPAIR", "KEY"},
       .apply_lens = WithoutFormulas<lenses::RepairKey>},
      {.words = {"PICK", "TUPLES", "PROBABILITY"},
       .phrase = {"PICK", "TUPLES"},
       .apply_lens = WithoutFormulas<lenses::PickTuples>},
      {.words = {"IMPUTE", "GUESS"},
       .phrase = {"IMPUTE", "("},
       .apply_lens = WithoutFormulas<lenses::Impute>},
      {.words = {"RESOLVE", "VARIABLES", "CHECK"},
       .phrase = {"WITH", "VARIABLES"},
       .settings = {{"solver_timeout", SetSolverTimeout}},
       .apply_lens = lenses::Resolve},
      {.words = {"MISSING", "ROWS", "CHECK", "SHOW", "TEST", "AGAINST"}},
      {.words = {"SAMPLE"},
       .settings = {{"confidence", SetConfidence}, {"subset_estimator", SetSubsetEstimator}},
       .estimator = &sample::Kind()},
      {.words = {"POPULATION", "MARGINS"}, .estimator = &population::Kind()},
      {.words = {"SYNOPSIS", "REFRESH"},
       .settings = {{"upkeep", SetUpkeep}},
       .estimator = &synopsis::Kind()},
      {.words = {"SUMMARY", "REFRESH"}, .estimator = &summary::Kind()}};
  return kKinds;
}

const DoubtKind* FindDoubtKind(std::string_view word) {
  for (const DoubtKind& kind : DoubtKinds()) {
    if (syntax::SameName(kind.words.front(), word)) return &kind;
  }
  return nullptr;
}

std::string ViewColumnOf(const estimators::Kind& kind) { return PrefixOf(kind) + "1"; }

const estimators::Kind* KindOfView(const TableInfo& view) {
  const std::string last = SoleColumnOf(view);
  for (const DoubtKind& entry : DoubtKinds()) {
    const estimators::Kind* const kind = entry.estimator;
    if (kind == nullptr || !last.starts_with(PrefixOf(*kind))) continue;
    if (last == ViewColumnOf(*kind)) return kind;
    throw Failure(Failure::Kind::kData,
                  view.name.name +
                      " is stored in a format that this release does not know; upgrade BoundSQL");
  }
  return nullptr;
}

}  // namespace boundsql::core
