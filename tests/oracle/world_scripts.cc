// The SQL that makes an uncertain database.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "tests/oracle/worlds.h"

namespace boundsql::testing {
namespace {

std::string InsertInto(const std::string& table, const std::vector<Type>& types,
                       const PlainRows& rows, Dialect dialect) {
  if (rows.empty()) return "";
  return absl::StrCat("INSERT INTO ", table, " ", ValuesOf(rows, types, dialect), ";\n");
}

}  // namespace

std::string UncertainDatabase::PlainSchema() {
  std::vector<std::string> columns;
  for (const TableColumn& column : TableColumns(Dialect::kSqlite))
    columns.push_back(column.name + " " + TypeName(column.type, Dialect::kSqlite));
  std::string script;
  for (const char* name : {"r", "s", "e"})
    absl::StrAppend(&script, "CREATE TABLE ", name, "(", absl::StrJoin(columns, ", "), ");");
  return script;
}

// Spark's Parquet tables have no constraints.
std::string UncertainDatabase::ColumnList(const Table& table) const {
  std::string list;
  for (std::size_t i = 0; i < columns().size(); ++i) {
    absl::StrAppend(&list, i > 0 ? ", " : "", columns()[i].name, " ",
                    TypeName(columns()[i].type, dialect_),
                    table.required[i] && dialect_ != Dialect::kSpark ? " NOT NULL" : "",
                    table.has_key && i == 0 ? " PRIMARY KEY" : "");
  }
  return list;
}

std::string UncertainDatabase::EncodedScript(const Table& table, const std::string& name) const {
  std::string list = ColumnList(table);
  std::vector<Type> types = TableTypes(dialect_);
  PlainRows rows;
  for (const Row& row : table.rows) rows.push_back(row.Guesses());
  const auto add = [&](const std::string& column, Type type, bool required, const auto& value_in) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Value& value = rows[i].emplace_back(value_in(table.rows[i]));
      required = required && value != Value();
    }
    absl::StrAppend(&list, ", ", column, " ", TypeName(type, dialect_),
                    required && dialect_ != Dialect::kSpark ? " NOT NULL" : "");
    types.push_back(type);
  };
  for (std::size_t i = 0; i < columns().size(); ++i) {
    if (!table.uncertain[i]) continue;
    const auto& [column, type, pool] = columns()[i];
    const bool required = table.required[i];
    add(column + "__low", type, required, [&](const Row& row) { return row.cells[i].bounds.low; });
    add(column + "__high", type, required,
        [&](const Row& row) { return row.cells[i].bounds.high; });
    if (required) continue;
    add(column + "__null", Type::kInteger, false,
        [&](const Row& row) { return static_cast<int>(row.cells[i].bounds.null); });
  }
  if (table.has_counts) {
    add("row__low", Type::kInteger, false, [](const Row& row) { return row.count.low; });
    add("row__guess", Type::kInteger, false, [](const Row& row) { return row.count.guess; });
    add("row__high", Type::kInteger, false,
        [](const Row& row) { return row.count.high ? Value(*row.count.high) : Value(); });
  }
  return absl::StrCat("CREATE TABLE ", name, "(", list, ");\n",
                      InsertInto(name, types, rows, dialect_));
}

// The guess of a key is there three times, and each rival once.
std::string UncertainDatabase::DirtyScript(const Table& table) const {
  PlainRows rows;
  for (const Row& row : table.rows) {
    const PlainRow guess = row.Guesses();
    PlainRows reports = row.rivals;
    reports.insert(reports.end(), guess.front() == Value() ? 1 : 3, guess);
    const double presence = row.count.low > 0 ? 1 : row.count.guess > 0 ? 0.9 : 0.1;
    for (const PlainRow& report : reports)
      rows.emplace_back(report).emplace_back(presence / static_cast<double>(reports.size()));
  }
  std::vector<Type> types = TableTypes(dialect_);
  types.push_back(Type::kReal);
  const std::string dirty = table.name + "_dirty";
  return absl::StrCat("CREATE TABLE ", dirty, "(", ColumnList(table), ", p ",
                      TypeName(Type::kReal, dialect_), ");\n",
                      InsertInto(dirty, types, rows, dialect_));
}

std::string UncertainDatabase::RepairOf(const Table& table) {
  return absl::StrCat("REPAIR KEY (k) IN ", table.name, "_dirty",
                      table.has_counts ? " WITH PROBABILITY p" : "");
}

// A condition that all the values meet.
std::string UncertainDatabase::ConditionOn(Random& random, std::size_t column,
                                           std::vector<Value> values) const {
  const auto& [name, type, pool] = columns()[column];
  std::vector<std::string> either;
  if (std::erase(values, Value()) > 0) either.push_back(name + " IS NULL");
  std::vector<std::string> constants;
  for (const Value& value : values) constants.push_back(Constant(value, type, dialect_));
  // Text that is not in the order of its bytes takes no range.
  const bool must_list = type == Type::kText && dialect_ == Dialect::kPostgres;
  if (!constants.empty()) {
    either.push_back(
        must_list || random.Percent(20)
            ? absl::StrCat(name, " IN (", absl::StrJoin(constants, ", "), ")")
            : absl::StrCat(name, " BETWEEN ", constants.front(), " AND ", constants.back()));
  }
  return "(" + absl::StrJoin(either, " OR ") + ")";
}

// The regions may overlap, so each allows the rows of all, and only a lone one has a CHECK. A key
// is left free, and so is the column with a collation.
std::string UncertainDatabase::Declare(Random& random, const Table& table) const {
  std::int64_t most = 0;
  for (const Row& row : table.missing) most += row.count.high.value_or(0);
  std::string script;
  for (const Row& row : table.missing) {
    std::vector<std::string> where;
    std::vector<std::string> check;
    for (std::size_t i = table.has_key ? 1 : 0; i < columns().size(); ++i) {
      if (columns()[i].type == Type::kCaseless) continue;
      (table.missing.size() == 1 && !where.empty() && random.Percent(30) ? check : where)
          .push_back(ConditionOn(random, i, row.cells[i].values));
    }
    absl::StrAppend(&script, "CREATE MISSING ROWS ", table.name, &row - table.missing.data(),
                    " ON ", table.name, " WHERE ", absl::StrJoin(where, " AND "),
                    check.empty() ? "" : " CHECK (" + absl::StrJoin(check, " AND ") + ")",
                    " COUNT BETWEEN ", row.count.low, " AND ", most, ";\n");
  }
  return script;
}

std::string UncertainDatabase::Script() const {
  std::string script;
  for (const Table& table : tables_)
    script += table.repaired
                  ? DirtyScript(table)
                  : EncodedScript(table, table.stored ? table.name + "_encoded" : table.name);
  return script;
}

std::string UncertainDatabase::StoringScript() const {
  std::string script;
  for (const Table& table : tables_) {
    if (table.is_view)
      absl::StrAppend(&script, "CREATE VIEW ", table.name, " AS ", RepairOf(table), ";\n");
    if (!table.stored) continue;
    absl::StrAppend(&script, "CREATE TABLE ", table.name, "(", ColumnList(table), ");\n",
                    "INSERT INTO ", table.name, " SELECT * FROM ", table.name, "_encoded;\n");
  }
  for (const Table& table : tables_) script += table.declarations;
  return script;
}

std::string UncertainDatabase::WithRepairs(const std::string& query) const {
  std::vector<std::string> repairs;
  for (const Table& table : tables_) {
    if (table.repaired && !table.is_view)
      repairs.push_back(absl::StrCat(table.name, " AS (", RepairOf(table), ")"));
  }
  if (repairs.empty()) return query;
  absl::string_view rest = query;
  const bool has_with = absl::ConsumePrefix(&rest, "WITH ");
  return absl::StrCat("WITH ", absl::StrJoin(repairs, ", "), has_with ? ", " : " ", rest);
}

}  // namespace boundsql::testing
