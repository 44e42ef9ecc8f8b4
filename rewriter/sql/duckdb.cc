#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql {

// The catalog does not say which of several tables a name means, so it must be the only one.
const Dialect& DuckDb() {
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
      // Release 1.4 tells a generated column from a default only in the table's own SQL.
      .computed_columns =
          "SELECT name, dflt_value, EXISTS (SELECT 1 FROM duckdb_tables() WHERE lower(table_name) "
          "= lower($1) AND regexp_matches(sql, '(\\(|, )\"?' || regexp_escape(replace(name, '\"', "
          "'\"\"')) || '\"? ' || regexp_escape(type) || '( COLLATE [^ ]+)? GENERATED ALWAYS AS')) "
          "FROM "
          "pragma_table_info($0) WHERE dflt_value IS NOT NULL",
      .schema =
          "SELECT if(temporary, 'temp', schema_name) FROM (SELECT temporary, database_name, "
          "schema_name, table_name FROM duckdb_tables() UNION ALL SELECT temporary, database_name, "
          "schema_name, view_name FROM duckdb_views()) WHERE lower(table_name) = lower($1) AND "
          "(temporary OR database_name = current_database()) ORDER BY NOT temporary, "
          "list_position(current_schemas(false), schema_name), schema_name <> 'main'",
      .required_columns = "SELECT name FROM pragma_table_info($0) WHERE \"notnull\"",
      .volatile_function =
          "SELECT 1 FROM duckdb_functions() WHERE function_name = $1 AND stability = 'VOLATILE'",
      .checksum = "sum(hash(hash($0)))"};
  return kDialect;
}

}  // namespace boundsql::core::sql
