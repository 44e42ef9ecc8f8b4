#include "runtime/session.h"

#include <algorithm>
#include <array>
#include <random>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "grammar/strict_tokens.h"
#include "runtime/engines/schema_driver.h"
#include "runtime/engines/strict_engine.h"
#include "runtime/follow/apply.h"
#include "runtime/schema_copy.h"

namespace boundsql::core {
namespace {

using syntax::Token;

using When = sql::Staging::When;

constexpr std::size_t kMostParameters = 32766;

// Calls `visit` with each statement that has tokens, and whether it is the last.
template <typename Visit>
void ForEachStatement(std::string_view script, const Visit& visit) {
  std::vector<Span> statements;
  for (std::size_t at = 0; at < script.size();) {
    const std::string_view rest = script.substr(at);
    const std::size_t length = syntax::StatementLength(rest).value_or(rest.size());
    if (!syntax::IsBlank(rest.substr(0, length))) statements.push_back({at, at + length});
    at += length;
  }
  for (const Span& span : statements) {
    try {
      visit(script.substr(span.begin, span.end - span.begin), &span == &statements.back());
    } catch (const Failure& failure) {
      if (!failure.span()) throw;
      throw Failure(failure.kind(), failure.what(),
                    Span{span.begin + failure.span()->begin, span.begin + failure.span()->end},
                    failure.suggestions());
    }
  }
}

const Value& ValueOf(const Token& token, std::size_t number, const Parameters& parameters) {
  for (const std::string_view name : {token.text, token.text.substr(1)}) {
    const auto named = parameters.named.find(std::string(name));
    if (!token.text.starts_with('?') && named != parameters.named.end()) return named->second;
  }
  if (number > parameters.numbered.size())
    ThrowInvalid("no value is given for the parameter " + std::string(token.text), token.span);
  return parameters.numbered[number - 1];
}

// Numbers the parameters as SQLite does, and fills `numbered` with their values.
StatementText ReadStatement(std::string_view sql, const Parameters& parameters,
                            std::vector<Value>& numbered, const sql::Dialect* dialect) {
  syntax::CheckText(sql);
  StatementText text{sql, syntax::Scan(sql), {}, dialect};
  if (dialect != nullptr) {
    text.tokens = syntax::MergeStrictTokens(text.tokens, dialect->reads_files);
    // These engines have other uses for the signs of parameters.
    if (parameters.numbered.empty() && parameters.named.empty()) return text;
  }
  std::map<std::string_view, std::size_t> numbers;
  for (const Token& token : text.tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    std::size_t number = numbered.size() + 1;
    const bool has_number =
        token.text.starts_with('?') ||
        (dialect != nullptr && token.text.find_first_not_of("$0123456789") == std::string::npos);
    if (!has_number) {
      number = numbers.try_emplace(token.text, number).first->second;
    } else if (token.text.size() > 1 &&
               (!absl::SimpleAtoi(std::string(token.text.substr(1)), &number) || number == 0 ||
                number > kMostParameters)) {
      ThrowInvalid(absl::StrCat("a parameter's number must be from 1 to ", kMostParameters),
                   token.span);
    }
    numbered.resize(std::max(numbered.size(), number));
    text.parameters[token.span.begin] = numbered[number - 1] = ValueOf(token, number, parameters);
  }
  return text;
}

// The user never saw the rewritten text, so a position in it would mislead.
[[noreturn]] void RethrowWithoutPosition(const Failure& failure) {
  throw Failure(failure.kind(), failure.what());
}

void Open(Engine& engine, std::string_view sql, const std::vector<Value>& parameters,
          Running& running) {
  std::unique_ptr<Cursor> cursor = engine.Query(sql, parameters);
  // SQLite runs a statement only as its rows are read.
  if (std::vector<Value> row; engine.dialect() == nullptr && cursor->Next(row))
    running.first_row = std::move(row);
  running.cursor = std::move(cursor);
}

// Whether it has a read_csv(), which the engine knows only by the name of its table.
bool ReadsFiles(const StatementText& text) {
  return std::ranges::count(text.tokens, Token::Kind::kFile, &Token::kind) > 0;
}

bool MayChangeSchema(const Token& first) {
  return std::ranges::any_of(std::array{"CREATE", "DROP", "ALTER", "BEGIN", "COMMIT", "END",
                                        "ROLLBACK", "SAVEPOINT", "RELEASE"},
                             [&](const char* keyword) { return first.Is(keyword); });
}

std::string ScriptText(const sql::Script& script, const sql::Dialect* dialect) {
  std::vector<std::string> statements = script.setup;
  if (!script.main.empty()) statements.push_back(script.main);
  statements.insert(statements.end(), script.cleanup.begin(), script.cleanup.end());
  if (statements.size() > 1 && (dialect == nullptr || dialect->has_transactions)) {
    statements.insert(statements.begin(), dialect == nullptr ? "SAVEPOINT boundsql" : "BEGIN");
    statements.emplace_back(dialect == nullptr ? "RELEASE boundsql" : "COMMIT");
  }
  std::string text;
  for (const std::string& statement : statements) absl::StrAppend(&text, statement, ";\n");
  return text;
}

}  // namespace

// Spark's temporary steps are tables that all its users see.
Session::Session(std::unique_ptr<Engine> engine, std::string missing_file)
    : engine_(std::move(engine)), missing_file_(std::move(missing_file)) {
  if (engine_->dialect() != nullptr) mark_ = absl::StrCat(absl::Hex(std::random_device()()), "_");
}

CompileOptions Session::OptionsFor(const QueryOptions& options, When staging) {
  return {options.rows == QueryOptions::Rows::kCertain ? &Counts::low
          : options.rows == QueryOptions::Rows::kGuess ? &Counts::guess
                                                       : &Counts::high,
          {staging, absl::StrCat("boundsql_", mark_, ++statements_, "_")}};
}

Failure Session::WithMissingFile(const Failure& failure) {
  const std::string message = failure.what();
  if (missing_file_.empty() || !message.starts_with("no such table") ||
      !engine_->ListRelations(false).empty())
    return failure;
  return {Failure::Kind::kFile, message + " (no such database file: " + missing_file_ + ")",
          failure.span()};
}

void Session::Close(Running& running) {
  running.cursor.reset();
  std::vector<std::string> statements = std::exchange(postponed_cleanup_, {});
  for (std::string& statement : std::exchange(running.cleanup, {}))
    statements.push_back(std::move(statement));
  for (const std::string& statement : statements) {
    try {
      engine_->Run(statement);
    } catch (const Failure&) {
      postponed_cleanup_.push_back(statement);
    }
  }
}

Running Session::Execute(std::string_view script, const Parameters& parameters,
                         const QueryOptions& options) {
  monitor().Reset();
  Running running;
  absl::Cleanup close_on_failure = [&] { Close(running); };
  try {
    ForEachStatement(script, [&](std::string_view sql, bool /*is_last*/) {
      for (std::vector<Value> row; running.cursor && running.cursor->Next(row);) {
      }
      Close(running);
      running = {};
      Start(sql, parameters, options, running);
    });
  } catch (const Failure& failure) {
    throw WithMissingFile(failure);
  }
  std::move(close_on_failure).Cancel();
  return running;
}

void Session::Start(std::string_view sql, const Parameters& parameters, const QueryOptions& options,
                    Running& running) {
  std::vector<Value> numbered;
  const bool is_strict = engine_->dialect() != nullptr;
  const StatementText text = ReadStatement(sql, parameters, numbered, engine_->dialect());
  Compiler compiler(
      *engine_, workspace_, text, settings_,
      OptionsFor(options, engine_->CanStageFreely() ? When::kIfFaster : When::kIfNeeded),
      running.cleanup);
  const std::optional<sql::Script> script = compiler.Compile();
  const bool is_respelled = is_strict || ReadsFiles(text);
  try {
    monitor().StopIfInterrupted();
    if (!script && is_respelled) return Open(*engine_, text.WithValues(text.Whole()), {}, running);
    if (!script) return Open(*engine_, sql, numbered, running);
    running.cleanup.insert(running.cleanup.end(), script->cleanup.begin(), script->cleanup.end());
    const auto set_up = [&] {
      for (std::size_t i = 0; i < script->setup.size(); ++i) {
        const auto run = [&] { engine_->Run(script->setup[i]); };
        i == script->insertion ? run() : engine_->Unnoticed(run);
        monitor().StopIfInterrupted();
      }
      if (!is_strict) Open(*engine_, script->main, {}, running);
    };
    script->setup.empty() ? set_up() : engine_->Transact(set_up);
    // A driver would have to read all rows before it could commit.
    if (is_strict && !script->main.empty()) Open(*engine_, script->main, {}, running);
  } catch (const Failure& failure) {
    if (script) RethrowWithoutPosition(failure);
    throw compiler.Explained(is_respelled ? Failure(failure.kind(), failure.what()) : failure);
  }
}

std::size_t Session::ApplyChanges(const std::string& table, std::string_view lines) {
  monitor().Reset();
  if (engine_->dialect() != nullptr)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("change events are not supported on ", engine_->dialect()->name));
  std::vector<std::string> no_cleanup;
  DatabaseCatalog catalog(*engine_, workspace_, settings_, no_cleanup);
  try {
    return follow::Apply(table, lines, catalog.surroundings());
  } catch (const Failure& failure) {
    throw WithMissingFile(failure);
  }
}

void Session::Load(const std::string& table, const std::vector<TypedName>& columns,
                   const RowSource& next) {
  monitor().Reset();
  if (columns.empty()) throw Failure(Failure::Kind::kInvalid, "a table needs a column");
  std::vector<ColumnInfo> infos;
  for (const auto& [name, type] : columns) {
    if (type.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz ") !=
        std::string::npos)
      throw Failure(Failure::Kind::kInvalid, "a column cannot be loaded as " + type);
    infos.push_back({.name = name, .type = type});
  }
  engine_->LoadTemporary(table, infos, [&](Row& row) {
    monitor().StopIfInterrupted();
    const Result<bool> has_row = next(row);
    if (!has_row.ok())
      throw Failure(static_cast<Failure::Kind>(has_row.error().kind), has_row.error().message);
    if (*has_row && row.size() != columns.size())
      throw Failure(Failure::Kind::kData, absl::StrCat("a row has ", row.size(), " values for ",
                                                       columns.size(), " columns"));
    return *has_row;
  });
}

// The engine that SQL of that dialect is written for, if it is not this one.
std::unique_ptr<Engine> Session::StandIn(const std::optional<Dialect>& dialect) {
  if (!dialect || RulesOf(*dialect) == engine_->dialect()) return nullptr;
  if (engine_->dialect() != nullptr)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("the tables are in ", engine_->dialect()->name,
                               ", so the SQL must be for that engine"));
  return OpenStrict(SchemaDriver(CopySchema(*engine_), *dialect));
}

void Session::Interrupt() noexcept {
  monitor().Interrupt();
  engine_->Interrupt();
}

std::string Session::Rewrite(std::string_view script, const Parameters& parameters,
                             const QueryOptions& options) {
  monitor().Reset();
  Settings settings = settings_;
  // Once a statement would change the schema, the rest are rewritten for an empty copy that it has
  // changed.
  std::unique_ptr<Engine> copy = StandIn(options.dialect);
  const bool is_stand_in = copy != nullptr;
  std::string rewritten;
  ForEachStatement(script, [&](std::string_view sql, bool is_last) {
    Running files;
    const absl::Cleanup unload = [&, on_copy = copy != nullptr] {
      if (!on_copy) Close(files);
    };
    Engine& engine = copy ? *copy : *engine_;
    std::vector<Value> numbered;
    const StatementText text = ReadStatement(sql, parameters, numbered, engine.dialect());
    // One statement is what any client can run.
    CompileOptions printing = OptionsFor(options, When::kIfNeeded);
    printing.staging.on_conflict = "ROLLBACK";
    printing.runs_now = false;
    printing.has_rows = copy == nullptr;
    Compiler compiler(engine, workspace_, text, settings, printing, files.cleanup);
    const std::optional<sql::Script> compiled = compiler.Compile();
    const sql::Script result =
        compiled.value_or(sql::Script{.main = text.WithValues(text.Whole())});
    const Token& first = text.tokens.front();
    if (engine.dialect() != nullptr) {
      if (compiled && !is_last && compiled->main.empty() && text.tokens[1].Is("MISSING"))
        ThrowInvalid("the statements after this one depend on it; run it first", text.Whole());
      rewritten += ScriptText(result, engine.dialect());
      if (is_stand_in && !compiled && !is_last && first.Is("CREATE"))
        RunSchemaChanges(result, *copy);
      return;
    }
    try {
      // SQLite carries out some pragmas as it prepares them.
      if (!compiled && !first.Is("PRAGMA")) engine.Query(ReadsFiles(text) ? result.main : sql, {});
    } catch (const Failure& failure) {
      throw compiler.Explained(failure);
    }
    rewritten += ScriptText(result, nullptr);
    if (is_last ||
        (compiled ? !result.main.empty() || result.setup.empty() : !MayChangeSchema(first)))
      return;
    if (!copy) copy = CopySchema(*engine_);
    RunSchemaChanges(result, *copy);
  });
  return rewritten;
}

}  // namespace boundsql::core
