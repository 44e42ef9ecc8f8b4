#include "runtime/engines/sqlite_statement.h"

#include <utility>

#include "absl/strings/str_replace.h"
#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core {
namespace {

using Kind = Failure::Kind;

Kind KindOf(int code, const std::string& message) {
  switch (code) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
      return Kind::kLocked;
    case SQLITE_NOTADB:
    case SQLITE_CORRUPT:
    case SQLITE_CANTOPEN:
    case SQLITE_READONLY:
    case SQLITE_IOERR:
    case SQLITE_FULL:
      return Kind::kFile;
    case SQLITE_CONSTRAINT:
    case SQLITE_MISMATCH:
      return Kind::kData;
    case SQLITE_INTERRUPT:
      return Kind::kInterrupted;
    case SQLITE_TOOBIG:
    case SQLITE_NOMEM:
      return Kind::kLimit;
    default:
      break;
  }
  if (message.starts_with("no such ")) return Kind::kUnknownName;
  if (message.ends_with("syntax error") || message.starts_with("unrecognized token") ||
      message == "incomplete input") {
    return Kind::kSyntax;
  }
  const bool is_limit = message == "parser stack overflow" || message.starts_with("too many ") ||
                        message.starts_with("Expression tree is too large");
  return is_limit ? Kind::kLimit : Kind::kEngine;
}

std::string TextAt(sqlite3_stmt* statement, int column) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
  return text == nullptr ? "" : std::string(text, sqlite3_column_bytes(statement, column));
}

Value ValueAt(sqlite3_stmt* statement, int column) {
  switch (sqlite3_column_type(statement, column)) {
    case SQLITE_INTEGER:
      return static_cast<std::int64_t>(sqlite3_column_int64(statement, column));
    case SQLITE_FLOAT:
      return sqlite3_column_double(statement, column);
    case SQLITE_TEXT:
      return TextAt(statement, column);
    case SQLITE_BLOB: {
      const auto* bytes = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement, column));
      return Blob(bytes, bytes + sqlite3_column_bytes(statement, column));
    }
    default:
      return {};
  }
}

int BindValue(sqlite3_stmt* statement, int number, const Value& value,
              sqlite3_destructor_type lifetime) {
  if (const auto* integer = std::get_if<std::int64_t>(&value))
    return sqlite3_bind_int64(statement, number, *integer);
  if (const auto* real = std::get_if<double>(&value))
    return sqlite3_bind_double(statement, number, *real);
  if (const auto* text = std::get_if<std::string>(&value)) {
    return sqlite3_bind_text64(statement, number, text->data(), text->size(), lifetime,
                               SQLITE_UTF8);
  }
  const auto* blob = std::get_if<Blob>(&value);
  if (blob == nullptr) return sqlite3_bind_null(statement, number);
  if (blob->empty()) return sqlite3_bind_zeroblob(statement, number, 0);
  return sqlite3_bind_blob64(statement, number, blob->data(), blob->size(), lifetime);
}

}  // namespace

void ThrowSqliteError(sqlite3* handle) {
  std::string message = sqlite3_errmsg(handle);
  if (const std::size_t mark = message.find("'" + std::string(sql::kFailureMark));
      mark != std::string::npos && message.ends_with('\'')) {
    message.pop_back();
    throw Failure(
        Kind::kData,
        absl::StrReplaceAll(message.substr(mark + 1 + sql::kFailureMark.size()), {{"''", "'"}}));
  }
  const Kind kind = KindOf(sqlite3_errcode(handle) & 0xFF, message);
  const char* const file = sqlite3_db_filename(handle, "main");
  if ((kind == Kind::kFile || kind == Kind::kLocked) && file != nullptr && *file != '\0') {
    message += std::string(": ") + file;
  }
  if (kind == Kind::kLimit) message = "the statement is past a limit of SQLite: " + message;
  const int offset = sqlite3_error_offset(handle);
  if (offset < 0) throw Failure(kind, message);
  throw Failure(kind, message,
                Span{static_cast<std::size_t>(offset), static_cast<std::size_t>(offset)});
}

SqliteStatement::SqliteStatement(sqlite3* handle, std::string_view sql,
                                 const std::vector<Value>& parameters)
    : handle_(handle) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(handle, sql.data(), static_cast<int>(sql.size()), &prepared, nullptr) !=
      SQLITE_OK) {
    ThrowSqliteError(handle);
  }
  statement_.reset(prepared);
  done_ = statement_ == nullptr;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (BindValue(get(), static_cast<int>(i + 1), parameters[i], SQLITE_TRANSIENT) != SQLITE_OK)
      ThrowSqliteError(handle_);
  }
}

void SqliteStatement::RunWith(std::span<const std::vector<Value>> rows) {
  sqlite3_reset(get());
  done_ = false;
  int number = 0;
  for (const std::vector<Value>& row : rows) {
    for (const Value& value : row) {
      if (BindValue(get(), ++number, value, SQLITE_STATIC) != SQLITE_OK) ThrowSqliteError(handle_);
    }
  }
  Step();
}

std::vector<std::string> SqliteStatement::Names() const {
  std::vector<std::string> names(sqlite3_column_count(get()));
  for (std::size_t i = 0; i < names.size(); ++i)
    names[i] = sqlite3_column_name(get(), static_cast<int>(i));
  return names;
}

// SQLite would start a finished statement again.
bool SqliteStatement::Step() {
  if (done_) return false;
  const int outcome = sqlite3_step(get());
  done_ = outcome != SQLITE_ROW;
  if (done_ && outcome != SQLITE_DONE) ThrowSqliteError(handle_);
  // An EXPLAIN would count as running until then.
  if (done_) sqlite3_reset(get());
  return !done_;
}

bool SqliteStatement::Next(std::vector<Value>& row) {
  if (!Step()) return false;
  row.resize(sqlite3_column_count(get()));
  for (std::size_t i = 0; i < row.size(); ++i) row[i] = ValueAt(get(), static_cast<int>(i));
  return true;
}

std::vector<std::vector<std::string>> SqliteStatement::Texts() {
  std::vector<std::vector<std::string>> rows;
  while (Step()) {
    std::vector<std::string>& row = rows.emplace_back(sqlite3_column_count(get()));
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = TextAt(get(), static_cast<int>(i));
  }
  return rows;
}

}  // namespace boundsql::core
