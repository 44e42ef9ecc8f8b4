#include "rewriter/sql/statements.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core::sql {
namespace {

std::string Declaration(const ColumnSpec& column) {
  std::string sql = QuoteName(column.name);
  if (column.order.affinity > Affinity::kBlob)
    absl::StrAppend(&sql, " ", std::string(TypeName(column.order.affinity)));
  if (column.primary_key) sql += " PRIMARY KEY";
  if (!column.order.collation.empty())
    absl::StrAppend(&sql, " COLLATE ", QuoteName(column.order.collation));
  if (column.initial) absl::StrAppend(&sql, " DEFAULT ", *column.initial);
  return sql;
}

std::string WithParameters(const Names& columns, const char* after, const char* between) {
  return absl::StrJoin(columns, between, [&](std::string* out, const std::string& column) {
    absl::StrAppend(out, QuoteName(column), after);
  });
}

std::string WhereOf(const TableName& table, const ByKey& rows) {
  Names tests;
  for (const std::string& column : rows.key) tests.push_back(QuoteName(column) + " IS ?");
  for (std::size_t i = 0; i < rows.collations.size(); ++i)
    tests[i] +=
        " COLLATE " + (rows.collations[i].empty() ? "BINARY" : QuoteName(rows.collations[i]));
  const std::string where = " WHERE " + absl::StrJoin(tests, " AND ");
  if (rows.row_number.empty()) return where;
  return absl::Substitute(" WHERE $0 = (SELECT $0 FROM $1$2)", QuoteName(rows.row_number),
                          QuoteTable(table), where);
}

}  // namespace

std::string CreateTable(const TableName& table, const std::vector<ColumnSpec>& columns,
                        bool if_missing) {
  return absl::StrCat(
      "CREATE TABLE ", if_missing ? "IF NOT EXISTS " : "", QuoteTable(table), "(",
      absl::StrJoin(columns, ", ",
                    [](std::string* out, const ColumnSpec& c) { *out += Declaration(c); }),
      ")");
}

std::string AlterTable(const TableName& table, const std::string& change) {
  return absl::StrCat("ALTER TABLE ", QuoteTable(table), " ", change);
}

std::string AddColumn(const TableName& table, const ColumnSpec& column) {
  return AlterTable(table, "ADD COLUMN " + Declaration(column));
}

std::string RenameTable(const TableName& table, const std::string& name) {
  return AlterTable(table, "RENAME TO " + QuoteName(name));
}

std::string RenameColumn(const TableName& table, const std::string& from, const std::string& to) {
  return AlterTable(table, absl::StrCat("RENAME COLUMN ", QuoteName(from), " TO ", QuoteName(to)));
}

std::string DropIfExists(std::string_view kind, const TableName& object) {
  return absl::StrCat("DROP ", std::string(kind), " IF EXISTS ", QuoteTable(object));
}

std::string CreateConstantView(const TableName& view, const std::string& column,
                               const std::string& text) {
  return absl::StrCat("CREATE VIEW ", QuoteTable(view), " AS SELECT ", QuoteValue(text), " AS ",
                      QuoteName(column));
}

std::string Insert(const TableName& table, const Names& columns, const std::string& select,
                   std::string_view on_conflict) {
  return absl::StrCat("INSERT OR ", std::string(on_conflict), " INTO ", QuoteTable(table), "(",
                      QuoteNames(columns), ")\n", select);
}

std::string CopyRows(const TableName& from, const TableName& to) {
  return absl::StrCat("INSERT INTO ", QuoteTable(to), " SELECT * FROM ", QuoteTable(from));
}

std::string InsertRows(const TableName& table, std::size_t width, std::size_t rows) {
  const std::string row = "(" + absl::StrJoin(Names(width, "?"), ", ") + ")";
  // To fail in the middle would need a journal of the statement. Its caller rolls back anyway.
  return absl::StrCat("INSERT OR FAIL INTO ", QuoteTable(table), " VALUES ",
                      absl::StrJoin(Names(rows, row), ", "));
}

std::string PrintByName(const Expr& expr, const std::string& qualifier) {
  ExprPrinter printer(false, nullptr);
  Rewriter by_name([&](const Expr& part) {
    return part->op == Op::kColumn
               ? printer.Leaf(part, qualifier + QuoteName(part->name), part->order.affinity)
               : Expr();
  });
  return printer.Print(by_name(expr));
}

std::string UpdateAll(const TableName& table, const Names& columns, const Exprs& values) {
  Names assignments;
  for (const Expr& value : values)
    assignments.push_back(QuoteName(columns[assignments.size()]) + " = " + PrintByName(value));
  return absl::StrCat("UPDATE ", QuoteTable(table), " SET ", absl::StrJoin(assignments, ", "));
}

std::string DeleteWhere(const TableName& table, const Expr& condition) {
  return absl::StrCat("DELETE FROM ", QuoteTable(table),
                      IsAlways(condition) ? "" : " WHERE " + PrintByName(condition));
}

std::string InsertRow(const TableName& table, const Names& columns) {
  return Insert(table, columns, "VALUES (" + absl::StrJoin(Names(columns.size(), "?"), ", ") + ")");
}

std::string UpdateByKey(const TableName& table, const Names& columns, const ByKey& rows) {
  return absl::StrCat("UPDATE OR ABORT ", QuoteTable(table), " SET ",
                      WithParameters(columns, " = ?", ", "), WhereOf(table, rows));
}

std::string DeleteByKey(const TableName& table, const ByKey& rows) {
  return absl::StrCat("DELETE FROM ", QuoteTable(table), WhereOf(table, rows));
}

std::string UpdateFrom(const TableName& table, const Match& match, const Names& columns,
                       const std::string& select, std::string_view on_conflict) {
  const Names given = NumberedNames(match.columns.size() + columns.size());
  Names conditions;
  Names assignments;
  std::size_t next = 0;
  for (const std::string& column : match.columns) {
    conditions.push_back(absl::StrCat("old_row.", QuoteName(column), " = new_row.", given[next++]));
    if (match.nonzero) conditions.push_back(absl::StrCat("old_row.", QuoteName(column), " <> 0"));
  }
  for (const std::string& column : columns)
    assignments.push_back(absl::StrCat(QuoteName(column), " = new_row.", given[next++]));
  return absl::StrCat("UPDATE OR ", std::string(on_conflict), " ", QuoteTable(table),
                      " AS old_row SET ", absl::StrJoin(assignments, ", "), "\nFROM (", select,
                      ") AS new_row\nWHERE ", absl::StrJoin(conditions, " AND "));
}

std::string DeleteMatching(const TableName& table, const Match& match, const std::string& select) {
  const std::string columns = QuoteNames(match.columns);
  return absl::StrCat("DELETE FROM ", QuoteTable(table), " WHERE ",
                      match.nonzero ? columns + " <> 0 AND " : "", "(", columns, ") IN (", select,
                      ")");
}

std::string CreateIndex(const std::string& name, const TableName& table, const Names& columns) {
  return absl::Substitute("CREATE INDEX IF NOT EXISTS $0 ON $1($2)",
                          QuoteTable({table.schema, name}), QuoteName(table.name),
                          QuoteNames(columns));
}

std::string CreateNonzeroIndex(const std::string& name, const TableName& table,
                               const std::string& column) {
  return absl::Substitute("CREATE INDEX $0 ON $1($2) WHERE $2 <> 0",
                          QuoteTable({table.schema, name}), QuoteName(table.name),
                          QuoteName(column));
}

std::string SelectAll(const TableName& table, const std::string& also) {
  return absl::StrCat("SELECT ", also.empty() ? "" : QuoteName(also) + ", ", "* FROM ",
                      QuoteTable(table));
}

std::string SelectValues(const Plan& plan, const Exprs& values) {
  Definitions definitions;
  for (const Expr& value : values) Define(definitions, "value", value);
  return PrintQuery(Project(plan, definitions), NumberedNames(values.size()), {}).main;
}

void Stage(const TableName& table, const Names& columns, const std::string& select, Script& script,
           std::optional<std::size_t> number) {
  std::vector<ColumnSpec> untyped;
  for (const std::string& column : columns) untyped.push_back({column});
  if (number) untyped[*number] = {columns[*number], {Affinity::kInteger}, std::nullopt, true};
  script.setup.insert(script.setup.end(),
                      {CreateTable(table, untyped), Insert(table, columns, select)});
  script.cleanup.push_back(DropIfExists("TABLE", table));
}

Names NumberedNames(std::size_t count) {
  Names names;
  while (names.size() < count) names.push_back(absl::StrCat("v", names.size() + 1));
  return names;
}

}  // namespace boundsql::core::sql
