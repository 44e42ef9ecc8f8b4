#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql {

// A table that others inherit from has neither keys nor addresses that hold for all its rows.
const Dialect& Postgres() {
  static const Dialect kDialect{
      .name = "PostgreSQL",
      .syntax = &syntax::PostgresRules(),
      .folds_names = true,
      .longest_name = 63,
      .blob = "decode('$0', 'hex')",
      .text_type = "TEXT",
      .real_type = "DOUBLE PRECISION",
      .wide_integer_type = "NUMERIC",
      .plain_decimal = {Type::Kind::kDecimal, "", kMostDigits, Type::kAnyScale},
      .decimals = Dialect::Decimals::kUnlimited,
      .divides_wholly = true,
      .undefined = Dialect::Undefined::kRaisesAlsoOnOverflow,
      .nulls_first_descending = true,
      .whole_quotient = "($0 / $1)",
      .wide_quotient = "div($0, $1)",
      .truncated = "CAST(trunc($0) AS NUMERIC)",
      // A cast would keep only 15 digits.
      .truncated_real = "CAST(CAST(trunc($0) AS TEXT) AS NUMERIC)",
      .bytewise = "($0 COLLATE \"C\")",
      .plain_text = "(CAST($0 AS TEXT) COLLATE \"default\")",
      .luck =
          "(CAST(hashint8extended(row_number() OVER (), $0) & 9007199254740991 AS FLOAT8) / "
          "9007199254740992)",
      .fail = "CAST(CAST($0 AS BOOLEAN) AS TEXT)",
      .late_nothing = "left(CAST(clock_timestamp() AS TEXT), 0)",
      .series = "generate_series(1, $0)",
      .hashes_nulls = false,
      .has_all_extremes = false,
      .single_type = "real",
      .stage = "CREATE TEMPORARY TABLE $0 AS $1",
      .analyze = "ANALYZE $0",
      .rechecks_rows = true,
      .has_user_operators = true,
      .relations =
          "SELECT CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE nspname END, relname, relkind "
          "IN ('v', 'm') FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE "
          "relkind IN ('r', 'p', 'f', 'v', 'm') AND nspname NOT IN ('pg_catalog', "
          "'information_schema')",
      .keys =
          "SELECT CAST(indexrelid AS BIGINT), indisprimary, attname FROM pg_index JOIN pg_class "
          "AS c ON c.oid = indrelid JOIN pg_attribute ON attrelid = indrelid AND attnum = "
          "ANY(indkey[0:indnkeyatts - 1]) WHERE indrelid = to_regclass($0) AND indisunique AND "
          "indisvalid AND indimmediate AND indpred IS NULL AND indexprs IS NULL AND (relkind = "
          "'p' OR NOT relhassubclass)",
      .address =
          "SELECT 'ctid', 'tid' FROM pg_class WHERE oid = to_regclass($0) AND relkind = 'r' "
          "AND NOT relhassubclass",
      .can_lock =
          "SELECT 1 WHERE has_any_column_privilege(to_regclass($0), 'UPDATE') AND NOT "
          "row_security_active(to_regclass($0))",
      .obstacles =
          "SELECT 'collation', attname FROM pg_attribute JOIN pg_type AS t ON t.oid = atttypid "
          "WHERE attrelid = to_regclass($0) AND attcollation <> typcollation UNION SELECT "
          "'view', relname FROM pg_depend JOIN pg_rewrite AS r ON r.oid = objid JOIN pg_class AS c "
          "ON c.oid = ev_class WHERE refobjid = to_regclass($0) AND relkind IN ('v', 'm')",
      .computed_columns =
          "SELECT attname, CASE attidentity WHEN '' THEN coalesce(pg_get_expr(adbin, adrelid), "
          "typdefault) ELSE 'nextval()' END, attgenerated <> '' FROM pg_attribute JOIN pg_type AS "
          "t ON t.oid = atttypid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) "
          "WHERE attrelid = to_regclass($0) AND (atthasdef OR attidentity <> '' OR typdefault IS "
          "NOT NULL)",
      .schema =
          "SELECT nspname FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE "
          "c.oid = to_regclass($0)",
      // From release 18 on, the older rows may break a constraint that is NOT VALID.
      .required_columns =
          "SELECT attname FROM pg_attribute JOIN pg_class AS c ON c.oid = attrelid WHERE attrelid "
          "= to_regclass($0) AND attnotnull AND relkind = 'r' AND NOT relhassubclass AND NOT "
          "EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND contype = 'n' AND "
          "conkey[1] = attnum AND NOT convalidated)",
      .volatile_function = "SELECT 1 FROM pg_proc WHERE proname = $1 AND provolatile = 'v'",
      // The hash functions of numbers ignore a sign or half of the bits.
      .checksum = "sum(hashtextextended(encode(record_send(ROW($0)), 'hex'), 0))",
      .triggers =
          {// A crash empties an unlogged table, and fires no trigger.
           {.file =
                "SELECT CAST(relfilenode AS TEXT) FROM pg_class AS c WHERE oid = "
                "to_regclass($0) AND relkind = 'r' AND relpersistence = 'p' AND NOT "
                "relhassubclass AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)",
            // An older snapshot would lack the writes between it and the triggers.
            .can_watch =
                "SELECT 1 FROM pg_class WHERE oid = to_regclass($0) AND pg_has_role(relowner, "
                "'USAGE') AND has_table_privilege(oid, 'TRIGGER') AND "
                "current_setting('transaction_isolation') = 'read committed'",
            .versions =
                "SELECT tgname, concat_ws(' ', tgenabled, t.xmin, relnatts) FROM pg_trigger "
                "AS t JOIN pg_class AS c ON c.oid = tgrelid WHERE tgrelid = to_regclass($0) "
                "ORDER BY 1",
            .body = "BEGIN IF to_regclass($1) IS NOT NULL THEN INSERT INTO $0 SELECT 1 WHERE NOT "
                    "EXISTS (SELECT FROM $0); END IF; RETURN NULL; END",
            .create = {"CREATE OR REPLACE FUNCTION $0() RETURNS trigger LANGUAGE plpgsql SECURITY "
                       "DEFINER SET search_path = pg_catalog, pg_temp AS $4",
                       "CREATE OR REPLACE TRIGGER $1 AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE "
                       "ON $3 EXECUTE FUNCTION $0()",
                       "CREATE OR REPLACE TRIGGER $2 AFTER INSERT OR UPDATE OR DELETE ON $3 FOR "
                       "EACH ROW EXECUTE FUNCTION $0()",
                       "ALTER TABLE $3 ENABLE ALWAYS TRIGGER $1, ENABLE REPLICA TRIGGER $2"},
            .drop = "DROP FUNCTION IF EXISTS $0() CASCADE",
            .isolate = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"}},
      .snapshots = {
          {.begin_repeatable = "BEGIN ISOLATION LEVEL REPEATABLE READ",
           .is_repeatable = "SELECT 1 WHERE current_setting('transaction_isolation') NOT LIKE "
                            "'read %'",
           .can_stage = "SELECT 1 WHERE current_setting('transaction_read_only') = 'off' AND "
                        "has_database_privilege(current_database(), 'TEMP')",
           // A query of pg_class sees the snapshot, while these functions see the latest catalog.
           .is_outdated =
               "SELECT 1 FROM pg_locks LEFT JOIN pg_class AS c ON c.oid = relation WHERE pid = "
               "pg_backend_pid() AND relation >= 16384 AND CASE WHEN c.oid IS NULL THEN "
               "pg_describe_object(1259, relation, 0) IS NOT NULL ELSE relkind <> 'i' AND "
               "(relfilenode <> pg_relation_filenode(relation) OR pg_describe_object(1259, "
               "relation, relnatts + 1) IS NOT NULL) END",
           .can_lock = "SELECT 1 FROM pg_class WHERE oid = to_regclass($0) AND relkind IN ('r', "
                       "'p') AND has_table_privilege(oid, 'UPDATE, DELETE, TRUNCATE')",
           .lock = "LOCK TABLE $0 IN ACCESS EXCLUSIVE MODE"}}};
  return kDialect;
}

}  // namespace boundsql::core::sql
