#include "encodings/triple/storage.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/triple/guards.h"
#include "encodings/triple/result.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::triple {
namespace {

using Statements = std::vector<std::string>;

TableName Register(const TableName& table) { return {table.schema, kRegister}; }
TableName LinkIndex(const TableName& table) { return {table.schema, table.name + "__doubt"}; }

std::string Constants(const Exprs& values) { return sql::SelectValues(SingleRow(), values); }

std::optional<Value> RegisteredFormat(Engine& engine, const TableName& table) {
  if (!engine.Describe(Register(table))) return std::nullopt;
  const Column name = NewColumn("name");
  const Column format = NewColumn("format");
  const Plan plan = Filter(Scan(Register(table), {name, format}),
                           Eq(name, Text(table.name), {.collation = "nocase"}));
  const std::vector<std::vector<Value>> rows = Fetch(engine, Keep(plan, {format}));
  return rows.empty() ? std::nullopt : std::optional(rows.front().front());
}

std::string Enter(const TableName& table) {
  return sql::Insert(Register(table), {"name", "format"},
                     Constants({Text(table.name), Int(kFormat)}), "REPLACE");
}

std::string Strike(const TableName& table) {
  return sql::DeleteMatching(Register(table), {{"name"}}, Constants({Text(table.name)}));
}

[[noreturn]] void ThrowDamaged(const TableName& table, const std::string& cause) {
  throw Failure(Failure::Kind::kData,
                absl::StrCat("the bounds of table ", table.name, " cannot be read: ", cause,
                             "; if another program has altered or renamed it, undo that there and "
                             "make the change through BoundSQL"));
}

void StartStoring(Engine& engine, const Table& table, Statements& statements) {
  const TableName& name = table.info.name;
  // Another program may have dropped an earlier table of this name, and left its bounds.
  if (RegisteredFormat(engine, name))
    statements.push_back(sql::DropIfExists("TABLE", SideTable(name)));
  std::vector<sql::ColumnSpec> side = {{kLink, {Affinity::kInteger}, std::nullopt, true}};
  for (const ColumnInfo& column : table.columns) side.push_back({column.name, column.order});
  statements.insert(statements.end(),
                    {sql::CreateTable(Register(name),
                                      {{"name", {Affinity::kText, "nocase"}, std::nullopt, true},
                                       {"format", {Affinity::kInteger}}},
                                      true),
                     Enter(name), sql::AddColumn(name, {kLink, {Affinity::kInteger}, 0}),
                     sql::CreateNonzeroIndex(LinkIndex(name).name, name, kLink),
                     sql::CreateTable(SideTable(name), side)});
}

void AddBoundColumns(const TableName& side, const ColumnInfo& column, bool has_rows,
                     Statements& statements) {
  const std::string& name = column.name;
  for (const char* end : {kLow, kHigh})
    statements.push_back(sql::AddColumn(side, {name + end, column.order}));
  for (const char* flags : {kNull, kKinds})
    statements.push_back(sql::AddColumn(side, {name + flags, {Affinity::kInteger}}));
  if (!has_rows) return;
  const Cell cell = ExactCell(ColumnOf(column));
  statements.push_back(
      sql::UpdateAll(side, {name + kLow, name + kHigh, name + kNull, name + kKinds},
                     {cell.guess, cell.guess, Encode(cell).null, EncodeKinds(cell)}));
}

}  // namespace

TableName SideTable(const TableName& table) {
  return {table.schema, table.name + std::string(kSideSuffix)};
}

bool IsOwnTable(Engine& engine, const TableName& table) {
  if (table.name == kRegister || table.name == kGuardState) return true;
  const std::optional<TableInfo> info = engine.Describe(table);
  return info && info->row_number_column == kLink;
}

std::int64_t BitOf(const Table& table, const std::string& column) {
  const auto position =
      std::ranges::find(table.uncertain_columns, column) - table.uncertain_columns.begin();
  return std::int64_t{2} << (position % (kMaskBits - 1));
}

Expr EncodeKinds(const Cell& cell) {
  Expr kinds = Zero();
  for (std::size_t i = 0; i < kKindParts.size(); ++i) {
    kinds = kinds + If(cell.*kKindParts[i].member, Int(std::int64_t{1} << i), Zero());
  }
  return kinds;
}

void OpenStored(Engine& engine, Table& table) {
  const TableName& name = table.info.name;
  const std::optional<Value> format = RegisteredFormat(engine, name);
  if (!format) {
    ThrowDamaged(
        name, absl::StrCat("it has the column ", kLink, ", but is not listed in boundsql_tables"));
  }
  if (*format != Value(kFormat)) {
    throw Failure(
        Failure::Kind::kData,
        absl::StrCat("table ", name.name,
                     " is stored in a format that this release does not know (it reads format ",
                     kFormat, "); upgrade BoundSQL"));
  }
  const std::optional<TableInfo> side = engine.Describe(SideTable(name));
  if (!side) ThrowDamaged(name, "the table " + SideTable(name).name + " is missing");
  table.form = Table::Form::kStored;
  table.uncertain_rows = side->Find(kRowLow) != nullptr;
  // The cursor stays open for as long as the table is in use, and so does its view of the database.
  table.is_free_of_doubt = [&engine, name, snapshot = std::make_shared<std::unique_ptr<Cursor>>()] {
    const Expr any_row = Enclose(Op::kExists, Scan(SideTable(name), {}));
    std::unique_ptr<Cursor> cursor = engine.Query(Constants({any_row}), {});
    std::vector<Value> row;
    cursor->Next(row);
    *snapshot = std::move(cursor);
    return row.at(0) == Value(std::int64_t{0});
  };
  for (const ColumnInfo& column : table.info.columns) {
    if (column.name == kLink) continue;
    if (side->Find(column.name) == nullptr)
      ThrowDamaged(name, SideTable(name).name + " lacks its column " + column.name);
    table.columns.push_back(column);
  }
  for (const ColumnInfo& column : side->columns) {
    if (!column.name.ends_with(kKinds) || table.info.Find(column.name) != nullptr) continue;
    const std::string bounded =
        column.name.substr(0, column.name.size() - std::string_view(kKinds).size());
    const ColumnInfo* own = table.info.Find(bounded);
    table.uncertain_columns.push_back(own != nullptr ? own->name : bounded);
  }
  table.info.triggers = Concat(table.info.triggers, side->triggers);
  CheckInStep(engine, table);
}

// A new table of the same name is told from a copy by its rows.
void RefuseCopyWithoutBounds(Engine& engine, const TableInfo& table) {
  const std::optional<TableInfo> side = engine.Describe(SideTable(table.name));
  if (!side || side->row_number_column != kLink) return;
  ScanBuilder rows(table.name);
  ScanBuilder left_behind(side->name);
  for (const ColumnInfo& column : table.columns) {
    if (side->Find(column.name) == nullptr) continue;
    rows.Add(column.name);
    left_behind.Add(column.name);
  }
  const Plan bounded = left_behind.Finish();
  if (bounded->columns.empty()) return;
  const Plan copy = rows.Finish();
  Exprs same;
  for (const Column& column : copy->columns)
    same.push_back(Is(column, bounded->columns[same.size()]));
  if (Fetch(engine, Sort(Join(copy, bounded, AllOf(same)), {}, 1)).empty()) return;
  throw Failure(
      Failure::Kind::kData,
      absl::StrCat("the bounds of table ", table.name.name,
                   " cannot be read: another program has rebuilt it without the column ", kLink,
                   "; to take its rows as exact, DROP TABLE ", sql::QuoteName(side->name.name)));
}

Statements MakeRoomForBounds(Engine& engine, Table& table, const std::vector<std::string>& columns,
                             bool counts) {
  const TableName& name = table.info.name;
  const bool is_new = table.form == Table::Form::kPlain;
  const bool adds_counts = counts && !table.uncertain_rows;
  Statements statements;
  if (is_new) StartStoring(engine, table, statements);
  for (const std::string& column : columns) {
    if (table.IsUncertain(column)) continue;
    AddBoundColumns(SideTable(name), *table.info.Find(column), !is_new, statements);
    table.uncertain_columns.push_back(column);
  }
  if (adds_counts) {
    for (const char* count : {kRowLow, kRowGuess, kRowHigh}) {
      statements.push_back(sql::AddColumn(SideTable(name), {count, {Affinity::kInteger}, 1}));
    }
  }
  if (is_new || adds_counts) AddGuards(name, counts, statements);
  table.form = Table::Form::kStored;
  table.uncertain_rows = table.uncertain_rows || counts;
  return statements;
}

Statements AfterDrop(Engine& engine, const TableName& table) {
  if (!RegisteredFormat(engine, table)) return {};
  Statements statements = {sql::DropIfExists("TABLE", SideTable(table)), Strike(table)};
  ForgetGuards(table, statements);
  return statements;
}

Statements AfterRename(const Table& table, const std::string& name) {
  const TableName& from = table.info.name;
  const TableName to{from.schema, name};
  Statements statements = {sql::RenameTable(SideTable(from), SideTable(to).name), Strike(from),
                           Enter(to), sql::DropIfExists("INDEX", LinkIndex(from)),
                           sql::CreateNonzeroIndex(LinkIndex(to).name, to, kLink)};
  MoveGuards(table, to, statements);
  return statements;
}

Statements AfterRenameColumn(const Table& table, const std::string& from, const std::string& to) {
  const bool stored = table.form == Table::Form::kStored;
  const TableName holder = stored ? SideTable(table.info.name) : table.info.name;
  Statements statements;
  if (stored) statements.push_back(sql::RenameColumn(holder, from, to));
  for (const char* suffix : {kLow, kHigh, kNull, kKinds}) {
    if (table.IsUncertain(from) && (stored || table.info.Find(from + suffix) != nullptr)) {
      statements.push_back(sql::RenameColumn(holder, from + suffix, to + suffix));
    }
  }
  return statements;
}

}  // namespace boundsql::core::triple
