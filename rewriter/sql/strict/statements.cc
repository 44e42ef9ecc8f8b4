#include "rewriter/sql/strict/statements.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace boundsql::core::sql::strict {

namespace {

// DuckDB would start to write before it has read all, and then read what it has written.
std::string Whole(const Dialect& dialect, const std::string& select) {
  if (!dialect.materializes) return select;
  return absl::StrCat("WITH new_rows AS MATERIALIZED (", select,
                      ")\nSELECT * FROM new_rows WHERE (SELECT count(*) FROM new_rows) > 0");
}

}  // namespace

std::vector<std::string> AddColumn(const Dialect& dialect, const TableName& table,
                                   const NewColumn& column) {
  const std::string name = dialect.QuoteName(column.name);
  const std::string alter = "ALTER TABLE " + dialect.QuoteTable(table);
  std::vector<std::string> statements = {absl::StrCat(
      alter, " ADD COLUMN ", name, " ", column.type->name, column.is_count ? " DEFAULT 1" : "")};
  // DuckDB cannot alter a table again after an UPDATE in the same transaction.
  if (!column.copied.empty() && dialect.has_transactions)
    statements.push_back(absl::StrCat(alter, " ALTER COLUMN ", name, " TYPE ", column.type->name,
                                      " USING ", dialect.QuoteName(column.copied)));
  return statements;
}

std::string RenameColumn(const Dialect& dialect, const TableName& table, const std::string& name,
                         const std::string& new_name) {
  return absl::StrCat("ALTER TABLE ", dialect.QuoteTable(table), " RENAME COLUMN ",
                      dialect.QuoteName(name), " TO ", dialect.QuoteName(new_name));
}

std::string DropColumn(const Dialect& dialect, const TableName& table, const std::string& name) {
  return absl::StrCat("ALTER TABLE ", dialect.QuoteTable(table), " DROP COLUMN ",
                      dialect.QuoteName(name));
}

std::string CreateConstantView(const Dialect& dialect, const TableName& view,
                               const std::string& column, const std::string& text) {
  return absl::StrCat("CREATE VIEW ", dialect.QuoteTable(view), " AS SELECT ",
                      dialect.QuoteValue(text), " AS ", dialect.QuoteName(column));
}

std::string DropIfExists(const Dialect& dialect, const char* kind, const TableName& object) {
  return absl::StrCat("DROP ", kind, " IF EXISTS ", dialect.QuoteTable(object));
}

std::string SelectAll(const Dialect& dialect, const TableName& table) {
  return "SELECT * FROM " + dialect.QuoteTable(table);
}

std::string Insert(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select) {
  const std::string list = absl::StrJoin(
      columns, ", ",
      [&](std::string* out, const std::string& name) { *out += dialect.QuoteName(name); });
  return absl::StrCat("INSERT INTO ", dialect.QuoteTable(table), " (", list, ")\n",
                      Whole(dialect, select));
}

std::string Update(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select) {
  const std::string assignments = absl::StrJoin(
      columns.begin() + 1, columns.end(), ", ", [&](std::string* out, const std::string& name) {
        absl::StrAppend(out, dialect.QuoteName(name), " = new_row.", dialect.QuoteName(name));
      });
  const std::string address = dialect.QuoteName(columns.front());
  return absl::StrCat("UPDATE ", dialect.QuoteTable(table), " AS old_row SET ", assignments,
                      "\nFROM (", Whole(dialect, select), ") AS new_row\nWHERE old_row.", address,
                      " = new_row.", address);
}

std::string Delete(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select) {
  return absl::StrCat("DELETE FROM ", dialect.QuoteTable(table), " WHERE ",
                      dialect.QuoteName(columns.front()), " IN (", select, ")");
}

}  // namespace boundsql::core::sql::strict
