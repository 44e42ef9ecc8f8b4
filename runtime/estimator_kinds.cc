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

// The name of the one constant that it selects, or else nothing. A strict engine shows a view as a
// table.
std::string SoleColumnOf(const TableInfo& view) {
  if (view.columns.size() == 1 && view.columns[0].order.type) return view.columns[0].name;
  if (!view.view) return "";
  const std::vector<syntax::Token> tokens = syntax::Scan(*view.view);
  return tokens.end()[-3].kind == syntax::Token::Kind::kString ? tokens.back().Unquoted() : "";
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
  const std::string last = SoleColumnOf(view);
  for (const estimators::Kind* kind : AllKinds()) {
    if (!last.starts_with(PrefixOf(*kind))) continue;
    if (last == ViewColumnOf(*kind)) return kind;
    throw Failure(Failure::Kind::kData,
                  view.name.name +
                      " is stored in a format that this release does not know; upgrade BoundSQL");
  }
  return nullptr;
}

}  // namespace boundsql::core
