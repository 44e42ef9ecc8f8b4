#include "absl/strings/substitute.h"
#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql {
namespace {

// Gives the query a table `described` of the columns. Release 1.4 cannot pass a name with a quote
// in it to pragma_table_info, so there such a table is looked up by its bare name.
std::string OverColumns(const char* query) {
  return absl::Substitute(
      "WITH described AS (SELECT name, type, \"notnull\", dflt_value FROM pragma_table_info(if($0, "
      "'duckdb_tables', $$0)) "
      "WHERE NOT ($0) UNION ALL SELECT column_name, data_type, NOT is_nullable, column_default "
      "FROM duckdb_columns() "
      "WHERE $0 AND lower(table_name) = lower($$1) QUALIFY if(table_oid = min(table_oid) OVER (), "
      "true, "
      "error('BoundSQL: this DuckDB cannot tell apart the tables named ' || table_name))) $1",
      "contains($0, '\"\"') AND version() LIKE 'v1.%'", query);
}

}  // namespace

// The catalog does not say which of several tables a name means, so it must be the only one.
const Dialect& DuckDb() {
  // Release 1.4 tells a generated column from a default only in the table's own SQL.
  static const std::string kComputedColumns = OverColumns(
      "SELECT name, dflt_value, EXISTS (SELECT 1 FROM duckdb_tables() WHERE lower(table_name) "
      "= lower($1) AND regexp_matches(sql, '(\\(|, )\"?' || regexp_escape(replace(name, '\"', "
      "'\"\"')) || '\"? ' || regexp_escape(type) || '( COLLATE [^ ]+)? GENERATED ALWAYS AS')) "
      "FROM described WHERE dflt_value IS NOT NULL");
  static const std::string kRequiredColumns =
      OverColumns("SELECT name FROM described WHERE \"notnull\"");
  static const Dialect kDialect{
      .name = "DuckDB",
      .syntax = &syntax::DuckDbRules(),
      .blob = "unhex('$0')",
      .reads_files = true,
      .text_type = "VARCHAR",
      .wide_integer_type = "HUGEINT",
      .plain_decimal = {Type::Kind::kDecimal, "", 18, 3},
      .decimals = Dialect::Decimals::kFixed,
      .undefined = Dialect::Undefined::kRaises,
      .whole_quotient = "($0 // $1)",
      .wide_quotient = "($0 // $1)",
      .truncated = "TRY_CAST(trunc($0) AS HUGEINT)",
      .plain_text = "decode(encode($0))",
      .luck =
          "(hash(xor(hash(row_number() OVER ()), CAST($0 AS UBIGINT))) / 18446744073709551616e0)",
      .fail = "error($0)",
      .series = "unnest(range(1, $0 + 1))",
      .rounds_to_single = true,
      .relations =
          "SELECT CASE WHEN table_schema = current_schema() OR table_catalog = 'temp' THEN '' ELSE "
          "table_schema END, table_name, "
          "table_type = 'VIEW' FROM information_schema.tables",
      .keys =
          "SELECT constraint_index, constraint_type = 'PRIMARY KEY', "
          "unnest(constraint_column_names) FROM duckdb_constraints() WHERE lower(table_name) = "
          "lower($1) AND constraint_type IN ('PRIMARY KEY', 'UNIQUE') AND (SELECT count(*) FROM "
          "information_schema.tables WHERE lower(table_name) = lower($1)) = 1",
      .address =
          "SELECT 'rowid', 'BIGINT' FROM information_schema.tables WHERE lower(table_name) = "
          "lower($1) HAVING bool_and(table_type <> 'VIEW')",
      .obstacles =
          "SELECT 'collation', "
          "column_name FROM duckdb_columns() JOIN duckdb_tables() AS t USING (table_oid) WHERE "
          "lower(t.table_name) = lower($1) AND regexp_matches(sql, '(\\(|, )\"?' || "
          "regexp_escape(column_name) || '\"? VARCHAR[^,]* COLLATE ') UNION SELECT 'view', "
          "view_name FROM duckdb_views() WHERE NOT internal AND regexp_matches(sql, "
          "'(?i)(FROM|JOIN|,) "
          "[( ]*([^ ]+\\.)?\"?' || regexp_escape($1) || '[\" ,);]')",
      .computed_columns = kComputedColumns.c_str(),
      .schema =
          "SELECT if(temporary, 'temp', schema_name) FROM (SELECT temporary, database_name, "
          "schema_name, table_name FROM duckdb_tables() UNION ALL SELECT temporary, database_name, "
          "schema_name, view_name FROM duckdb_views()) WHERE lower(table_name) = lower($1) AND "
          "(temporary OR database_name = current_database()) ORDER BY NOT temporary, "
          "list_position(current_schemas(false), schema_name), schema_name <> 'main'",
      .required_columns = kRequiredColumns.c_str(),
      .volatile_function =
          "SELECT 1 FROM duckdb_functions() WHERE function_name = $1 AND stability = 'VOLATILE'",
      .checksum = "sum(hash(hash($0)))"};
  return kDialect;
}

}  // namespace boundsql::core::sql
