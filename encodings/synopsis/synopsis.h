#pragma once

#include "encodings/estimators/kind.h"

namespace boundsql::core::synopsis {

const estimators::Kind& Kind();

}  // namespace boundsql::core::synopsis
