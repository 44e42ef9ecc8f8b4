#pragma once

#include "encodings/estimators/kind.h"

namespace boundsql::core {

// By its word in lower case. Null if there is none.
const estimators::Kind* FindEstimatorKind(const std::string& word);

// An estimator is a view of one constant column, whose name has its kind and its format.
std::string ViewColumnOf(const estimators::Kind& kind);
// Null for any other table or view. Throws for a format of a later release.
const estimators::Kind* KindOfView(const TableInfo& view);

}  // namespace boundsql::core
