#pragma once

#include <sqlite3.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "boundsql/boundsql.h"

namespace boundsql::testing {

using PlainRow = std::vector<Value>;
using PlainRows = std::vector<PlainRow>;

struct AnswerRow {
  std::vector<Cell> cells;
  Count count;
};
using Answer = std::vector<AnswerRow>;

// One SQLite database, seen both by the stock library and through BoundSQL. Errors are thrown.
class Database {
 public:
  explicit Database(const std::string& path = ":memory:");

  sqlite3* handle() const { return handle_.get(); }
  Connection& connection() { return connection_; }

  // The stock library alone. Gives the rows of all the statements.
  PlainRows Plain(const std::string& sql, const PlainRow& parameters = {}) const;
  Answer Ask(const std::string& sql, const Parameters& parameters = {});
  // As the command line shows it.
  std::string Table(const std::string& sql);
  std::string Rewrite(const std::string& sql);
  // Throws if the statement succeeds.
  Error ErrorOf(const std::string& sql);

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
  Connection connection_;
};

// A statement of the stock library, to be run many times.
class Prepared {
 public:
  // Takes the first statement off `sql`.
  Prepared(sqlite3* handle, std::string_view& sql);
  Prepared(sqlite3* handle, const std::string& sql);

  PlainRows Run(const PlainRow& parameters = {}) const;

 private:
  void Prepare(std::string_view& sql);

  sqlite3* handle_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{nullptr, sqlite3_finalize};
};

// A folder that is removed with all that is in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string Path(const std::string& name) const { return path_ / name; }
  std::string Write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

std::string ReadFile(const std::filesystem::path& path);
std::filesystem::path SourcePath(const std::string& relative);
// Third-party data is no part of the project. It is looked for in $BOUNDSQL_DATA, and then in
// ../shared/data. Empty if the file is not there.
std::filesystem::path DataPath(const std::string& relative);

std::string Literal(const Value& value);
std::string Show(const PlainRows& rows);
std::string Show(const Answer& answer);

}  // namespace boundsql::testing
