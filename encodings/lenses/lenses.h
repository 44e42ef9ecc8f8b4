#pragma once

#include "rewriter/bind/catalog.h"

// A lens is a query that reads dirty but exact data, and says in what way it is uncertain.
namespace boundsql::core::lenses {

Plan Apply(const LensCall& call);

Plan RepairKey(const LensCall& call);

}  // namespace boundsql::core::lenses
