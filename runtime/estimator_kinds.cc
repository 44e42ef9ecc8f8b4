#include "runtime/estimator_kinds.h"

#include <array>

#include "encodings/population/population.h"
#include "encodings/sample/sample.h"
#include "encodings/summary/summary.h"
#include "encodings/synopsis/synopsis.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

auto AllKinds() {
  return std::array{&sample::Kind(), &population::Kind(), &synopsis::Kind(), &summary::Kind()};
}

std::string PrefixOf(const estimators::Kind& kind) {
  return std::string("boundsql_") + kind.word + "_";
}

}  // namespace

const estimators::Kind* FindEstimatorKind(const std::string& word) {
  for (const estimators::Kind* kind : AllKinds()) {
    if (kind->word == word) return kind;
  }
  return nullptr;
}

std::string ViewColumnOf(const estimators::Kind& kind) { return PrefixOf(kind) + "1"; }

const estimators::Kind* KindOfView(const TableInfo& view) {
  if (!view.view) return nullptr;
  const std::vector<syntax::Token> tokens = syntax::Scan(*view.view);
  const std::string last = tokens.back().Unquoted();
  for (const estimators::Kind* kind : AllKinds()) {
    if (!last.starts_with(PrefixOf(*kind)) || tokens.end()[-3].kind != syntax::Token::Kind::kString)
      continue;
    if (last == ViewColumnOf(*kind)) return kind;
    throw Failure(Failure::Kind::kData,
                  view.name.name +
                      " is stored in a format that this release does not know; upgrade BoundSQL");
  }
  return nullptr;
}

}  // namespace boundsql::core
