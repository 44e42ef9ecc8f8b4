#pragma once

#include <set>

#include "runtime/engines/backend.h"

namespace boundsql::core {

struct ViewDefinition {
  // Its query. A view of a data frame has none.
  std::string query;
  // Where that looks for a table without a schema. Empty for the search path.
  std::string schema;
  bool is_materialized = false;
};

// Code that a user has stored: a function, a macro or a procedure, or what is attached to a table.
struct Routine {
  // Such as "the macro total".
  std::string label;
  // Nothing unless it is in SQL.
  std::optional<std::string> body;
  // Its own search path, if it has one.
  std::vector<std::string> schemas;
};

// A setting that changes what SQL means, and that the rules take to be at its default.
struct ChangedSetting {
  std::string name;
  // It matters only to a statement with this keyword, or with these signs. Empty for all.
  std::string spelling;
};

// Asks a typed engine for its plans, and for what its users have defined.
class Inspector {
 public:
  explicit Inspector(Engine& engine) : engine_(engine) {}
  Inspector(const Inspector&) = delete;
  Inspector& operator=(const Inspector&) = delete;
  virtual ~Inspector() = default;

  // See Backend.
  virtual bool MayHaveDoubt() { return true; }
  virtual std::optional<Trace> TraceOf(const std::string& sql) = 0;
  // False if a quick look shows that no table has rows declared missing.
  virtual bool MayLackRows() { return true; }

  // Nothing for a table.
  virtual std::optional<ViewDefinition> DefinitionOf(const TableName& view) = 0;
  // Those that calls of these names in lower case, or operators with these signs, may run. A name
  // after a dot is that of a field, which on PostgreSQL may be a function of the row.
  virtual std::vector<Routine> RoutinesNamed(const std::set<std::string>& names) = 0;
  virtual std::vector<ChangedSetting> ChangedSettings() = 0;

  // These three are for PostgreSQL.
  // The policies, triggers, rules, defaults and actions of foreign keys that such a use runs.
  virtual std::vector<Routine> AttachedTo(const TableName& /*table*/, TableUse /*use*/) {
    return {};
  }
  virtual std::vector<TableName> DescendantsOf(const TableName& /*table*/) { return {}; }
  virtual std::vector<TableName> AncestorsOf(const TableName& /*table*/) { return {}; }

 protected:
  using Texts = std::vector<std::string>;

  Engine& engine() const { return engine_; }
  std::string Quoted(const std::string& text) const { return engine_.dialect()->QuoteValue(text); }
  // As a list for IN.
  std::string Quoted(const std::set<std::string>& texts) const;
  // All rows, with NULL as an empty text.
  std::vector<Texts> Ask(const std::string& sql) const;
  // No rows if the engine rejects the SQL. An interruption or a timeout is still thrown.
  std::vector<Texts> AskIfValid(const std::string& sql) const;
  // The query gives the name and the spelling of each.
  std::vector<ChangedSetting> SettingsIn(const std::string& sql) const;
  // As AskIfValid, between a statement that changes a setting, and one that restores it.
  std::vector<Texts> AskUnder(const std::string& set, const std::string& sql,
                              const std::string& restore) const;

 private:
  Engine& engine_;
};

std::unique_ptr<Inspector> PostgresInspector(Engine& engine);
std::unique_ptr<Inspector> DuckDbInspector(Engine& engine);
std::unique_ptr<Inspector> SparkInspector(Engine& engine);

}  // namespace boundsql::core
