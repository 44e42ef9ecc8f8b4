#include "runtime/cli/options.h"

#include <CLI/CLI.hpp>
#include <filesystem>

namespace boundsql::cli {
namespace {

// A lone argument is the database, unless it is no file and reads like a statement.
bool LooksLikeSql(const std::string& argument) {
  std::error_code ignored;
  if (argument.find_first_of(" \t\n") == std::string::npos ||
      std::filesystem::exists(argument, ignored))
    return false;
  return !argument.ends_with(".db") && !argument.ends_with(".sqlite") &&
         !argument.ends_with(".sqlite3");
}

}  // namespace

std::variant<Options, int> ParseOptions(int count, const char* const* arguments) {
  CLI::App app("BoundSQL: SQL with error bars.", "boundsql");
  app.set_version_flag("--version", std::string("boundsql ") + Version());
  Options options;
  std::string sql;
  std::string file;
  std::string rows = "possible";
  CLI::Option* database = app.add_option(
      "DATABASE", options.database, "A SQLite file, :memory: (the default) or a postgresql:// URL");
  CLI::Option* positional =
      app.add_option("SQL", sql, "Statements to run; by default they come from standard input");
  CLI::Option* command = app.add_option("-c,--command", sql, "Run these statements")
                             ->type_name("SQL")
                             ->excludes(positional);
  CLI::Option* from_file = app.add_option("-f,--file", file, "Run the statements in this file")
                               ->type_name("FILE")
                               ->excludes(positional, command);
  CLI::Option* json =
      app.add_flag("--json")->description("Print each result as a JSON array of objects");
  const CLI::Option* csv =
      app.add_flag("--csv")->description("Print each result as CSV with a header")->excludes(json);
  CLI::Option* rewrite =
      app.add_flag("--rewrite", options.rewrite, "Print the rewritten SQL, and run nothing");
  const std::map<std::string, Dialect> dialects = {{"sqlite", Dialect::kSqlite},
                                                   {"postgres", Dialect::kPostgres},
                                                   {"duckdb", Dialect::kDuckDb},
                                                   {"spark", Dialect::kSpark}};
  std::string dialect;
  app.add_option("--dialect", dialect, "The engine that --rewrite writes for")
      ->check(CLI::IsMember(dialects))
      ->needs(rewrite);
  app.add_option("--follow", options.follow,
                 "Apply the Debezium change events on standard input to this table")
      ->type_name("TABLE")
      ->needs(database)
      ->excludes(positional, command, from_file, rewrite);
  app.add_option("--rows", rows,
                 "Keep the rows that are possible (the default), in the guess, or certain")
      ->check(CLI::IsMember({"possible", "guess", "certain"}));
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    // It repeats an argument that it has no use for, which may be a URL with a password.
    if (std::string_view(error.what()).find("://") == std::string_view::npos)
      return app.exit(error) == 0 ? kSuccess : kWrongUsage;
    std::cerr << "A URL must be the first argument that is no option\n";
    return kWrongUsage;
  }

  if (positional->count() + command->count() > 0) options.sql = sql;
  if (from_file->count() > 0) options.file = file;
  if (!options.sql && !options.file && database->count() > 0 && LooksLikeSql(options.database)) {
    options.sql = std::exchange(options.database, ":memory:");
  }
  if (!dialect.empty()) options.query.dialect = dialects.at(dialect);
  if (json->count() > 0) options.format = Format::kJson;
  if (csv->count() > 0) options.format = Format::kCsv;
  if (rows == "guess") options.query.rows = QueryOptions::Rows::kGuess;
  if (rows == "certain") options.query.rows = QueryOptions::Rows::kCertain;
  return options;
}

}  // namespace boundsql::cli
