#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

// What SQLite knows of its files, for the view cache.
namespace boundsql::core::sqlite_pages {

// Of the main database, as the running transaction sees it.
struct Version {
  // Changes with each commit of any connection.
  unsigned rows = 0;
  // Changes when the same SQL may mean something else.
  std::int64_t meaning = -1;
  bool operator==(const Version& other) const = default;
};
Version VersionOf(sqlite3* handle);

// For each database but the temporary one, a number that changes with each commit that this
// connection has noticed.
std::vector<unsigned> CommitCounts(sqlite3* handle);

// Nothing if the query reads more than the ordinary tables of the main database.
std::optional<std::vector<std::string>> TablesReadBy(sqlite3* handle, const std::string& select);

// Gives each row as bytes that tell it from any other, until `visit` says false.
bool ForEachRow(sqlite3* handle, const std::string& select,
                const std::function<bool(std::string_view)>& visit);

// These are about the temporary database.
// Without a journal, a write that fails leaves it corrupt.
bool HasJournal(sqlite3* handle);
std::int64_t BytesInUse(sqlite3* handle);
// Lets it grow by just that much. Gives the limit that it had, for SetMostPages.
std::int64_t LimitGrowth(sqlite3* handle, std::int64_t bytes);
void SetMostPages(sqlite3* handle, std::int64_t pages);
// Otherwise a full disk would show only when some later statement needs the memory.
void Flush(sqlite3* handle);

// Whether all that the temporary database holds has a name with that prefix.
bool HoldsOnly(sqlite3* handle, const std::string& prefix);
// Deletes that database with all that is in it, which takes no write.
void Discard(sqlite3* handle);

}  // namespace boundsql::core::sqlite_pages
