#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace boundsql::testing {

enum class Skews : std::uint8_t { kAll, kZipf };

// With noise there is only the Zipf workload, since each query takes several times as long.
void ViewCache(const std::filesystem::path& file, const std::map<int, std::string>& queries,
               Skews which);

}  // namespace boundsql::testing
