// PostgreSQL's plan names each table that it scans, through views, rules and policies. It does not
// look into functions, whose definitions come from the catalog.

#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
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
    if (node.value("Node Type", "") == "ModifyTable") {
      const std::string operation = node.value("Operation", "");
      trace.targets.emplace_back(table, operation == "Insert"   ? TableUse::kInsert
                                        : operation == "Update" ? TableUse::kUpdate
                                                                : TableUse::kDelete);
    } else if (node.contains("Node Type")) {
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
    const std::vector<Texts> guarded =
        Ask("SELECT relname FROM pg_class WHERE oid IN (SELECT polrelid FROM pg_policy)");
    for (Trace::Read& read : trace.reads) {
      read.may_have_bounds = std::ranges::count(suspects, Texts{read.table.name}) > 0;
      read.has_policies = std::ranges::count(guarded, Texts{read.table.name}) > 0;
    }
    // A user may have the right to read a view, and none to look into the schema of its tables.
    const std::vector<Texts> closed =
        Ask("SELECT nspname FROM pg_namespace WHERE NOT has_schema_privilege(oid, 'USAGE')");
    std::erase_if(trace.reads, [&](const Trace::Read& read) {
      return std::ranges::count(closed, Texts{read.table.schema}) > 0;
    });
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
             R"(WITH named AS (SELECT oid FROM pg_proc WHERE oid >= $0 AND (lower(proname) IN ($1)
                  OR '.' || lower(proname) IN ($1) AND pronargs = 1
                  AND proargtypes[0] IN (SELECT reltype FROM pg_class))
                  UNION SELECT oprcode FROM pg_operator WHERE oid >= $0 AND oprname IN ($1))
                SELECT proname, lanname, coalesce(pg_get_function_sqlbody(p.oid), prosrc),
                  (SELECT substr(s, 13) FROM unnest(proconfig) AS s WHERE s LIKE 'search_path=%')
                FROM pg_proc AS p JOIN pg_language AS l ON l.oid = prolang
                WHERE p.oid >= $0 AND prokind <> 'a' AND p.oid IN (SELECT oid FROM named UNION
                  SELECT unnest(ARRAY[aggtransfn, aggfinalfn]) FROM pg_aggregate
                  WHERE aggfnoid IN (SELECT oid FROM named))
                AND NOT (lanname IN ('c', 'internal') AND provolatile = 'i') ORDER BY p.oid)",
             kFirstUserObject, Quoted(names)))) {
      routines.push_back({"the function " + row[0],
                          row[1] == "sql" ? std::optional(row[2]) : std::nullopt,
                          absl::StrSplit(row[3], absl::ByAnyChar(", \""), absl::SkipEmpty())});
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

  // A write also reaches the table's partitions, and through a foreign key's action the table that
  // has the key. The triggers of a synopsis or a summary only mark a change.
  std::vector<Routine> AttachedTo(const TableName& table, TableUse use) override {
    // How pg_trigger, pg_rewrite and pg_constraint tell of each use.
    static const std::map<TableUse, std::tuple<int, const char*, const char*>> kCodes = {
        {TableUse::kRead, {0, "", "NULL"}},
        {TableUse::kInsert, {4, "3", "NULL"}},
        {TableUse::kUpdate, {16, "2", "confupdtype"}},
        {TableUse::kDelete, {8, "4", "confdeltype"}},
        {TableUse::kTruncate, {32, "", "NULL"}}};
    const auto& [trigger_bit, event, action] = kCodes.at(use);
    std::vector<Routine> routines;
    for (const Texts& row : Ask(absl::Substitute(
             R"(WITH RECURSIVE reached(id) AS (SELECT CAST($0 AS OID) UNION
                  SELECT child FROM reached JOIN (SELECT inhparent, inhrelid FROM pg_inherits
                    UNION ALL SELECT confrelid, conrelid FROM pg_constraint
                    WHERE $4 IN ('c', 'n', 'd')) AS links(parent, child) ON parent = id)
                SELECT 'the policy ' || polname, 'SELECT ' || pg_get_expr(polqual, polrelid)
                FROM pg_policy WHERE polrelid = $0 AND polqual IS NOT NULL AND $3 <> '3'
                  AND row_security_active(polrelid)
                UNION ALL SELECT 'the rule ' || rulename, pg_get_ruledef(oid) FROM pg_rewrite
                WHERE ev_class = $0 AND CAST(ev_type AS TEXT) = $3
                UNION ALL SELECT 'a default', 'SELECT ' || pg_get_expr(adbin, adrelid)
                FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
                WHERE adrelid = $0 AND $3 = '3' AND attgenerated = ''
                UNION ALL SELECT 'the foreign key ' || conname,
                  format('DELETE FROM %s WHERE %I', CAST(conrelid AS REGCLASS), attname)
                FROM pg_constraint JOIN reached ON confrelid = id JOIN pg_attribute
                  ON attrelid = conrelid AND attnum = ANY(conkey) WHERE $4 IN ('c', 'n', 'd')
                UNION ALL SELECT 'the function ' || proname || ' of the trigger ' || tgname, NULL
                FROM pg_trigger JOIN reached ON tgrelid = id JOIN pg_proc AS p ON p.oid = tgfoid
                WHERE NOT tgisinternal AND tgenabled <> 'D' AND p.oid >= $1
                  AND (tgtype & $2 <> 0 OR $2 IN (8, 16) AND id <> $0) AND right(proname, 11) <> '__on_change')",
             IdentifierOf(table), kFirstUserObject, trigger_bit, Quoted(std::string(event)),
             action)))
      routines.push_back({row[0], row[1].empty() ? std::nullopt : std::optional(row[1])});
    return routines;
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
                               AND (right(attname, 5) = '__low' OR right(attname, 6) IN ('__high', '__null')
                                 OR left(attname, 9) = 'boundsql_'))",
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
