// How BoundSQL reaches an engine other than SQLite. It has a driver for PostgreSQL, and the Python
// package has those for DuckDB and Spark. Give your own to Connection::Over.

#pragma once

#include "boundsql/boundsql.h"

namespace boundsql {

// No function may throw. An error about a name that the engine does not know must be of the kind
// kUnknownName.
class Driver {
 public:
  // Numbers come as integers where they are whole and fit, booleans as 0 and 1, and all else but
  // bytes as text.
  class Rows {
   public:
    Rows() = default;
    Rows(const Rows&) = delete;
    Rows& operator=(const Rows&) = delete;
    virtual ~Rows() = default;

    // None for a statement that gives no rows.
    virtual std::vector<TypedName> columns() const = 0;
    virtual Result<bool> Next(std::vector<Value>& row) = 0;
    // For each value of the last row: all its digits if it is a rounded double, and else nothing.
    // The list may be empty if none is.
    virtual std::vector<std::string> digits() const { return {}; }
  };

  Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  virtual ~Driver() = default;

  virtual Dialect dialect() const = 0;
  // Runs one statement. A query may wait until its rows are read.
  virtual Result<std::unique_ptr<Rows>> Run(const std::string& sql) = 0;
  // Runs nothing, and a failure leaves an open transaction as it was.
  virtual Result<std::vector<TypedName>> Describe(const std::string& select) = 0;
  // Makes a temporary table or view of these rows, whole or not at all.
  virtual std::optional<Error> Load(const std::string& table, const std::vector<TypedName>& columns,
                                    const RowSource& next) = 0;

  virtual bool InTransaction() = 0;
  // Called once a user's query has been given to Run, in the transaction that it was planned in.
  // That lasts until the rows have been read. Say true to have it end now, if the driver's owner
  // takes the rows from the engine itself.
  virtual bool DeferQuery() { return false; }
  virtual bool IsReadOnly() { return false; }
  // Stops the running statement soon. Another thread or a signal handler may call this.
  virtual void Interrupt() noexcept {}
};

}  // namespace boundsql
