#pragma once

#include "encodings/surroundings.h"
#include "grammar/syntax.h"
#include "rewriter/bounds/buckets.h"

namespace boundsql::core {

enum class ViewPolicy : std::uint8_t { kLearned, kLru, kLfu, kFifo, kHawc, kRecycler };

struct ViewCacheSettings {
  // 0 is off.
  std::int64_t bytes = 0;
  ViewPolicy policy = ViewPolicy::kLearned;
};

// What SET changes.
struct Settings {
  Compression compression{64};
  DoubtSettings doubt;
  ViewCacheSettings view_cache;

  static bool Has(const std::string& name);
  void Apply(const syntax::Setting& setting);
};

}  // namespace boundsql::core
