#pragma once

#include <sqlite3.h>

#include <memory>
#include <span>

#include "encodings/engine.h"

namespace boundsql::core {

// The handle's last error. A position is relative to the statement that was being prepared.
[[noreturn]] void ThrowSqliteError(sqlite3* handle);

class SqliteStatement : public Cursor {
 public:
  SqliteStatement(sqlite3* handle, std::string_view sql, const std::vector<Value>& parameters = {});

  std::vector<std::string> Names() const override;
  bool Next(std::vector<Value>& row) override;

  // Runs it again, with the values of all the rows as its parameters.
  void RunWith(std::span<const std::vector<Value>> rows);
  // All remaining rows, with each value as text.
  std::vector<std::vector<std::string>> Texts();
  sqlite3_stmt* get() const { return statement_.get(); }

 private:
  bool Step();

  sqlite3* handle_;
  // Null for a text with nothing but comments.
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{nullptr, sqlite3_finalize};
  bool done_ = false;
};

}  // namespace boundsql::core
