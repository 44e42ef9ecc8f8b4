// PostgreSQL's plan names each table that it scans, through views, rules and policies. It does not
// look into functions, whose definitions come from the catalog.

#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "runtime/engines/inspector.h"

namespace boundsql::core {
namespace {

// All that users make has an identifier from this one on.
constexpr int kFirstUserObject = 16384;

// Built-in functions that run a query, or read a table, which a text names.
const std::set<std::string>& DynamicFunctions() {
  static const std::set<std::string> kNames = {"query_to_xml",    "table_to_xml",  "schema_to_xml",
                                               "database_to_xml", "cursor_to_xml", "ts_stat"};
  return kNames;
}

void AddScans(const nlohmann::json& node, Trace& trace) {
  if (node.is_string()) absl::StrAppend(&trace.plan, node.get<std::string>(), ";\n");
  if (node.is_object() && node.contains("Relation Name")) {
    const TableName table{node.value("Schema", ""), node["Relation Name"]};
    if (node.value("Node Type", "") == "ModifyTable" || !node.contains("Node Type")) {
      trace.targets.push_back(table);
    } else {
      trace.reads.push_back({table});
    }
  }
  if (!node.is_structured()) return;
  for (const nlohmann::json& part : node) AddScans(part, trace);
}

class PostgresCatalog : public Inspector {
 public:
  using Inspector::Inspector;

  bool MayHaveDoubt() override {
    return Ask(absl::StrCat("SELECT 1 WHERE NOT EXISTS (", WithBounds(),
                            ") AND NOT EXISTS (SELECT FROM pg_class WHERE relname = "
                            "'boundsql_missing_rows')"))
        .empty();
  }

  std::optional<Trace> TraceOf(const std::string& sql) override {
    // Any error would end the transaction.
    const bool is_guarded = engine().InTransaction();
    if (is_guarded) engine().Run("SAVEPOINT boundsql");
    const std::vector<Texts> rows = AskIfValid("EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) " + sql);
    if (is_guarded && rows.empty()) engine().Run("ROLLBACK TO boundsql");
    if (is_guarded) engine().Run("RELEASE boundsql");
    if (rows.empty()) return std::nullopt;
    Trace trace{.has_all_columns = false};
    const auto plan = nlohmann::json::parse(rows[0][0], nullptr, false);
    AddScans(plan, trace);
    const std::vector<Texts> suspects =
        Ask(absl::StrCat("SELECT relname FROM pg_class WHERE oid IN (", WithBounds(), ")"));
    for (Trace::Read& read : trace.reads)
      read.may_have_bounds = std::ranges::count(suspects, Texts{read.table.name}) > 0;
    return trace;
  }

  // PostgreSQL writes the query anew, with a schema wherever the search path needs one.
  std::optional<ViewDefinition> DefinitionOf(const TableName& view) override {
    const std::vector<Texts> rows = Ask(absl::StrCat(
        "SELECT pg_get_viewdef(oid), relkind FROM pg_class WHERE oid = ", IdentifierOf(view),
        " AND relkind IN ('v', 'm')"));
    if (rows.empty()) return std::nullopt;
    return ViewDefinition{.query = rows[0][0], .is_materialized = rows[0][1] == "m"};
  }

  // An operator or an aggregate runs other functions. One in C that is immutable reads no table.
  std::vector<Routine> RoutinesNamed(const std::set<std::string>& names) override {
    std::vector<Routine> routines;
    for (const Texts& row : Ask(absl::Substitute(
             R"(WITH named AS (SELECT oid FROM pg_proc WHERE oid >= $0 AND lower(proname) IN ($1)
                  UNION SELECT oprcode FROM pg_operator WHERE oid >= $0 AND oprname IN ($1))
                SELECT proname, lanname, coalesce(pg_get_function_sqlbody(p.oid), prosrc)
                FROM pg_proc AS p JOIN pg_language AS l ON l.oid = prolang
                WHERE p.oid >= $0 AND prokind <> 'a' AND p.oid IN (SELECT oid FROM named UNION
                  SELECT unnest(ARRAY[aggtransfn, aggfinalfn]) FROM pg_aggregate
                  WHERE aggfnoid IN (SELECT oid FROM named))
                AND NOT (lanname IN ('c', 'internal') AND provolatile = 'i') ORDER BY p.oid)",
             kFirstUserObject, Quoted(names)))) {
      routines.push_back(
          {"the function " + row[0], row[1] == "sql" ? std::optional(row[2]) : std::nullopt});
    }
    for (const std::string& name : names) {
      if (DynamicFunctions().contains(name)) routines.push_back({"the function " + name});
    }
    return routines;
  }

  std::vector<ChangedSetting> ChangedSettings() override {
    return SettingsIn(R"(SELECT name, spelling FROM (VALUES ('transform_null_equals', 'NULL', 'on'),
                           ('standard_conforming_strings', chr(92), 'off'))
                         AS settings(name, spelling, changed) WHERE current_setting(name) = changed)");
  }

  // A foreign key's action fires the triggers of the table that has the key. Those of a synopsis
  // or a summary only mark a change.
  std::vector<Routine> TriggersOn(const TableName& table) override {
    std::vector<Routine> triggers;
    for (const Texts& row : Ask(absl::Substitute(
             R"(WITH RECURSIVE written(id) AS (SELECT CAST($0 AS OID) UNION
                  SELECT conrelid FROM pg_constraint JOIN written ON confrelid = id
                  WHERE confdeltype IN ('c', 'n', 'd') OR confupdtype IN ('c', 'n', 'd'))
                SELECT tgname, proname FROM pg_trigger JOIN written ON tgrelid = id
                JOIN pg_proc AS p ON p.oid = tgfoid WHERE NOT tgisinternal AND tgenabled <> 'D'
                AND p.oid >= $1 AND proname NOT LIKE '%\_\_on\_change' ORDER BY 1)",
             IdentifierOf(table), kFirstUserObject)))
      triggers.push_back({absl::StrCat("the function ", row[1], " of the trigger ", row[0])});
    return triggers;
  }

  std::vector<TableName> DescendantsOf(const TableName& table) override {
    return Relatives(table, "inhparent", "inhrelid");
  }
  std::vector<TableName> AncestorsOf(const TableName& table) override {
    return Relatives(table, "inhrelid", "inhparent");
  }

 private:
  // The one column of an estimator's view starts with boundsql_.
  static std::string WithBounds() {
    return absl::Substitute(R"(SELECT attrelid FROM pg_attribute WHERE attrelid >= $0 AND attnum > 0
                               AND (attname LIKE '%\_\_%' OR attname LIKE 'boundsql\_%'))",
                            kFirstUserObject);
  }

  std::string IdentifierOf(const TableName& table) const {
    return absl::StrCat("to_regclass(", Quoted(engine().dialect()->QuoteTable(table)), ")");
  }

  // A partition has just the columns of its parent, so only declarations can set it apart.
  std::vector<TableName> Relatives(const TableName& table, const char* from, const char* to) const {
    std::vector<TableName> relatives;
    for (const Texts& row : Ask(absl::Substitute(
             R"(WITH RECURSIVE relatives(id) AS (SELECT $2 FROM pg_inherits WHERE $1 = $0
                  UNION SELECT $2 FROM pg_inherits JOIN relatives ON $1 = id)
                SELECT nspname, relname FROM relatives JOIN pg_class AS c ON c.oid = id
                JOIN pg_namespace AS n ON n.oid = relnamespace
                WHERE has_schema_privilege(n.oid, 'USAGE') AND (relkind <> 'p' AND NOT relispartition
                  OR EXISTS (SELECT FROM pg_class WHERE relname = 'boundsql_missing_rows'
                             AND relnamespace = n.oid)) ORDER BY 1, 2)",
             IdentifierOf(table), from, to)))
      relatives.push_back({row[0], row[1]});
    return relatives;
  }
};

}  // namespace

std::unique_ptr<Inspector> PostgresInspector(Engine& engine) {
  return std::make_unique<PostgresCatalog>(engine);
}

}  // namespace boundsql::core
