#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace boundsql::core::view_cache {

// Two things with the same 128 bits are taken to be the same.
struct Digest {
  std::uint64_t high = 0;
  std::uint64_t low = 0;
  auto operator<=>(const Digest& other) const = default;
};

class Hasher {
 public:
  Hasher& Add(std::uint64_t number);
  Hasher& Add(const Digest& digest) { return Add(digest.high).Add(digest.low); }
  Hasher& Add(std::string_view text);
  Digest Finish() const;

 private:
  std::string bytes_;
};

}  // namespace boundsql::core::view_cache
