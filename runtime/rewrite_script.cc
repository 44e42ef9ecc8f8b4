// A script as the SQL that would be run for it, with nothing run.

#include <algorithm>
#include <array>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "runtime/engines/schema_driver.h"
#include "runtime/engines/strict_engine.h"
#include "runtime/read_statement.h"
#include "runtime/schema_copy.h"
#include "runtime/session.h"

namespace boundsql::core {
namespace {

using syntax::Token;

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

// The engine that SQL of that dialect is written for, if it is not this one.
std::unique_ptr<Engine> Session::StandIn(const std::optional<Dialect>& dialect) {
  if (!dialect || RulesOf(*dialect) == engine_->dialect()) return nullptr;
  if (engine_->dialect() != nullptr)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("the tables are in ", engine_->dialect()->name,
                               ", so the SQL must be for that engine"));
  return OpenStrict(SchemaDriver(CopySchema(*engine_), *dialect));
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
  ForEachStatement(
      script, (copy ? copy : engine_)->dialect(), [&](std::string_view sql, bool is_last) {
        Running files;
        const absl::Cleanup unload = [&, on_copy = copy != nullptr] {
          if (!on_copy) Close(files);
        };
        Engine& engine = copy ? *copy : *engine_;
        std::vector<Value> numbered;
        const StatementText text = ReadStatement(sql, parameters, numbered, engine.dialect());
        // One statement is what any client can run.
        CompileOptions printing = OptionsFor(options, sql::Staging::When::kIfNeeded);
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
          if (!compiled && !first.Is("PRAGMA"))
            engine.Query(ReadsFiles(text) ? result.main : sql, {});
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
