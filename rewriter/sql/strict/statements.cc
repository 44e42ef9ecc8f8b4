#include "rewriter/sql/strict/statements.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core::sql::strict {

namespace {

// DuckDB would start to write before it has read all, and then read what it has written.
std::string Whole(const Dialect& dialect, const std::string& select) {
  if (!dialect.materializes) return select;
  return absl::StrCat("WITH new_rows AS MATERIALIZED (", select,
                      ")\nSELECT * FROM new_rows WHERE (SELECT count(*) FROM new_rows) > 0");
}

std::string NameList(const Dialect& dialect, const Names& names) {
  return absl::StrJoin(names, ", ", [&](std::string* out, const std::string& name) {
    *out += dialect.QuoteName(name);
  });
}

std::string Verb(const Dialect& dialect, const Target& target) {
  return absl::StrCat(target.columns.empty() ? "DELETE FROM " : "UPDATE ",
                      dialect.QuoteTable(target.table), " AS ", kOldRow);
}

std::string SetFrom(const Dialect& dialect, const Target& target, const std::string& select) {
  if (target.columns.empty()) return "";
  return absl::StrCat(" SET (", NameList(dialect, target.columns), ") = (\n", select, ")");
}

std::string Where(const Names& conditions) {
  return conditions.empty() ? "" : "\nWHERE " + absl::StrJoin(conditions, " AND ");
}

// `rows` has the address of each row to change, and its new values.
std::string JoinedByAddress(const Dialect& dialect, const Target& target, const std::string& rows) {
  const std::string assignments =
      absl::StrJoin(target.columns, ", ", [&](std::string* out, const std::string& name) {
        absl::StrAppend(out, dialect.QuoteName(name), " = new_row.", dialect.QuoteName(name));
      });
  return absl::Substitute("$0$1 $2 AS new_row\nWHERE $3.$4 = new_row.$4", Verb(dialect, target),
                          assignments.empty() ? "\nUSING" : " SET " + assignments + "\nFROM", rows,
                          kOldRow, dialect.QuoteName(target.address));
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

// An engine may hash a NULL to nothing, a text by its collation, and a long value by folding its
// halves together.
std::string SelectChecksum(const Dialect& dialect, const TableName& table, const Columns& columns) {
  Names values;
  for (const Column& column : columns) {
    const Type& type = *column->order.type;
    std::string value = dialect.QuoteName(column->name);
    values.push_back(value + " IS NULL");
    if (type.kind == Type::Kind::kText) {
      value = Filled(dialect.plain_text, {value});
    } else if (type.kind == Type::Kind::kOther ||
               type.digits >= kDigitsOfBigint + (type.kind == Type::Kind::kInteger ? 1 : 0)) {
      value = absl::StrCat("CAST(", value, " AS ", dialect.text_type, ")");
    }
    values.push_back(value);
  }
  return absl::StrCat("SELECT CAST(", Filled(dialect.checksum, {absl::StrJoin(values, ", ")}),
                      " AS ", dialect.text_type, ") FROM ", dialect.QuoteTable(table));
}

std::string Insert(const Dialect& dialect, const TableName& table, const Names& columns,
                   const std::string& select) {
  return absl::StrCat("INSERT INTO ", dialect.QuoteTable(table), " (", NameList(dialect, columns),
                      ")\n", Whole(dialect, select));
}

std::string ChangeByAddress(const Dialect& dialect, const Target& target,
                            const std::string& select) {
  if (!target.columns.empty())
    return JoinedByAddress(dialect, target, "(" + Whole(dialect, select) + ")");
  return absl::StrCat("DELETE FROM ", dialect.QuoteTable(target.table), " WHERE ",
                      dialect.QuoteName(target.address), " IN (", select, ")");
}

TargetRows OldRowAsTable(const Dialect& dialect, const Target& target) {
  return {absl::Substitute("(SELECT $0.$1, $0.*)", kOldRow, dialect.QuoteName(target.address)),
          true};
}

std::string ChangeRowByRow(const Dialect& dialect, const Target& target, Names conditions,
                           const std::string& test, const std::string& values) {
  if (!test.empty()) conditions.push_back("EXISTS (\n" + test + ")");
  return Verb(dialect, target) + SetFrom(dialect, target, values) + Where(conditions);
}

// The first pass joins by address. It waits for other writers, and then skips the rows that they
// have changed, since a new version has a new address. The second pass finds such a row by its old
// version, is led to the new one, and looks up what `again` has made of that. Only FOR UPDATE can
// read a version that the statement's snapshot lacks.
std::string ChangeInTwoPasses(const Dialect& dialect, const Target& target, const Names& conditions,
                              const std::string& select, const std::string& again) {
  const std::string address = dialect.QuoteName(target.address);
  const std::string table = dialect.QuoteTable(target.table);
  const auto where_skipped = [&](const char* only_if_any, const std::string& if_old,
                                 const std::string& if_new) {
    return Where(
        Concat(conditions,
               {absl::Substitute("EXISTS (SELECT FROM $0) AND CASE\n"
                                 "  WHEN $1.$2 IN (SELECT $2 FROM boundsql_skipped) THEN $3\n"
                                 "  WHEN EXISTS (SELECT FROM $4 AS seen WHERE seen.$2 = $1.$2) "
                                 "THEN FALSE\n  ELSE $5 END",
                                 only_if_any, kOldRow, address, if_old, table, if_new)}));
  };
  // Older releases do not test the condition of a scan by address again, hence the second one.
  const std::string first_pass = absl::Substitute(
      "WITH boundsql_planned AS MATERIALIZED (\n$0),\n"
      "boundsql_done AS (\n$1 AND ($2.$3 <> new_row.$3) IS NOT TRUE\nRETURNING new_row.$3),\n"
      "boundsql_skipped AS (SELECT $3 FROM boundsql_planned EXCEPT SELECT $3 FROM boundsql_done)",
      select, JoinedByAddress(dialect, target, "boundsql_planned"), kOldRow, address);
  if (again.empty()) {
    const std::string message = dialect.QuoteValue(absl::StrCat(
        std::string(kFailureMark), "another transaction has changed a row of ", target.table.name,
        ", and to test it again takes the right to UPDATE all rows; run the statement again"));
    const std::string fail = Filled(dialect.fail, {message + " || " + dialect.late_nothing});
    return absl::StrCat(first_pass, "\n", Verb(dialect, target),
                        where_skipped("boundsql_skipped", "TRUE", fail + " IS NULL"));
  }

  const auto among = [&](const char* rows) {
    return absl::Substitute("$0.$1 IN (SELECT $1 FROM $2)", kOldRow, address, rows);
  };
  // The engine checks the values for the old version too, though it never writes them.
  const std::string values = absl::Substitute(
      "SELECT $0 FROM boundsql_replanned WHERE $1 = $2.$1\n  UNION ALL SELECT $0 FROM (SELECT "
      "$2.*) AS unchanged LIMIT 1",
      NameList(dialect, target.columns), address, kOldRow);
  // A skipped row that has no new version was held back by a trigger.
  return absl::StrCat(
      first_pass, ",\n",
      absl::Substitute("$0 AS MATERIALIZED (\nSELECT $1, * FROM $2 AS $3$4\nFOR NO KEY UPDATE),\n"
                       "boundsql_replanned AS MATERIALIZED (SELECT * FROM (\n$5) AS new_row\n"
                       "WHERE $1 NOT IN (SELECT $1 FROM boundsql_skipped))\n",
                       kNewVersions, address, table, kOldRow,
                       where_skipped("boundsql_skipped", "TRUE", "TRUE"), again),
      Verb(dialect, target), SetFrom(dialect, target, values),
      where_skipped("boundsql_replanned", "NOT " + among(kNewVersions),
                    among("boundsql_replanned")));
}

}  // namespace boundsql::core::sql::strict
