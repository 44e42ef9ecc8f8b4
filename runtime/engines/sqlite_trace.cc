#include "runtime/engines/sqlite_trace.h"

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "runtime/engines/sqlite_schema.h"
#include "runtime/engines/sqlite_statement.h"

namespace boundsql::core {
namespace {

struct Tracing {
  const std::set<std::string>& foreign;
  Trace trace;
};

int Authorize(void* state, int action, const char* first, const char* second, const char* schema,
              const char* reader) noexcept try {
  auto& [foreign, trace] = *static_cast<Tracing*>(state);
  const auto text = [](const char* name) { return std::string(name == nullptr ? "" : name); };
  if (reader != nullptr && (trace.readers.empty() || trace.readers.back() != reader))
    trace.readers.emplace_back(reader);
  if (action == SQLITE_READ)
    trace.reads.push_back(
        {{text(schema), text(first)}, text(second), text(reader), trace.readers.size()});
  if (action == SQLITE_FUNCTION && foreign.contains(syntax::FoldName(second)))
    trace.opaque.push_back("the function " + text(second));
  return SQLITE_OK;
} catch (const std::bad_alloc&) {
  return SQLITE_DENY;
}

std::set<std::string> DeclareFunctions(sqlite3* original, sqlite3* copy) {
  std::set<std::string> known;
  for (const auto& row : SqliteStatement(copy, "PRAGMA function_list").Texts())
    known.insert(row[0] + "/" + row[4]);
  std::set<std::string> foreign;
  const auto call = [](sqlite3_context* /*context*/, int /*count*/, sqlite3_value** /*values*/) {};
  const auto finish = [](sqlite3_context* /*context*/) {};
  for (const auto& row : SqliteStatement(original, "PRAGMA function_list").Texts()) {
    if (known.contains(row[0] + "/" + row[4])) continue;
    const int count = std::max(std::stoi(row[4]), -1);
    const int flags = SQLITE_UTF8 | (std::stoi(row[5]) & SQLITE_DETERMINISTIC);
    if (row[2] != "s") {
      sqlite3_create_window_function(copy, row[0].c_str(), count, flags, nullptr, call, finish,
                                     finish, call, nullptr);
      continue;
    }
    sqlite3_create_function(copy, row[0].c_str(), count, flags, nullptr, call, nullptr, nullptr);
    if (flags == SQLITE_UTF8) foreign.insert(row[0]);
  }
  return foreign;
}

void DeclareCollation(void* /*unused*/, sqlite3* copy, int /*encoding*/, const char* name) {
  sqlite3_create_collation(copy, name, SQLITE_UTF8, nullptr,
                           [](void* /*unused*/, int /*size*/, const void* /*text*/,
                              int /*other_size*/, const void* /*other*/) { return 0; });
}

// SQLite keeps a definition without its schema, right after these words.
std::string InSchema(std::string definition, const std::string& schema) {
  for (const syntax::Token& token : syntax::Scan(definition)) {
    if (token.Is("TABLE") || token.Is("VIEW") || token.Is("INDEX") || token.Is("TRIGGER")) {
      return token.Is("TRIGGER") && schema == "temp"
                 ? definition.insert(token.span.begin, "TEMP ")
                 : definition.insert(token.span.end + 1, sql::QuoteName(schema) + ".");
    }
  }
  return definition;
}

std::vector<ColumnInfo> ColumnsIfReadable(sqlite3* handle, const TableName& table) try {
  return sqlite_schema::Describe(handle, table).value_or(TableInfo()).columns;
} catch (const Failure&) {
  return {};
}

bool Runs(sqlite3* handle, const std::string& sql) {
  return sqlite3_exec(handle, sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK;
}

}  // namespace

std::optional<Trace> TraceWithAuthorizer(sqlite3* handle, const std::string& sql,
                                         const std::set<std::string>& foreign) {
  Tracing tracing{foreign};
  sqlite3_set_authorizer(handle, Authorize, &tracing);
  sqlite3_stmt* statement = nullptr;
  const int outcome = sqlite3_prepare_v2(handle, sql.c_str(), -1, &statement, nullptr);
  sqlite3_finalize(statement);
  sqlite3_set_authorizer(handle, nullptr, nullptr);
  if (outcome == SQLITE_INTERRUPT) throw Failure(Failure::Kind::kInterrupted, "interrupted");
  return outcome == SQLITE_OK ? std::optional(std::move(tracing.trace)) : std::nullopt;
}

// SQLite makes its own tables, and those of a virtual table, by itself. So it is no fault if a
// definition fails. A virtual table whose module the copy lacks becomes an ordinary one.
std::set<std::string> CopyDefinitions(sqlite3* original, sqlite3* copy) {
  std::set<std::string> foreign = DeclareFunctions(original, copy);
  sqlite3_collation_needed(copy, nullptr, DeclareCollation);
  for (const int option : {SQLITE_DBCONFIG_ENABLE_FKEY, SQLITE_DBCONFIG_ENABLE_TRIGGER}) {
    int is_on = 0;
    sqlite3_db_config(original, option, -1, &is_on);
    sqlite3_db_config(copy, option, is_on, nullptr);
  }
  // A temporary trigger may be on a table of any database, so it comes last.
  std::vector<std::string> schemas = sqlite_schema::Schemas(original);
  std::ranges::rotate(schemas, schemas.begin() + 1);
  for (const std::string& schema : schemas) {
    if (schema != "main" && schema != "temp")
      Runs(copy, "ATTACH ':memory:' AS " + sql::QuoteName(schema));
    const std::string select =
        absl::StrCat("SELECT name, sql FROM ", sql::QuoteName(schema),
                     ".sqlite_master WHERE sql IS NOT NULL ORDER BY type = 'trigger', type = "
                     "'index', sql NOT LIKE 'CREATE VIRTUAL%', rowid");
    for (const auto& row : SqliteStatement(original, select).Texts()) {
      if (Runs(copy, InSchema(row[1], schema)) || !row[1].starts_with("CREATE VIRTUAL")) continue;
      std::vector<sql::ColumnSpec> columns;
      for (const ColumnInfo& column : ColumnsIfReadable(original, {schema, row[0]}))
        columns.push_back({column.name});
      Runs(copy, sql::CreateTable({schema, row[0]}, columns));
    }
  }
  return foreign;
}

}  // namespace boundsql::core
