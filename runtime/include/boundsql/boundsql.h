// BoundSQL: SQL with error bars.
//
// Failure: no function throws. Errors are values, and a statement that fails leaves the database as
// it was.
// Threads: a Connection and its ResultSets belong to one thread at a time. Separate connections
// may be used from separate threads.
// Ownership: a ResultSet keeps its connection open, and may outlive the Connection object.

#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

struct sqlite3;

namespace boundsql {

const char* Version();

using Blob = std::vector<std::uint8_t>;
// NULL, INTEGER, REAL, TEXT or BLOB.
using Value = std::variant<std::monostate, std::int64_t, double, std::string, Blob>;

struct Error {
  enum class Kind : std::uint8_t {
    kSyntax,
    kUnknownName,
    kInvalid,      // The statement is well formed, but has no meaning.
    kUnsupported,  // No sound bounds are known for it.
    kLimit,
    kData,  // Bounds out of order, a broken CSV file, a violated constraint.
    kFile,
    kLocked,
    kEngine,
    kInternal,
    kInterrupted,
  };
  // In the SQL that was passed. Offset and length are in bytes; line and column count from 1.
  struct Position {
    std::size_t offset = 0;
    std::size_t length = 0;
    std::size_t line = 1;
    std::size_t column = 1;
  };

  Kind kind = Kind::kInternal;
  std::string message;
  std::optional<Position> position;
  std::vector<std::string> suggestions;
};

// The error for people, with the line of `sql` at its offset and a caret. `first_line` is the
// number of the line that `sql` starts on.
std::string Describe(const Error& error, std::string_view sql, std::size_t first_line = 1);
// The text with all that could steer a terminal spelled out, as in \n and \x1b. Messages,
// suggestions and warnings have been through this. Values and the names of columns have not.
std::string Printable(std::string_view text);

// A value or an error. Check ok() before reading either.
template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}      // NOLINT(google-explicit-constructor)
  Result(Error error) : state_(std::move(error)) {}  // NOLINT(google-explicit-constructor)

  bool ok() const { return state_.index() == 0; }
  const Error& error() const { return std::get<Error>(state_); }
  T& operator*() { return std::get<T>(state_); }
  const T& operator*() const { return std::get<T>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }

 private:
  std::variant<T, Error> state_;
};

// Values for a statement's parameters: by number for ? and ?N, by name or number for :name, @name
// and $name. A name may be given with or without its sign. A parameter with no value is an error.
struct Parameters {
  Parameters() = default;
  Parameters(std::initializer_list<Value> values) : numbered(values) {}

  std::vector<Value> numbered;
  std::map<std::string, Value> named;
  // Numbers with all their digits, by name or number: {"price", "19.99"} or {"1", "19.99"}. Each is
  // read as if it were written in the statement, in place of any value above.
  std::map<std::string, std::string> numerals;
};

enum class Dialect : std::uint8_t { kSqlite, kPostgres, kDuckDb, kSpark };

struct QueryOptions {
  // Keeps the rows whose high, guess or low count is not 0.
  enum class Rows : std::uint8_t { kPossible, kGuess, kCertain };
  Rows rows = Rows::kPossible;
  // For Rewrite on SQLite: another engine that has these tables, with their declared types.
  std::optional<Dialect> dialect = std::nullopt;
  // For a result of SQLite that is to be stored and queried again: a range of integers that may
  // also hold fractions gets reals as its ends, since a reader has nothing else to go by.
  bool marks_fractions = false;
};

struct Cell {
  enum class Null : std::uint8_t { kNever, kMaybe, kAlways };

  Value guess;
  // Bounds on the values that are not NULL. NULL is no bound on that side.
  Value low;
  Value high;
  Null null = Null::kNever;

  struct Interval {
    Value low;
    Value high;
  };
  // Of an estimate, at the level of SET confidence. Where none is known, it is the bounds.
  std::optional<Interval> interval = std::nullopt;
};

// How often a row occurs.
struct Count {
  std::int64_t low = 1;
  std::int64_t guess = 1;
  std::optional<std::int64_t> high = 1;  // None is no bound.
};

// The rows of one statement. They are computed as they are read. If the connection writes bounds or
// loads a file in the meantime, the remaining rows are computed first and held in memory.
class ResultSet {
 public:
  struct Column {
    std::string name;
    bool uncertain = false;
  };

  ResultSet(ResultSet&& other) noexcept;
  ResultSet& operator=(ResultSet&& other) noexcept;
  ~ResultSet();

  // Empty for a statement that returns no rows.
  const std::vector<Column>& columns() const;
  // Whether the rows come with counts. If not, each occurs once.
  bool has_counts() const;

  // What the user should know of how the statements were read, such as a guessed encoding.
  const std::vector<std::string>& warnings() const;

  // Moves to the next row, and says whether there is one.
  Result<bool> Next();
  // These read the current row.
  Cell cell(std::size_t column) const;
  Count count() const;
  // A decimal with more digits than a double holds comes as the nearest one, and as the end of a
  // range it is rounded outwards. This is the cell with each such number as text, in full.
  Cell cell_in_full(std::size_t column) const;

  // The same result in the flat encoding: x, x__low, x__high, x__null, ..., row__low, ...
  const std::vector<std::string>& encoded_names() const;
  const std::vector<Value>& encoded_row() const;
  // All the digits of a value of that row, if it has been rounded. Otherwise empty.
  std::string_view encoded_digits(std::size_t position) const;
  // Their types as the engine names them. None on SQLite.
  const std::vector<std::string>& encoded_types() const;

 private:
  friend class Connection;
  struct State;
  explicit ResultSet(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// A table or a view.
struct TableSchema {
  struct Column {
    std::string name;
    // INTEGER, REAL, NUMERIC or TEXT, by SQLite's affinities, or another engine's own name. Empty
    // for none.
    std::string type;
    bool uncertain = false;
  };
  std::string name;
  bool is_view = false;
  std::vector<Column> columns;
  // Whether a row may be absent, or there several times.
  bool uncertain_rows = false;
  // Why it cannot be read, if so. It then has no columns.
  std::optional<Error> error;
};

// How far a long task has come, such as the reading of a file.
struct Progress {
  std::string task;
  std::uint64_t done = 0;
  std::uint64_t total = 0;
};

struct TypedName {
  std::string name;
  std::string type;
};
// Fills in the next row, and says whether there is one.
using RowSource = std::function<Result<bool>(std::vector<Value>& row)>;

class Driver;

class Connection {
 public:
  enum class Mode : std::uint8_t { kReadWrite, kReadOnly };

  // Opens a SQLite file, ":memory:" or a postgresql:// URL. For reading and writing, a missing file
  // is created once something is written to it.
  static Result<Connection> Open(const std::string& database = ":memory:",
                                 Mode mode = Mode::kReadWrite);
  // Works on the caller's handle, which must outlive the connection and its result sets.
  static Connection Borrow(sqlite3* handle);
  // See driver.h.
  static Result<Connection> Over(std::unique_ptr<Driver> driver);

  Connection(Connection&& other) noexcept;
  Connection& operator=(Connection&& other) noexcept;
  ~Connection();

  // Runs the statements in order, stops at the first that fails, and gives the rows of the last.
  // Each statement numbers its parameters from 1.
  Result<ResultSet> Execute(std::string_view sql, const Parameters& parameters = {},
                            const QueryOptions& options = {});

  // The plain SQL that does what the statements do, with parameters written in as literals. Changes
  // nothing, though each statement sees the tables and settings that those before it would leave.
  Result<std::string> Rewrite(std::string_view sql, const Parameters& parameters = {},
                              const QueryOptions& options = {});

  // Makes a temporary table of the rows, whole or not at all. Its types are among BOOLEAN, BIGINT,
  // DOUBLE, TEXT, DATE, TIMESTAMP and BLOB, and on PostgreSQL also NUMERIC, TIMESTAMPTZ and
  // INTERVAL, whose values are given as text.
  std::optional<Error> Load(const std::string& table, const std::vector<TypedName>& columns,
                            const RowSource& next);

  // Applies change events in Debezium's shape, a JSON object on each line, to the table, and gives
  // their number. An error's position is in `lines`: all events before it are kept, and no other.
  Result<std::size_t> ApplyChanges(const std::string& table, std::string_view lines);

  // The user's tables and views, by name. Without `bind_views` no view has columns, and so no file
  // is read.
  Result<std::vector<TableSchema>> Tables(bool bind_views = true);

  // Lets the view cache learn for up to that time, which the caller has no other use for. Says
  // whether it could use more.
  Result<bool> Idle(std::chrono::duration<double> time);

  // `listener` is called now and then, on the thread that runs the statement. It must not use the
  // connection, except to interrupt it.
  void OnProgress(std::function<void(const Progress&)> listener);
  // Makes the running statement fail soon with kInterrupted. Any thread, or a signal handler, may
  // call this. As in SQLite, to interrupt a plain write rolls back the transaction that it is in.
  void Interrupt() noexcept;

  Dialect dialect() const;

 private:
  struct State;
  explicit Connection(std::shared_ptr<State> state);
  std::shared_ptr<State> state_;
};

// The length of the first statement of `sql` with its semicolon, or nothing while it is incomplete.
std::optional<std::size_t> StatementLength(std::string_view sql);
// The same by the strings and comments of that engine.
std::optional<std::size_t> StatementLength(std::string_view sql, Dialect dialect);
// Whether it has nothing but white space, comments and a semicolon.
bool IsBlank(std::string_view sql, Dialect dialect);

// The words that BoundSQL adds to SQL, in upper case.
std::vector<std::string> Keywords();

}  // namespace boundsql
