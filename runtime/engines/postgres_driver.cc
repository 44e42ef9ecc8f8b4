#include "runtime/engines/postgres_driver.h"

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "grammar/scanner.h"
#include "rewriter/sql/dialect.h"
#include "runtime/engines/driver_cursor.h"
#include "runtime/engines/postgres_text.h"

namespace boundsql::core {
namespace {

using Handle = std::unique_ptr<PGconn, decltype(&PQfinish)>;
using Reply = std::unique_ptr<PGresult, decltype(&PQclear)>;

constexpr int kOldestServer = 140'000;
constexpr std::size_t kBytesInCopy = 1 << 16;
// To compile the long expressions of a rewritten query takes far longer than to run them.
constexpr const char* kSettings =
    "SET jit = off; SET standard_conforming_strings = on; SET DateStyle = ISO; SET bytea_output = "
    "hex; SET client_encoding = UTF8; SET extra_float_digits = 1";

bool HasFailed(const Reply& reply) {
  const ExecStatusType status = PQresultStatus(reply.get());
  return status == PGRES_FATAL_ERROR || status == PGRES_BAD_RESPONSE;
}

class Postgres;

// Rows come one by one. When the connection is needed for something else, the rest are kept here.
class Stream : public Driver::Rows {
 public:
  Stream(Postgres& owner, bool only_reads) : owner_(owner), only_reads_(only_reads) {}
  ~Stream() override;

  std::vector<TypedName> columns() const override;
  Result<bool> Next(std::vector<Value>& row) override;
  std::vector<std::string> digits() const override { return digits_; }

  // Takes one reply off the connection, and says whether there may be more.
  bool Receive();
  const std::optional<Error>& error() const { return error_; }

 private:
  Postgres& owner_;
  bool only_reads_;
  Reply first_{nullptr, PQclear};
  std::deque<std::vector<Value>> kept_;
  std::vector<std::string> digits_;
  std::optional<Error> error_;
};

class Postgres : public Driver {
 public:
  explicit Postgres(Handle handle)
      : handle_(std::move(handle)), cancel_(PQgetCancel(get()), PQfreeCancel) {
    PQsetNoticeProcessor(
        get(), [](void* /*unused*/, const char* /*notice*/) {}, nullptr);
  }

  PGconn* get() const { return handle_.get(); }
  Dialect dialect() const override { return Dialect::kPostgres; }

  Result<std::unique_ptr<Rows>> Run(const std::string& sql) override {
    Settle();
    const bool may_write = std::ranges::any_of(syntax::Scan(sql), [](const syntax::Token& token) {
      return token.Is("INSERT") || token.Is("UPDATE") || token.Is("DELETE") || token.Is("INTO");
    });
    has_users_transaction_ =
        InTransaction() ? has_users_transaction_ : !sql.ends_with(kSnapshotMark);
    auto stream =
        std::make_unique<Stream>(*this, !may_write && !(InTransaction() && has_users_transaction_));
    if (PQsendQuery(get(), sql.c_str()) == 0) return postgres::ErrorOf(get(), nullptr);
    PQsetSingleRowMode(get());
    open = stream.get();
    stream->Receive();
    if (stream->error()) return *stream->error();
    return std::unique_ptr<Rows>(std::move(stream));
  }

  Result<std::vector<TypedName>> Describe(const std::string& select) override {
    Settle();
    // An error would end the transaction. Without one, it keeps the locks that this takes.
    const bool is_guarded = PQtransactionStatus(get()) == PQTRANS_INTRANS;
    if (is_guarded) Execute("SAVEPOINT boundsql");
    Reply reply(PQprepare(get(), "", select.c_str(), 0, nullptr), PQclear);
    if (!HasFailed(reply)) reply.reset(PQdescribePrepared(get(), ""));
    const std::optional<Error> error = ErrorIn(reply);
    if (is_guarded) Execute(error ? "ROLLBACK TO boundsql; RELEASE boundsql" : "RELEASE boundsql");
    if (error) return *error;
    return ColumnsOf(reply.get());
  }

  std::optional<Error> Load(const std::string& table, const std::vector<TypedName>& columns,
                            const RowSource& next) override {
    Settle();
    const sql::Dialect& rules = sql::Postgres();
    const std::string list =
        absl::StrJoin(columns, ", ", [&](std::string* out, const TypedName& column) {
          absl::StrAppend(out, rules.QuoteName(column.name), " ",
                          column.type == "BLOB" ? "BYTEA" : column.type);
        });
    // The statements of one text are one transaction.
    const std::string name = rules.QuoteName(table);
    if (const std::optional<Error> error =
            ErrorIn(Execute(absl::StrCat("CREATE TEMPORARY TABLE ", name, "(", list, "); COPY ",
                                         name, " FROM STDIN; ANALYZE ", name))))
      return error;
    std::optional<Error> error;
    std::string text;
    for (bool goes_on = true; goes_on;) {
      std::vector<Value> row;
      const Result<bool> has_row = next(row);
      if (!has_row.ok()) error = has_row.error();
      goes_on = has_row.ok() && *has_row;
      if (goes_on) postgres::AppendLine(row, text);
      if (goes_on && text.size() < kBytesInCopy) continue;
      goes_on = PQputCopyData(get(), text.data(), static_cast<int>(text.size())) > 0 && goes_on;
      text.clear();
    }
    PQputCopyEnd(get(), error ? "the rows cannot be read" : nullptr);
    while (const Reply reply{PQgetResult(get()), PQclear}) error = error ? error : ErrorIn(reply);
    return error;
  }

  bool InTransaction() override {
    Settle();
    return PQtransactionStatus(get()) != PQTRANS_IDLE;
  }

  bool IsReadOnly() override {
    return std::ranges::any_of(std::array{"in_hot_standby", "default_transaction_read_only"},
                               [&](const char* name) {
                                 const char* const value = PQparameterStatus(get(), name);
                                 return value != nullptr && std::string_view(value) == "on";
                               });
  }

  void Interrupt() noexcept override {
    std::array<char, 256> ignored{};
    PQcancel(cancel_.get(), ignored.data(), ignored.size());
  }

  Reply Execute(const std::string& sql) const { return {PQexec(get(), sql.c_str()), PQclear}; }

  std::optional<Error> ErrorIn(const Reply& reply) const {
    return HasFailed(reply) ? std::optional(postgres::ErrorOf(get(), reply.get())) : std::nullopt;
  }

  // While rows are coming, only a type that it has met before has a name.
  std::vector<TypedName> ColumnsOf(const PGresult* result) {
    std::vector<TypedName> columns;
    for (int i = 0; i < PQnfields(result); ++i) {
      const std::pair type(PQftype(result, i), PQfmod(result, i));
      if (!type_names_.contains(type) && open == nullptr) {
        const Reply name =
            Execute(absl::StrCat("SELECT format_type(", type.first, ", ",
                                 type.second < 0 ? "NULL" : absl::StrCat(type.second), ")"));
        if (PQntuples(name.get()) > 0) type_names_[type] = PQgetvalue(name.get(), 0, 0);
      }
      const auto known =
          type_names_.find(type_names_.contains(type) ? type : std::pair(type.first, -1));
      columns.push_back({PQfname(result, i), known == type_names_.end() ? "" : known->second});
    }
    return columns;
  }

  // The one whose rows are still coming.
  Stream* open = nullptr;

 private:
  void Settle() const {
    while (open != nullptr) open->Receive();
  }

  Handle handle_;
  std::unique_ptr<PGcancel, decltype(&PQfreeCancel)> cancel_;
  std::map<std::pair<Oid, int>, std::string> type_names_;
  // Of an open transaction: whether it is more than the snapshot of one statement.
  bool has_users_transaction_ = false;
};

// To cancel a statement would undo what it, or its transaction, has written.
Stream::~Stream() {
  if (owner_.open == this && Receive() && only_reads_) owner_.Interrupt();
  while (owner_.open == this && Receive()) kept_.clear();
}

std::vector<TypedName> Stream::columns() const { return owner_.ColumnsOf(first_.get()); }

bool Stream::Receive() {
  Reply reply(PQgetResult(owner_.get()), PQclear);
  const ExecStatusType status = PQresultStatus(reply.get());
  if (status == PGRES_SINGLE_TUPLE) {
    std::vector<Value>& row = kept_.emplace_back();
    for (int i = 0; i < PQnfields(reply.get()); ++i)
      row.push_back(postgres::ValueAt(reply.get(), i));
    if (!first_) first_ = std::move(reply);
    return true;
  }
  error_ = owner_.ErrorIn(reply);
  if (status == PGRES_COPY_IN || status == PGRES_COPY_OUT) {
    error_ = {Error::Kind::kUnsupported,
              "COPY with the client is not supported; query the file by its path, or use --csv"};
    // The next command ends it.
    owner_.Execute("");
  }
  if (!first_) first_ = std::move(reply);
  while (const Reply rest{PQgetResult(owner_.get()), PQclear})
    error_ = error_ ? error_ : owner_.ErrorIn(rest);
  owner_.open = nullptr;
  return false;
}

Result<bool> Stream::Next(std::vector<Value>& row) {
  if (kept_.empty() && owner_.open == this) Receive();
  if (kept_.empty() && error_) return *std::exchange(error_, std::nullopt);
  if (kept_.empty()) return false;
  row = std::move(kept_.front());
  kept_.pop_front();
  digits_ = postgres::TakeDigits(first_.get(), row);
  return true;
}

// libpq quotes a URL that it cannot read, and may take a part of a password for a host or a port.
void RequireWellFormed(const std::string& url) {
  const std::string rest = url.substr(url.find("//") + 2);
  const std::size_t at = rest.rfind('@');
  const bool is_in_query =
      rest.find('?') < at && rest.find('=') < at && rest.find('/') < rest.find('?');
  const bool is_unclear = at != std::string::npos && rest.find_first_of("@/") < at &&
                          !(is_in_query && rest.find('@') > rest.find('?'));
  PQconninfoOption* const options = PQconninfoParse(url.c_str(), nullptr);
  PQconninfoFree(options);
  if (options == nullptr || is_unclear)
    throw Failure(
        Failure::Kind::kInvalid,
        "this is no valid PostgreSQL URL; in a password, write @ as %40, / as %2F and % as %25");
}

}  // namespace

bool IsPostgresUrl(std::string_view database) {
  return database.starts_with("postgresql://") || database.starts_with("postgres://");
}

std::unique_ptr<Driver> OpenPostgres(const std::string& url, bool read_only) {
  RequireWellFormed(url);
  const std::array<const char*, 3> keys = {"fallback_application_name", "dbname", nullptr};
  const std::array<const char*, 3> values = {"boundsql", url.c_str(), nullptr};
  Handle handle(PQconnectdbParams(keys.data(), values.data(), 1), PQfinish);
  if (PQstatus(handle.get()) != CONNECTION_OK)
    throw Failure(Failure::Kind::kEngine,
                  "cannot connect to PostgreSQL: " + postgres::MessageOf(handle.get()));
  if (PQserverVersion(handle.get()) < kOldestServer)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("BoundSQL needs PostgreSQL 14 or later, and this server is ",
                               PQparameterStatus(handle.get(), "server_version")));
  auto driver = std::make_unique<Postgres>(std::move(handle));
  const std::string settings =
      absl::StrCat(kSettings, read_only ? "; SET default_transaction_read_only = on" : "");
  // A result's columns are named while its rows are coming, so the common types are met now.
  const Reply types =
      driver->Execute(settings +
                      "; SELECT true, 1::int2, 1, 1::int8, 1::float4, 1::float8, 1.0, ''::text, "
                      "''::varchar, ''::bytea, current_date, localtimestamp, now()");
  if (const std::optional<Error> error = driver->ErrorIn(types))
    throw Failure(Failure::Kind::kEngine, error->message);
  driver->ColumnsOf(types.get());
  return driver;
}

}  // namespace boundsql::core
