#pragma once

#include "encodings/estimators/kind.h"

namespace boundsql::core::summary {

const estimators::Kind& Kind();

}  // namespace boundsql::core::summary
