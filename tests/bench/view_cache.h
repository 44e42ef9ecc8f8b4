#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace boundsql::testing {

enum class Skews : std::uint8_t { kAll, kZipf };

void ViewCache(const std::filesystem::path& file, const std::map<int, std::string>& queries,
               Skews which);

}  // namespace boundsql::testing
