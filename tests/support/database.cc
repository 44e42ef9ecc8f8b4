#include "tests/support/database.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "runtime/cli/output.h"

namespace boundsql::testing {
namespace {

sqlite3* Open(const std::string& path) {
  sqlite3* handle = nullptr;
  sqlite3_open_v2(path.c_str(), &handle,
                  SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  return handle;
}

template <typename T>
T Unwrap(Result<T> result, const std::string& sql) {
  if (!result.ok()) throw std::runtime_error(Describe(result.error(), sql));
  return std::move(*result);
}

Value ValueAt(sqlite3_stmt* statement, int column) {
  const int type = sqlite3_column_type(statement, column);
  if (type == SQLITE_NULL) return {};
  if (type == SQLITE_INTEGER)
    return static_cast<std::int64_t>(sqlite3_column_int64(statement, column));
  if (type == SQLITE_FLOAT) return sqlite3_column_double(statement, column);
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
  const std::string_view text(bytes, sqlite3_column_bytes(statement, column));
  return type == SQLITE_TEXT ? Value(std::string(text)) : Value(Blob(text.begin(), text.end()));
}

}  // namespace

Prepared::Prepared(sqlite3* handle, std::string_view& sql) : handle_(handle) { Prepare(sql); }

Prepared::Prepared(sqlite3* handle, const std::string& sql) : handle_(handle) {
  std::string_view text = sql;
  Prepare(text);
}

void Prepared::Prepare(std::string_view& sql) {
  sqlite3_stmt* statement = nullptr;
  const char* rest = nullptr;
  if (sqlite3_prepare_v2(handle_, sql.data(), static_cast<int>(sql.size()), &statement, &rest) !=
      SQLITE_OK) {
    throw std::runtime_error(sqlite3_errmsg(handle_));
  }
  statement_.reset(statement);
  sql.remove_prefix(rest - sql.data());
}

PlainRows Prepared::Run(const PlainRow& parameters) const {
  PlainRows rows;
  sqlite3_stmt* const statement = statement_.get();
  if (statement == nullptr) return rows;
  int number = 0;
  for (const Value& value : parameters) {
    sqlite3_bind_null(statement, ++number);
    if (const auto* integer = std::get_if<std::int64_t>(&value))
      sqlite3_bind_int64(statement, number, *integer);
    if (const auto* real = std::get_if<double>(&value))
      sqlite3_bind_double(statement, number, *real);
    if (const auto* text = std::get_if<std::string>(&value)) {
      sqlite3_bind_text(statement, number, text->data(), static_cast<int>(text->size()),
                        SQLITE_TRANSIENT);
    }
  }
  while (sqlite3_step(statement) == SQLITE_ROW) {
    PlainRow& row = rows.emplace_back();
    for (int i = 0; i < sqlite3_column_count(statement); ++i) row.push_back(ValueAt(statement, i));
  }
  if (sqlite3_reset(statement) != SQLITE_OK) throw std::runtime_error(sqlite3_errmsg(handle_));
  return rows;
}

Database::Database(const std::string& path)
    : handle_(Open(path), sqlite3_close_v2), connection_(Connection::Borrow(handle())) {}

PlainRows Database::Plain(const std::string& sql, const PlainRow& parameters) const {
  PlainRows all;
  for (std::string_view rest = sql; !rest.empty();) {
    for (PlainRow& row : Prepared(handle(), rest).Run(parameters)) all.push_back(std::move(row));
  }
  return all;
}

Answer Database::Ask(const std::string& sql, const Parameters& parameters) {
  ResultSet rows = Unwrap(connection_.Execute(sql, parameters), sql);
  Answer answer;
  while (Unwrap(rows.Next(), sql)) {
    AnswerRow& row = answer.emplace_back(AnswerRow{{}, rows.count()});
    for (std::size_t i = 0; i < rows.columns().size(); ++i) row.cells.push_back(rows.cell(i));
  }
  return answer;
}

std::string Database::Table(const std::string& sql) {
  ResultSet rows = Unwrap(connection_.Execute(sql), sql);
  std::ostringstream out;
  if (rows.columns().empty()) return "";
  if (const std::optional<Error> error = cli::WriteTable(rows, out))
    throw std::runtime_error(Describe(*error, sql));
  return out.str();
}

std::string Database::Rewrite(const std::string& sql) {
  return Unwrap(connection_.Rewrite(sql), sql);
}

Error Database::ErrorOf(const std::string& sql) {
  Result<ResultSet> rows = connection_.Execute(sql);
  if (!rows.ok()) return rows.error();
  while (true) {
    const Result<bool> more = rows->Next();
    if (!more.ok()) return more.error();
    if (!*more) throw std::runtime_error("this should have failed: " + sql.substr(0, 200));
  }
}

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "boundsql-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr)
    throw std::runtime_error("cannot make a temporary folder");
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::Write(const std::string& name, std::string_view bytes) const {
  std::ofstream(Path(name), std::ios::binary) << bytes;
  return Path(name);
}

std::string ReadFile(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

std::filesystem::path SourcePath(const std::string& relative) {
  return std::filesystem::path(BOUNDSQL_SOURCE_DIR) / relative;
}

std::filesystem::path DataPath(const std::string& relative) {
  const char* const chosen = std::getenv("BOUNDSQL_DATA");
  const std::filesystem::path path =
      (chosen != nullptr ? chosen : SourcePath("../shared/data")) / relative;
  return exists(path) ? path : "";
}

std::string Literal(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  return text == nullptr ? cli::FormatValue(value)
                         : "'" + absl::StrReplaceAll(*text, {{"'", "''"}}) + "'";
}

std::string Show(const PlainRows& rows) {
  std::string text;
  for (const PlainRow& row : rows) {
    for (const Value& value : row) absl::StrAppend(&text, "  ", Literal(value));
    text += '\n';
  }
  return text;
}

std::string Show(const Answer& answer) {
  std::string text;
  for (const auto& [cells, count] : answer) {
    for (const Cell& cell : cells) {
      absl::StrAppend(&text, "  ", Literal(cell.guess), " [", Literal(cell.low), ", ",
                      Literal(cell.high), "]",
                      std::string(static_cast<std::size_t>(cell.null), '?'));
    }
    absl::StrAppend(&text, "  x(", count.low, ", ", count.guess, ", ",
                    count.high ? absl::StrCat(*count.high) : "any", ")\n");
  }
  return text;
}

}  // namespace boundsql::testing
