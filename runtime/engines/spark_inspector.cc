// Spark's analyzed plan has views and functions in SQL written out. It comes as text, with a line
// for each operator.

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "grammar/scanner.h"
#include "runtime/engines/inspector.h"

namespace boundsql::core {
namespace {

// From catalog.database.table, or from the name of a temporary view.
TableName TableAt(const std::string& line, std::size_t begin, const char* ends) {
  const std::string path = line.substr(begin, line.find_first_of(ends, begin) - begin);
  std::vector<std::string> parts = absl::StrSplit(absl::StrReplaceAll(path, {{"`", ""}}), '.');
  TableName table{.name = parts.back()};
  if (parts.size() == 2 || (parts.size() == 3 && parts[0] == "spark_catalog")) {
    table.schema = parts.end()[-2];
  } else if (parts.size() == 3) {
    table.schema = sql::SchemaInCatalog(parts[0], parts[1]);
  }
  return table;
}

// The table or view that a line of the plan reads. Files and frames have no name.
std::optional<TableName> TableIn(const std::string& line) {
  const auto after = [&](const std::string& start) {
    return line.starts_with(start) ? start.size() : std::string::npos;
  };
  if (const std::size_t at = after("View ("); at != std::string::npos)
    return TableAt(line, at, ",");
  if (const std::size_t at = after("HiveTableRelation ["); at != std::string::npos)
    return TableAt(line, at, ",");
  if (const std::size_t at = after("Relation "); at != std::string::npos && line[at] != '[')
    return TableAt(line, at, "[");
  const std::size_t end_of_columns = line.find("] ");
  if (line.starts_with("RelationV2[") && end_of_columns != std::string::npos)
    return TableAt(line, end_of_columns + 2, " ");
  return std::nullopt;
}

class SparkCatalog : public Inspector {
 public:
  using Inspector::Inspector;

  std::optional<Trace> TraceOf(const std::string& sql) override {
    const Texts lines = AnalyzedPlan(sql);
    if (lines.empty()) return std::nullopt;
    Trace trace{.plan = absl::StrJoin(lines, "\n")};
    for (const std::string& line : lines) {
      if (const std::optional<TableName> table = TableIn(line)) trace.reads.push_back({*table});
    }
    return trace;
  }

  std::optional<ViewDefinition> DefinitionOf(const TableName& view) override {
    const std::string name = engine().dialect()->QuoteTable(view);
    const Texts lines = AnalyzedPlan("SELECT * FROM " + name);
    const auto top = std::ranges::find_if(
        lines, [](const std::string& line) { return line.starts_with("View ("); });
    // A frame or a file that is registered as it is counts as a table.
    if (top == lines.end() || (top + 2 == lines.end() && !TableIn(lines.back())))
      return std::nullopt;
    const bool is_stored = !TableIn(*top)->schema.empty();
    ViewDefinition definition;
    for (const Texts& row :
         is_stored ? AskIfValid("DESCRIBE EXTENDED " + name) : std::vector<Texts>()) {
      if (row[0] == "View Text") definition.query = row[1];
      if (row[0] == "View Catalog and Namespace")
        definition.schema = TableAt(row[1] + ".view,", 0, ",").schema;
    }
    return definition;
  }

  // A function in another language runs on the executors, which can read no table.
  std::vector<Routine> RoutinesNamed(const std::set<std::string>& names) override {
    std::vector<Routine> routines;
    for (const std::string& name : names) {
      if (builtins_.empty()) {
        for (const Texts& row : Ask("SHOW SYSTEM FUNCTIONS")) builtins_.insert(row[0]);
      }
      if (builtins_.contains(name)) continue;
      std::optional<std::string> body;
      const std::string path = absl::StrReplaceAll(name, {{"`", "``"}, {".", "`.`"}});
      for (const Texts& row : AskIfValid("DESCRIBE FUNCTION EXTENDED `" + path + "`")) {
        if (row[0].starts_with("Body:")) body = "";
        if (body) absl::StrAppend(&*body, row[0], "\n");
      }
      if (body) routines.push_back({"the function " + name, body});
    }
    return routines;
  }

  std::vector<ChangedSetting> ChangedSettings() override {
    static const std::map<std::string, std::string> kOffByDefault = {
        {"spark.sql.parser.escapedStringLiterals", ""},
        {"spark.sql.ansi.doubleQuotedIdentifiers", "\""},
        {"spark.sql.legacy.setopsPrecedence.enabled", "INTERSECT"},
        {"spark.sql.ansi.relationPrecedence", "JOIN"}};
    std::vector<ChangedSetting> changed;
    for (const Texts& row : Ask("SET")) {
      if (kOffByDefault.contains(row[0]) && absl::EqualsIgnoreCase(row[1], "true"))
        changed.push_back({row[0], kOffByDefault.at(row[0])});
    }
    return changed;
  }

 private:
  // Its lines without the drawing of the tree. None if the statement cannot be analyzed.
  Texts AnalyzedPlan(const std::string& sql) const {
    const std::string explain = "EXPLAIN EXTENDED " + sql;
    std::vector<Texts> rows = AskIfValid(explain);
    if (!rows.empty() && absl::StrContains(rows[0][0], " more field")) {
      const std::string set = "SET spark.sql.debug.maxToStringFields";
      rows = AskUnder(set + " = 2000000000", explain, set + " = " + Ask(set).at(0).at(1));
    }
    const std::string text = rows.empty() ? "" : rows[0][0];
    const std::size_t begin = text.find("\n== Analyzed Logical Plan ==\n");
    const std::size_t end = text.rfind("\n== Optimized Logical Plan ==\n");
    if (begin == std::string::npos || end == std::string::npos) return {};
    Texts lines = absl::StrSplit(text.substr(begin, end - begin), '\n', absl::SkipEmpty());
    if (lines.size() < 2 || lines[1].starts_with("org.apache.spark.")) return {};
    for (std::string& line : lines) line.erase(0, line.find_first_not_of(" :+-"));
    return lines;
  }

  std::set<std::string> builtins_;
};

}  // namespace

std::unique_ptr<Inspector> SparkInspector(Engine& engine) {
  return std::make_unique<SparkCatalog>(engine);
}

}  // namespace boundsql::core
