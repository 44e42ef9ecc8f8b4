#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "tests/support/database.h"
#include "tests/support/random.h"

// TPC-H with noise. The data comes from tpchgen-cli, and the queries from the data folder.
namespace boundsql::testing::tpch {

// By number. Empty if the file is not there.
std::map<int, std::string> Queries();

// The query with parameters drawn as the specification says.
std::string Varied(int number, const std::string& sql, Random& random);

// Changes one value in any one table.
void Write(Database& database, Random& random);

// Loads a folder of .tbl files, with primary keys and an index on each foreign key.
void LoadPlain(Database& database, const std::filesystem::path& folder);

// In every table but nation and region, `percent` of the cells outside primary keys and comments
// get 1 to 7 more values drawn from their column, and range from the least to the greatest. The
// guess world stays as it was.
void AddNoise(Database& database, double percent, Random& random);

// Turns `plain`, a copy of the guess world, into another world of `noisy`.
void SampleWorld(Database& noisy, Database& plain, Random& random);

}  // namespace boundsql::testing::tpch
