#pragma once

#include <deque>

#include "runtime/view_cache/freshness.h"
#include "runtime/view_cache/miner.h"

namespace boundsql::core::view_cache {

// The cache's clock counts queries.
using Tick = std::int64_t;

struct View {
  // In the name of its table.
  std::int64_t number = 0;
  Kind kind = Kind::kResult;
  Signed signature;
  Signature id;
  // The query that made it.
  std::string statement;
  std::int64_t rows = 0;
  std::int64_t bytes = 0;

  Tables tables;
  // The last in which it is known to be right, and the fingerprint of its tables then.
  std::int64_t epoch = 0;
  std::optional<Digest> fingerprint;

  // These are in seconds. The second is without what it took to store the rows.
  double cost = 0;
  double cost_of_query = 0;
  double saved = 0;
  // As of its last use.
  double credit = 0;
  // The chance, when it was made, that it would be wanted again.
  double recurrence = 0;

  Tick made = 0;
  std::int64_t uses = 0;
  // The last of them. Its making counts as one.
  std::deque<Tick> recent;
};

}  // namespace boundsql::core::view_cache
