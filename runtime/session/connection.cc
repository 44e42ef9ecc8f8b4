#include <filesystem>

#include "boundsql/boundsql.h"
#include "encodings/registry.h"
#include "encodings/triple/layout.h"
#include "runtime/engines/postgres_driver.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/engines/typed_engine.h"
#include "runtime/session/errors.h"
#include "runtime/session/session.h"

namespace boundsql {

const char* Version() { return BOUNDSQL_VERSION; }

std::optional<std::size_t> StatementLength(std::string_view sql) {
  return syntax::StatementLength(sql);
}

std::optional<std::size_t> StatementLength(std::string_view sql, Dialect dialect) {
  return syntax::StatementLength(sql, core::sql::SyntaxOf(core::RulesOf(dialect)));
}

bool IsBlank(std::string_view sql, Dialect dialect) {
  return syntax::IsBlank(sql, core::sql::SyntaxOf(core::RulesOf(dialect)));
}

std::vector<std::string> Keywords() {
  std::vector<std::string> words = {"BOUNDS",    "LOW",      "GUESS", "HIGH",
                                    "CERTAINLY", "POSSIBLY", "DOUBT", "CACHE"};
  for (const core::DoubtKind& kind : core::DoubtKinds())
    words.insert(words.end(), kind.words.begin(), kind.words.end());
  return words;
}

struct Connection::State : core::Session {
  using Session::Session;
  Dialect dialect = Dialect::kSqlite;
};

struct ResultSet::State {
  State(std::shared_ptr<core::Session> owner, core::Running started)
      : session(std::move(owner)),
        running(std::move(started)),
        warnings(session->monitor().TakeWarnings()) {
    for (std::string& warning : warnings) warning = Printable(warning);
    names =
        core::UniqueNames(running.cursor ? running.cursor->Names() : std::vector<std::string>());
    if (running.cursor) types = running.cursor->Types();
    layout = core::triple::LayoutOf(names);
    for (const auto& value : layout.values)
      columns.push_back({names[value.guess], value.uncertain()});
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { session->Close(running); }

  std::optional<std::int64_t> IntegerAt(const std::optional<std::size_t>& position) const {
    const auto* integer = position ? std::get_if<std::int64_t>(&row[*position]) : nullptr;
    return integer == nullptr ? std::nullopt : std::optional(*integer);
  }

  std::shared_ptr<core::Session> session;
  core::Running running;
  std::vector<std::string> warnings;
  std::vector<std::string> names;
  std::vector<std::string> types;
  core::triple::Layout layout;
  std::vector<Column> columns;
  std::vector<Value> row;
  std::vector<std::string> digits;
};

ResultSet::ResultSet(std::unique_ptr<State> state) : state_(std::move(state)) {}
ResultSet::ResultSet(ResultSet&& other) noexcept = default;
ResultSet& ResultSet::operator=(ResultSet&& other) noexcept = default;
ResultSet::~ResultSet() = default;

const std::vector<ResultSet::Column>& ResultSet::columns() const { return state_->columns; }
bool ResultSet::has_counts() const { return state_->layout.has_counts(); }
const std::vector<std::string>& ResultSet::warnings() const { return state_->warnings; }
const std::vector<std::string>& ResultSet::encoded_names() const { return state_->names; }
const std::vector<std::string>& ResultSet::encoded_types() const { return state_->types; }
const std::vector<Value>& ResultSet::encoded_row() const { return state_->row; }

Result<bool> ResultSet::Next() {
  return Guarded("", [&] {
    core::Running& running = state_->running;
    if (running.first_row) {
      state_->row = *std::exchange(running.first_row, std::nullopt);
      return true;
    }
    if (running.cursor) state_->session->monitor().StopIfInterrupted();
    if (running.cursor && running.cursor->Next(state_->row)) {
      state_->digits = running.cursor->Digits();
      core::triple::RoundEndsOutwards(state_->layout, state_->digits, state_->row);
      return true;
    }
    state_->session->Close(running);
    return false;
  });
}

Cell ResultSet::cell(std::size_t column) const {
  const core::triple::Layout::Value& at = state_->layout.values[column];
  const std::vector<Value>& row = state_->row;
  const auto end = [&](const std::optional<std::size_t>& position) {
    return position ? row[*position] : at.low || at.high ? Value() : row[at.guess];
  };
  Cell cell{row[at.guess], end(at.low), end(at.high)};
  if (at.interval_low || at.interval_high)
    cell.interval = {end(at.interval_low), end(at.interval_high)};
  if (const std::optional<std::int64_t> state = state_->IntegerAt(at.null);
      state >= 0 && state <= 2) {
    cell.null = static_cast<Cell::Null>(*state);
  } else if (cell.guess == Value()) {
    cell.null =
        cell.low == Value() && cell.high == Value() ? Cell::Null::kAlways : Cell::Null::kMaybe;
  }
  return cell;
}

Cell ResultSet::cell_in_full(std::size_t column) const {
  const core::triple::Layout::Value& at = state_->layout.values[column];
  const std::optional<std::size_t> no_end =
      at.low || at.high ? std::nullopt : std::optional(at.guess);
  Cell full = cell(column);
  for (const auto& [part, position] : {std::pair(&full.guess, std::optional(at.guess)),
                                       {&full.low, at.low ? at.low : no_end},
                                       {&full.high, at.high ? at.high : no_end}}) {
    if (position && !encoded_digits(*position).empty()) *part = state_->digits[*position];
  }
  return full;
}

std::string_view ResultSet::encoded_digits(std::size_t position) const {
  return position < state_->digits.size() ? state_->digits[position] : std::string_view();
}

Count ResultSet::count() const {
  const core::triple::Layout& layout = state_->layout;
  if (!layout.has_counts()) return {};
  return {state_->IntegerAt(layout.row_low).value_or(0),
          state_->IntegerAt(layout.row_guess).value_or(1), state_->IntegerAt(layout.row_high)};
}

Connection::Connection(std::shared_ptr<State> state) : state_(std::move(state)) {}
Connection::Connection(Connection&& other) noexcept = default;
Connection& Connection::operator=(Connection&& other) noexcept = default;
Connection::~Connection() = default;

Result<Connection> Connection::Open(const std::string& database, Mode mode) {
  return Guarded("", [&] {
    if (core::IsPostgresUrl(database))
      return std::move(*Over(core::OpenPostgres(database, mode == Mode::kReadOnly)));
    std::error_code ignored;
    const bool missing = database != ":memory:" && !std::filesystem::exists(database, ignored);
    return Connection(std::make_shared<State>(core::OpenSqlite(database, mode == Mode::kReadOnly),
                                              missing ? database : ""));
  });
}

Connection Connection::Borrow(sqlite3* handle) {
  return Connection(std::make_shared<State>(core::BorrowSqlite(handle)));
}

Result<Connection> Connection::Over(std::unique_ptr<Driver> driver) {
  if (!driver || core::RulesOf(driver->dialect()) == nullptr)
    return Error{Error::Kind::kInvalid, "a driver must be for PostgreSQL, DuckDB or Spark"};
  const Dialect dialect = driver->dialect();
  auto state = std::make_shared<State>(core::OpenTyped(std::move(driver)));
  state->dialect = dialect;
  return Connection(std::move(state));
}

Dialect Connection::dialect() const { return state_->dialect; }

std::optional<Error> Connection::Load(const std::string& table,
                                      const std::vector<TypedName>& columns,
                                      const RowSource& next) {
  const Result<bool> loaded = Guarded("", [&] {
    state_->Load(table, columns, next);
    return true;
  });
  return loaded.ok() ? std::nullopt : std::optional(loaded.error());
}

Result<ResultSet> Connection::Execute(std::string_view sql, const Parameters& parameters,
                                      const QueryOptions& options) {
  return Guarded(sql, [&] {
    return ResultSet(
        std::make_unique<ResultSet::State>(state_, state_->Execute(sql, parameters, options)));
  });
}

Result<std::size_t> Connection::ApplyChanges(const std::string& table, std::string_view lines) {
  return Guarded(lines, [&] { return state_->ApplyChanges(table, lines); });
}

Result<std::vector<TableSchema>> Connection::Tables(bool bind_views) {
  return Guarded("", [&] { return state_->Tables(bind_views); });
}

Result<bool> Connection::Idle(std::chrono::duration<double> time) {
  constexpr double kSecondsInDay = 86'400;
  return Guarded("", [&] { return state_->Idle(std::min(time.count(), kSecondsInDay)); });
}

void Connection::OnProgress(std::function<void(const Progress&)> listener) {
  state_->monitor().Listen([listener = std::move(listener)](
                               const std::string& task, std::uint64_t done, std::uint64_t total) {
    if (listener) listener({task, done, total});
  });
}

void Connection::Interrupt() noexcept { state_->Interrupt(); }

Result<std::string> Connection::Rewrite(std::string_view sql, const Parameters& parameters,
                                        const QueryOptions& options) {
  return Guarded(sql, [&] { return state_->Rewrite(sql, parameters, options); });
}

}  // namespace boundsql
