#include "runtime/view_cache/digest.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace boundsql::core::view_cache {
namespace {

constexpr std::size_t kLongestBuffer = 1 << 16;

}  // namespace

Hasher& Hasher::Add(std::uint64_t number) {
  bytes_.append(reinterpret_cast<const char*>(&number), sizeof(number));
  return *this;
}

Hasher& Hasher::Add(std::string_view text) {
  if (bytes_.size() > kLongestBuffer) {
    const Digest so_far = Finish();
    bytes_.clear();
    Add(so_far);
  }
  Add(text.size()).bytes_ += text;
  return *this;
}

Digest Hasher::Finish() const {
  const XXH128_hash_t hash = XXH3_128bits(bytes_.data(), bytes_.size());
  return {hash.high64, hash.low64};
}

}  // namespace boundsql::core::view_cache
