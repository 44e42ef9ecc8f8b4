#pragma once

#include <array>

#include "encodings/estimators/kind.h"

// The kinds of doubt. The runtime and the shell know of each only what its entry here says.
namespace boundsql::core {

struct DoubtSetting {
  const char* name;
  // Throws if the value is not allowed.
  void (*apply)(const syntax::Setting& setting, DoubtSettings& settings);
};

struct DoubtKind {
  // The words of its syntax. The first names it: it starts a lens, or follows CREATE.
  std::vector<const char*> words;
  // Two tokens in a row that give a lens away, since no engine's SQL has them.
  std::array<const char*, 2> phrase{};
  std::vector<DoubtSetting> settings;

  // A kind is a lens, an estimator, or else declared on a table. The rules for its bounds are in
  // the Source that it makes. `calculator` works out the lens's formulas, if it has any.
  Plan (*apply_lens)(const LensCall& call, Engine& engine,
                     const Surroundings& calculator) = nullptr;
  const estimators::Kind* estimator = nullptr;
};

const std::vector<DoubtKind>& DoubtKinds();
// By its first word, in any case. Null if there is none.
const DoubtKind* FindDoubtKind(std::string_view word);

// An estimator is a view of one constant column, whose name has its kind and its format.
std::string ViewColumnOf(const estimators::Kind& kind);
// Null for any other table or view. Throws for a format of a later release.
const estimators::Kind* KindOfView(const TableInfo& view);

}  // namespace boundsql::core
