#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql {

// A step that is read twice is written to a table. A cached one would be computed again after the
// loss of an executor, and might then number its rows in another way.
const Dialect& Spark() {
  static const Dialect kDialect{
      .name = "Spark",
      .syntax = &syntax::SparkRules(),
      .quote = '`',
      .escapes_by_backslash = true,
      .blob = "X'$0'",
      .text_type = "STRING",
      .wide_integer_type = "DECIMAL(38, 0)",
      .plain_decimal = {Type::Kind::kDecimal, "", 10, 0},
      .decimals = Dialect::Decimals::kGrowing,
      .keeps_dates = true,
      .undefined = Dialect::Undefined::kGivesNan,
      .nulls_first_ascending = true,
      .whole_quotient = "($0 div $1)",
      .wide_quotient = "($0 div $1)",
      .truncated = "TRY_CAST($0 AS BIGINT)",
      .guarded_cast = "TRY_CAST",
      .spelled_instant = "date_format($0, 'yyyy-MM-dd HH:mm:ss.SSSSSSxxx')",
      .zones_timestamps = true,
      .clock_change =
          "INTERVAL '1' HOUR * "
          "ceil(abs(unix_seconds(from_utc_timestamp(timestamp_seconds(unix_seconds(CAST($0 AS "
          "TIMESTAMP)) + 90000), current_timezone())) - "
          "unix_seconds(from_utc_timestamp(timestamp_seconds(unix_seconds(CAST($0 AS TIMESTAMP)) - "
          "90000), current_timezone())) - 180000) / 3600)",
      .plain_text = "CAST(CAST($0 AS BINARY) AS STRING)",
      .luck = "rand($0)",
      .fail = "raise_error($0)",
      .series = "explode(sequence(1, $0))",
      .fence = nullptr,
      .materializes = false,
      .counts_groups = false,
      .stage = "CREATE TABLE $0 USING parquet AS $1",
      .create = "CREATE TABLE $0 USING parquet AS $1",
      .overwrite = "INSERT OVERWRITE $0 $1",
      .drop_loaded = "DROP VIEW IF EXISTS $0",
      .has_transactions = false,
      .relations = "SHOW TABLES",
      .schema = "SELECT current_schema()",
      .checksum = "sum(CAST(xxhash64($0) AS DECIMAL(20, 0)))",
      .checksum_of_files =
          "SELECT CAST(sum(CAST(xxhash64(*) AS DECIMAL(20, 0))) AS STRING) FROM (SELECT DISTINCT "
          "_metadata.file_path, _metadata.file_size, _metadata.file_modification_time FROM $0)"};
  return kDialect;
}

}  // namespace boundsql::core::sql
