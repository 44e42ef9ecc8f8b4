// DuckDB's bound statement has its views and macros written out. It is taken before the optimizer
// runs, which would answer some aggregates from statistics and leave out their scans.

#include <nlohmann/json.hpp>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "grammar/scanner.h"
#include "runtime/engines/inspector.h"

namespace boundsql::core {
namespace {

// The value of each member of that name, at any depth.
void Collect(const nlohmann::json& node, const char* member, std::vector<nlohmann::json>& found) {
  if (node.is_object() && node.contains(member)) found.push_back(node[member]);
  if (!node.is_structured()) return;
  for (const nlohmann::json& part : node) Collect(part, member, found);
}

TableName InCatalog(const std::string& catalog, const std::string& schema,
                    const std::string& name) {
  return {sql::SchemaInCatalog(catalog, schema), name};
}

class DuckDbCatalog : public Inspector {
 public:
  using Inspector::Inspector;

  std::optional<Trace> TraceOf(const std::string& sql) override {
    const std::vector<Texts> rows = AskIfValid(absl::StrCat(
        "SELECT json_serialize_plan(", Quoted(sql), ", optimize := false, skip_empty := true)"));
    if (rows.empty()) return Explained(sql);
    const auto plan = nlohmann::json::parse(rows[0][0], nullptr, false);
    if (!plan.is_object()) return Explained(sql);
    if (plan.contains("error_type")) {
      const std::string type = syntax::FoldName(plan.value("error_type", ""));
      const std::string message = plan.value("error_message", "");
      if (absl::StrContains(message, "erializ")) return Explained(sql);
      if (type == "parser" || type == "catalog" || type == "binder" ||
          message.starts_with("Cannot plan"))
        return std::nullopt;
      // Such an error is the statement's own, and may have ended the transaction.
      throw Failure(type == "io" || type == "http" ? Failure::Kind::kFile
                    : type == "conversion"         ? Failure::Kind::kData
                                                   : Failure::Kind::kEngine,
                    message);
    }
    Trace trace{.plan = rows[0][0]};
    std::vector<nlohmann::json> scans;
    Collect(plan, "function_data", scans);
    for (const nlohmann::json& scan : scans) {
      if (scan.is_object() && scan.contains("table") && scan["table"].is_string())
        trace.reads.push_back(
            {InCatalog(scan.value("catalog", ""), scan.value("schema", ""), scan["table"])});
    }
    return trace;
  }

  bool MayLackRows() override {
    return !Ask("SELECT 1 FROM duckdb_tables() WHERE table_name = 'boundsql_missing_rows'").empty();
  }

  std::optional<ViewDefinition> DefinitionOf(const TableName& view) override {
    if (view.schema == sql::kAsWritten) return std::nullopt;
    const std::vector<Texts> views = Ask(absl::StrCat(
        "SELECT database_name, schema_name, sql, database_name = current_database(), schema_name = "
        "current_schema() FROM duckdb_views() WHERE NOT internal AND lower(view_name) = lower(",
        Quoted(view.name), ")"));
    const std::string schema = views.empty() ? "" : InItsSchema(engine(), view).schema;
    for (const Texts& row : views) {
      const std::string whole = sql::SchemaInCatalog(row[0], row[1]);
      const bool is_near = row[3] == "1";
      if (!syntax::SameName(schema, whole) && !(is_near && syntax::SameName(schema, row[1])) &&
          !(row[1] == "main" && syntax::SameName(schema, row[0])))
        continue;
      const bool is_on_path = row[0] == "temp" || (is_near && row[4] == "1");
      return ViewDefinition{.query = QueryIn(row[2]), .schema = is_on_path ? "" : whole};
    }
    return std::nullopt;
  }

  std::vector<Routine> RoutinesNamed(const std::set<std::string>& names) override {
    std::vector<Routine> macros;
    for (const Texts& row : Ask(absl::StrCat(
             "SELECT function_name, macro_definition FROM duckdb_functions() WHERE NOT internal "
             "AND macro_definition IS NOT NULL AND lower(function_name) IN (",
             Quoted(names), ")")))
      macros.push_back({"the macro " + row[0], row[1]});
    return macros;
  }

  std::vector<ChangedSetting> ChangedSettings() override {
    return SettingsIn(
        "SELECT name, spelling FROM (VALUES "
        "('default_order', 'ORDER', current_setting('default_order') ILIKE 'DESC%'), "
        "('default_null_order', 'ORDER', "
        "upper(current_setting('default_null_order')) <> 'NULLS_LAST'), "
        "('integer_division', '/', current_setting('integer_division')), "
        "('ieee_floating_point_ops', '/', NOT current_setting('ieee_floating_point_ops'))) "
        "AS settings(name, spelling, is_changed) WHERE is_changed");
  }

 private:
  // A frame is a view too, of a scan that has no text.
  static std::string QueryIn(const std::string& create) {
    if (create.find(" pandas_scan()") != std::string::npos ||
        create.find(" arrow_scan()") != std::string::npos)
      return "";
    for (const syntax::Token& token : syntax::Scan(create, *sql::DuckDb().syntax)) {
      if (token.Is("AS"))
        return absl::StrReplaceAll(create.substr(token.span.end), {{"count_star()", "count(*)"}});
    }
    return "";
  }

  // A statement that reads a file or a frame cannot be serialized. EXPLAIN names its tables too,
  // though older releases leave out their schemas.
  std::optional<Trace> Explained(const std::string& sql) {
    const std::vector<Texts> usual =
        Ask("SELECT current_setting('explain_output'), current_setting('lock_configuration')");
    if (usual.empty()) return std::nullopt;
    const std::string explain = "EXPLAIN (FORMAT JSON) " + sql;
    const std::vector<Texts> plans = usual[0][1] == "1"
                                         ? AskIfValid(explain)
                                         : AskUnder("SET explain_output = 'all'", explain,
                                                    "SET explain_output = " + Quoted(usual[0][0]));
    if (plans.empty()) return std::nullopt;
    Trace trace{.plan = plans[0].at(1), .has_all_columns = false};
    std::vector<nlohmann::json> scans;
    // In 1.4 only the last of the plans shows what an EXECUTE reads.
    for (const Texts& plan : plans)
      Collect(nlohmann::json::parse(plan.at(1), nullptr, false), "Table", scans);
    std::set<std::string> seen;
    for (const nlohmann::json& scan : scans) {
      if (!scan.is_string() || !seen.insert(scan.get<std::string>()).second) continue;
      for (const Texts& row : Ask(absl::StrCat(
               "SELECT database_name, schema_name, table_name FROM duckdb_tables() WHERE replace(",
               Quoted(scan.get<std::string>()),
               ", '\"', '') IN (table_name, concat_ws('.', database_name, schema_name, "
               "table_name))")))
        trace.reads.push_back({InCatalog(row[0], row[1], row[2])});
    }
    return trace;
  }
};

}  // namespace

std::unique_ptr<Inspector> DuckDbInspector(Engine& engine) {
  return std::make_unique<DuckDbCatalog>(engine);
}

}  // namespace boundsql::core
