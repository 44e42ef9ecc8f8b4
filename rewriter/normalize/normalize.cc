#include "rewriter/normalize/normalize.h"

namespace boundsql::core {

Plan Normalize(const Plan& plan) {
  // Pruning first shows which parts read only exact data, and joins among those are left alone.
  // Pruning again narrows each step to what is still needed above its filters.
  return PruneColumns(PushFilters(PruneColumns(plan)));
}

}  // namespace boundsql::core
