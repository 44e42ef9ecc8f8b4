#include "encodings/synopsis/design.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "encodings/triple/table.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::synopsis {
namespace {

constexpr std::size_t kMostDimensions = 5;
constexpr std::size_t kMostMeasures = 32;
constexpr std::int64_t kMostPartitions = 1024;
constexpr std::int64_t kDefaultPartitions = 64;
constexpr double kDefaultFraction = 0.005;

std::vector<std::string> MethodNames() { return {"dp", "binary", "kd", "equal"}; }

// By the positions of their columns, which a renaming leaves alone.
std::string KeysOf(const TableInfo& table) {
  std::vector<std::string> keys;
  for (const Columns& key : table.unique_indexes) {
    keys.push_back(absl::StrJoin(key, " ", [&](std::string* out, const Column& part) {
      absl::StrAppend(out, table.Find(part->name) - table.columns.data() + 1,
                      part->order.collation);
    }));
  }
  std::ranges::sort(keys);
  return absl::StrJoin(keys, ", ");
}

bool IsTheUsers(const std::string& trigger) {
  return std::ranges::none_of(sql::TriggerSuffixes(),
                              [&](const char* suffix) { return trigger.ends_with(suffix); });
}

}  // namespace

Design::Design(const estimators::Outline& outline)
    : name(outline.name), table(outline.table), columns(outline.by), dimensions(columns.size()) {
  for (const ColumnInfo& measure : outline.columns) {
    if (FindColumn(columns, measure.name) == nullptr) columns.push_back(measure);
    measures.push_back(FindColumn(columns, measure.name) - columns.data());
  }
}

Design::Design(const estimators::Outline& outline, Options& options) : Design(outline) {
  const auto refuse = [](const std::string& message) {
    throw Failure(Failure::Kind::kInvalid, message);
  };
  if (dimensions == 0 || dimensions > kMostDimensions)
    refuse(absl::StrCat("a synopsis is split by 1 to ", kMostDimensions,
                        " columns, as in CREATE SYNOPSIS s ON t (amount) BY (day)"));
  if (measures.size() > kMostMeasures)
    refuse(absl::StrCat("a synopsis has at most ", kMostMeasures, " measures"));
  method = static_cast<Method>(
      options.Choice("method", MethodNames())
          .value_or(static_cast<std::size_t>(dimensions == 1 ? method : Method::kKdTree)));
  if (dimensions > 1 && method < Method::kKdTree)
    refuse("this method splits by one column; for several, take 'kd' or 'equal'");
  partitions = options.Integer("partitions", 1, kMostPartitions).value_or(kDefaultPartitions);
  fraction = options.Positive("fraction", 1).value_or(kDefaultFraction);
  seed = options.Integer("seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(1);
}

Design::Design(const estimators::Outline& outline, const estimators::Facts& facts)
    : Design(outline) {
  const std::vector<std::string> names = MethodNames();
  method = static_cast<Method>(std::ranges::find(names, facts.Text("method")) - names.begin());
  partitions = facts.Integer("partitions");
  fraction = facts.Number("fraction");
  seed = facts.Integer("seed");
  triggers = facts.Texts("trigger");
  watched_keys_ = facts.Text("keys");
}

Design Design::WithNewTriggers() const {
  if (!has_row_numbers() && table.primary_key.empty())
    throw Failure(Failure::Kind::kInvalid,
                  "the columns of " + table.name.name + " hide all the names of its row number");
  Design design = *this;
  design.watched_keys_ = KeysOf(table);
  design.triggers.clear();
  for (const sql::Trigger& trigger : sql::TriggersOf(Log()))
    design.triggers.push_back(trigger.name);
  return design;
}

void Design::AddFacts(estimators::Facts& facts) const {
  facts.Add("table", table.name.name);
  for (std::size_t i = 0; i < dimensions; ++i) facts.Add("by", columns[i].name);
  for (const std::size_t measure : measures) facts.Add("measure", columns[measure].name);
  facts.Add("method", MethodNames().at(static_cast<std::size_t>(method)));
  facts.Add("partitions", partitions);
  facts.Add("fraction", fraction);
  facts.Add("seed", seed);
  facts.Add("keys", watched_keys_);
  for (const std::string& trigger : triggers) facts.Add("trigger", trigger);
}

bool Design::has_row_numbers() const {
  return !table.row_number_column.empty() || !table.row_number_names.empty();
}

bool Design::IsMeasure(std::size_t column) const {
  return std::ranges::count(measures, column) > 0;
}

Expr Design::Id() const {
  if (has_row_numbers())
    return estimators::IntegerColumn(table.row_number_column.empty() ? table.row_number_names[0]
                                                                     : table.row_number_column);
  Expr id;
  for (const std::string& part : table.primary_key) {
    // quote() stops at a NUL.
    const Column value = NewColumn(part);
    const Expr quoted = Operator("||", {Call("quote", {value}), Call("hex", {value})});
    id = id.empty() ? quoted : Operator("||", {Operator("||", {id, Text(",")}), quoted});
  }
  return id;
}

Plan Design::Rows() const {
  Columns own;
  for (const ColumnInfo& column : columns) own.push_back(triple::ColumnOf(column));
  const Expr id = Id();
  return Project(Scan(table.name, Concat(own, ColumnsOf({id}))),
                 Concat(Unchanged(own), {{ColumnFor("id", id), id}}));
}

sql::ChangeLog Design::Log() const {
  const bool hides_number = has_row_numbers() && table.row_number_column.empty();
  return {.prefix = name.name,
          .table = table.name,
          .columns = NamesOf(columns),
          .id = Id(),
          .keys = table.unique_indexes,
          .hidden_row_number = hides_number ? table.row_number_names[0] : "",
          .log = estimators::PartOf(name, kLog).name,
          .rivals = estimators::PartOf(name, kRivals).name};
}

bool Design::KnowsKeys() const { return watched_keys_ == KeysOf(table); }

// The user's own trigger may write to the table between two of ours.
bool Design::MayMissRows() const {
  return !KnowsKeys() || table.has_odd_unique_index ||
         (!table.unique_indexes.empty() && std::ranges::any_of(table.triggers, IsTheUsers));
}

// The newest trigger fires first.
std::string Design::NewerTrigger() const {
  const auto newer = std::find_if(std::ranges::find(table.triggers, triggers.front()),
                                  table.triggers.end(), IsTheUsers);
  return newer == table.triggers.end() ? "" : *newer;
}

void RefuseMeddlingTriggers(Engine& engine, const Design& design) {
  const auto& [schema, table] = design.table.name;
  for (const std::string& trigger : design.table.triggers) {
    if (sql::WritesBeforehand(engine.embedded()->FindTrigger({schema, trigger})->definition, table))
      throw Failure(Failure::Kind::kUnsupported,
                    absl::StrCat("a synopsis cannot follow ", table, ": its trigger ", trigger,
                                 " writes to it before the row that fires it; make that AFTER"));
  }
}

std::optional<Design> FindDesign(Engine& engine, const TableName& name,
                                 const estimators::Facts& facts) {
  const std::optional<TableInfo> table =
      estimators::WatchedTable(engine, name, facts.Texts("trigger"));
  if (!table) return std::nullopt;
  // The names as they were stored, and as the trigger has them now.
  const std::vector<std::string> by = facts.Texts("by");
  std::vector<std::string> stored = by;
  for (const std::string& measure : facts.Texts("measure")) {
    if (std::ranges::count(by, measure) == 0) stored.push_back(measure);
  }
  const std::vector<std::string> present = sql::LoggedColumns(
      engine.embedded()->FindTrigger(estimators::PartOf(name, sql::kOnInsert))->definition,
      stored.size());
  const auto renamed = [&](std::vector<std::string> names) {
    for (std::string& one : names)
      one = present.at(std::ranges::find(stored, one) - stored.begin());
    return names;
  };
  return Design(estimators::OutlineOf(name, *table, renamed(facts.Texts("measure")), renamed(by)),
                facts);
}

Design DesignOf(Engine& engine, const TableName& name, const estimators::Facts& facts) {
  std::optional<Design> design = FindDesign(engine, name, facts);
  const std::string newer = design ? design->NewerTrigger() : "";
  if (design && newer.empty()) return *std::move(design);
  throw Failure(Failure::Kind::kData,
                absl::StrCat("the synopsis ", name.name, " may have missed changes, since ",
                             design ? "the trigger " + newer + " is newer than its own"
                                    : "it has lost its triggers",
                             "; REFRESH SYNOPSIS ", sql::QuoteName(name.name), " builds it again"));
}

}  // namespace boundsql::core::synopsis
