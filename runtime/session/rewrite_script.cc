// A script as the SQL that would be run for it, with nothing run.

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "runtime/engines/schema_driver.h"
#include "runtime/engines/typed_engine.h"
#include "runtime/session/read_statement.h"
#include "runtime/session/schema_copy.h"
#include "runtime/session/session.h"

namespace boundsql::core {
namespace {

using syntax::Token;

bool MayChangeSchema(const Token& first) {
  return first.IsAny(
      {"CREATE", "DROP", "ALTER", "BEGIN", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE"});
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
std::unique_ptr<Backend> Session::StandIn(const std::optional<Dialect>& dialect) {
  if (!dialect || RulesOf(*dialect) == engine_->dialect()) return nullptr;
  if (engine_->dialect() != nullptr)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("the tables are in ", engine_->dialect()->name,
                               ", so the SQL must be for that engine"));
  return OpenTyped(SchemaDriver(CopySchema(*engine_), *dialect));
}

struct Session::Rewriting {
  const Parameters& parameters;
  const QueryOptions& options;
  Settings settings;
  // Once a statement would change the schema, the rest are rewritten for an empty copy that it has
  // changed.
  std::unique_ptr<Backend> copy;
};

std::string Session::Rewrite(std::string_view script, const Parameters& parameters,
                             const QueryOptions& options) {
  monitor().Reset();
  Rewriting rewriting{parameters, options, workspace_.settings, StandIn(options.dialect)};
  std::string rewritten;
  ForEachStatement(script, (rewriting.copy ? rewriting.copy : engine_)->dialect(),
                   [&](std::string_view sql, bool is_last) {
                     rewritten += RewriteStatement(sql, is_last, rewriting);
                   });
  return rewritten;
}

std::string Session::RewriteStatement(std::string_view sql, bool is_last, Rewriting& rewriting) {
  std::unique_ptr<Backend>& copy = rewriting.copy;
  Backend& engine = copy ? *copy : *engine_;
  Running running;
  const absl::Cleanup unload = [&, is_on_copy = copy != nullptr] {
    if (!is_on_copy) Close(running);
  };
  std::vector<Value> numbered;
  const StatementText text = ReadStatement(sql, rewriting.parameters, numbered, engine.dialect());
  const Token& first = text.tokens.front();
  PlanOptions options = OptionsFor(rewriting.options);
  options.runs_now = false;
  options.has_rows = copy == nullptr;
  csv::FileTables files(engine, monitor(), options.prefix, running.cleanup);

  Action action;
  sql::Script script;
  // It writes nothing, and so takes no lock for that.
  Snapshot::Around(engine, {AccessOf(text).needs_snapshot}, running, [&](Snapshot& snapshot) {
    Planner planner(engine, files, workspace_, rewriting.settings, options);
    const Statement statement{text, planner, [&] { snapshot.RequireRepeatable(); }, CachedViews()};
    action = PlanStatement(statement);
    if (!std::holds_alternative<AsWritten>(action)) return;
    script.main = text.WithValues(text.Whole());
    // SQLite carries out some pragmas as it prepares them.
    if (text.dialect != nullptr || first.Is("PRAGMA")) return;
    try {
      engine.Query(ReadsFiles(text) ? script.main : sql, {});
    } catch (const Failure& failure) {
      throw Explained(statement, failure);
    }
  });
  if (const auto* settings = std::get_if<Settings>(&action)) rewriting.settings = *settings;
  if (const auto* planned = std::get_if<sql::Script>(&action)) script = *planned;
  if (is_last) return ScriptText(script, text.dialect);

  const bool is_as_written = std::holds_alternative<AsWritten>(action);
  if (text.dialect != nullptr) {
    if (!is_as_written && script.main.empty() && text.tokens[1].Is("MISSING"))
      ThrowInvalid("the statements after this one depend on it; run it first", text.Whole());
    if (copy && is_as_written && first.Is("CREATE")) RunSchemaChanges(script, *copy);
  } else if (is_as_written ? MayChangeSchema(first)
                           : script.main.empty() && !script.setup.empty()) {
    if (!copy) copy = CopySchema(*engine_);
    RunSchemaChanges(script, *copy);
  }
  return ScriptText(script, text.dialect);
}

}  // namespace boundsql::core
