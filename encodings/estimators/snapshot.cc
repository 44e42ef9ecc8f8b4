#include "encodings/estimators/snapshot.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "encodings/transit.h"
#include "encodings/triple/table.h"
#include "rewriter/sql/strict/statements.h"

namespace boundsql::core::estimators {
namespace {

constexpr const char* kOnChange = "__on_change";
constexpr const char* kOnReplica = "__replicate";

void Watch(Engine& engine, const TableName& estimator, const TableName& table) {
  const sql::Dialect& dialect = *engine.dialect();
  const Part changed = ChangedOf(estimator);
  const auto name_of = [&](const TableName& one) { return dialect.QuoteTable(one); };
  // The trigger's lock comes first, so no writer is left to mark the old table.
  const auto create = [&](const TableName& marks) {
    const TableName function = PartOf({marks.schema, estimator.name}, kOnChange);
    const std::string body =
        sql::Filled(dialect.triggers->body, {name_of(marks), dialect.QuoteValue(name_of(marks))});
    for (const char* form : dialect.triggers->create)
      engine.Run(sql::Filled(form, {name_of(function), dialect.QuoteName(function.name),
                                    dialect.QuoteName(PartOf(estimator, kOnReplica).name),
                                    name_of(table), dialect.QuoteValue(body)}));
  };
  engine.RunAll(CreateFrom(engine, changed.table(), Constants(changed.columns(), {}), true));
  create(InItsSchema(engine, changed.table()));
  engine.Run(DropIfExists(engine, "TABLE", changed.table()));
  changed.Create(engine);
}

std::string FileIfWatchable(Engine& engine, const TableName& table) {
  const auto& triggers = engine.dialect()->triggers;
  const std::vector<Row> rows = AskCatalog(engine, triggers ? triggers->file : nullptr, table);
  return rows.empty() ? "" : std::get<std::string>(rows[0][0]);
}

// An ALTER fires no trigger, and keeps the number of rows.
std::string ShapeOf(Engine& engine, const TableInfo& table, bool is_watched) {
  return table.definition + (is_watched ? FileIfWatchable(engine, table.name) : "");
}

std::string VersionOfTriggers(Engine& engine, const TableName& estimator, const TableName& table) {
  std::string version;
  for (const Row& row : AskCatalog(engine, engine.dialect()->triggers->versions, table)) {
    if (row[0] == Value(PartOf(estimator, kOnChange).name) ||
        row[0] == Value(PartOf(estimator, kOnReplica).name))
      absl::StrAppend(&version, std::get<std::string>(row[1]), ";");
  }
  return version;
}

// Empty unless the engine can list the table's files.
std::string SelectChecksumOfFiles(Engine& engine, const TableName& table) try {
  const sql::Dialect& dialect = *engine.dialect();
  if (dialect.checksum_of_files == nullptr) return "";
  const std::string select = sql::Filled(dialect.checksum_of_files, {dialect.QuoteTable(table)});
  engine.DescribeQuery(select);
  return select;
} catch (const Failure& failure) {
  if (failure.kind() == Failure::Kind::kInterrupted) throw;
  return "";
}

std::string ChecksumOf(Engine& engine, const TableInfo& table,
                       const std::vector<std::string>& names) {
  std::string select = SelectChecksumOfFiles(engine, table.name);
  if (select.empty()) {
    Columns columns;
    for (const ColumnInfo& column : table.columns) {
      if (std::ranges::count(names, column.name) > 0) columns.push_back(triple::ColumnOf(column));
    }
    select = sql::strict::SelectChecksum(*engine.dialect(), table.name, columns);
  }
  Row row;
  const std::unique_ptr<Cursor> cursor = engine.Query(select, {});
  std::string checksum = "no rows";
  while (cursor->Next(row)) {
    if (!IsNull(row[0])) checksum = std::get<std::string>(row[0]);
  }
  return checksum;
}

// No bound could say where NaN lies, and an infinity would leave no sum.
double CountRowsOf(Engine& engine, const Outline& outline) {
  Columns columns;
  Definitions figures = {{NewColumn("rows"), CountRows()}};
  for (const ColumnInfo& info : Concat(outline.columns, outline.by)) {
    if (ClassesOf(*info.order.type) != kRealClass) continue;
    const Column& column = columns.emplace_back(triple::ColumnOf(info));
    for (const Expr& end : {Min(column), Max(column)})
      Define(figures, "end", Outbound(end, info.order.type));
  }
  const Row row = Fetch(engine, Aggregate(Scan(outline.table.name, columns), {}, figures)).at(0);
  for (std::size_t i = 1; i < row.size(); ++i) {
    const auto* text = std::get_if<std::string>(&row[i]);
    if (text != nullptr && text->find_first_of("nN") != std::string::npos)
      throw Failure(Failure::Kind::kData,
                    absl::StrCat("the column ", columns[(i - 1) / 2]->name, " has ", *text,
                                 "; take a view without those rows"));
  }
  return RealOf(row[0]);
}

}  // namespace

void TakeSnapshot(const Outline& outline, const Surroundings& surroundings,
                  const std::function<Facts(double rows)>& fit) {
  Engine& engine = surroundings.engine;
  RequireTrackable(outline.table, surroundings);
  const TableName table = InItsSchema(engine, outline.table.name);
  const auto& triggers = engine.dialect()->triggers;
  const bool is_watched = !FileIfWatchable(engine, table).empty() &&
                          !AskCatalog(engine, triggers->can_watch, table).empty();
  const bool isolates = triggers && !is_watched && !engine.InTransaction();
  engine.Transact([&] {
    if (isolates) engine.Run(triggers->isolate);
    if (is_watched) Watch(engine, outline.name, table);
    // It comes first, so that a change during the fit counts as one after it.
    const std::string version =
        is_watched
            ? VersionOfTriggers(engine, outline.name, table)
            : ChecksumOf(engine, outline.table, NamesOf(Concat(outline.columns, outline.by)));
    const double rows = CountRowsOf(engine, outline);
    Facts facts = fit(rows);
    facts.Add("schema", table.schema);
    facts.Add("rows at the refresh", std::llround(rows));
    facts.Add("shape", ShapeOf(engine, outline.table, is_watched));
    facts.Add(is_watched ? "trigger versions" : "checksum", version);
    if (is_watched) facts.Add("marked by", PartOf(outline.name, kOnChange).name);
    Statements statements = {DropIfExists(engine, "TABLE", PartOf(outline.name, kFit))};
    facts.Store(engine, outline.name, statements);
    if (!outline.view.empty()) statements.push_back(outline.view);
    surroundings.monitor.StopIfInterrupted();
    engine.RunAll(statements);
  });
}

TableInfo SourceOf(Engine& engine, const TableName& estimator, const Facts& facts) {
  return TableNamed(engine, {facts.Text("schema"), estimator.name}, facts.Text("table"));
}

bool HasChanged(const TableName& estimator, const Facts& facts, const Surroundings& surroundings,
                const std::function<bool(const TableName&)>& fits) {
  Engine& engine = surroundings.engine;
  const bool is_watched = facts.Has("marked by");
  const std::optional<TableInfo> table =
      engine.Describe({facts.Text("schema"), facts.Text("table")});
  if (table) RequireTrackable(*table, surroundings);
  if (is_watched && !Fetch(engine, ChangedOf(estimator).Rows()).empty()) return true;
  if (!table) return false;
  if (ShapeOf(engine, *table, is_watched) != facts.Text("shape")) return true;
  if (facts.Has("trigger versions"))
    return VersionOfTriggers(engine, estimator, table->name) != facts.Text("trigger versions");
  if (facts.Has("checksum"))
    return ChecksumOf(engine, *table, facts.Texts("column")) != facts.Text("checksum");
  return RealOf(FetchOne(engine, Scan(table->name, {}), CountRows())) !=
             facts.Number("rows at the refresh") ||
         !fits(table->name);
}

Statements StopWatching(const Engine& engine, const TableName& estimator) {
  const sql::Dialect& dialect = *engine.dialect();
  if (!dialect.triggers) return {};
  return {sql::Filled(dialect.triggers->drop, {dialect.QuoteTable(PartOf(estimator, kOnChange))}),
          DropIfExists(engine, "TABLE", PartOf(estimator, kChanged))};
}

std::vector<Ranked> DrawRanked(Engine& engine, const Plan& rows, double share,
                               const std::string& seed) {
  const Column luck = RealColumn("luck");
  const Plan drawn =
      share < 1 ? Filter(Extend(rows, {{luck, Luck(seed)}}), Lt(luck, Double(share))) : rows;
  Definitions fetched;
  for (const Column& column : rows->columns) {
    Define(fetched, "rank", Windowed(AggregateCall("dense_rank", {}), {{}, SortKeysOf({column})}));
    Define(fetched, "value", Outbound(column, column->order.type));
  }
  std::vector<Ranked> all;
  ForEachRow(engine, Project(drawn, fetched), [&](const Row& row) {
    Ranked& one = all.emplace_back();
    for (std::size_t i = 0; i < row.size(); i += 2)
      one.ranks.push_back(IsNull(one.values.emplace_back(row[i + 1])) ? Value() : row[i]);
  });
  return all;
}

}  // namespace boundsql::core::estimators
