"""No change of its table lets a synopsis or a summary give old numbers as exact."""

import boundsql
import pytest
from test_stored import restore, take_for_the_original

_KINDS = ["SYNOPSIS s ON t (v) BY (k)", "SUMMARY s ON t (k, v)"]
_TABLE = "CREATE TABLE t AS SELECT 1 AS k, 5 AS v UNION ALL SELECT 2, 7"


def is_stale(engine, name="s", column="v"):
    result = engine.bounded.sql(f"SELECT sum({column}) AS total FROM {name}")
    total = result.rows()[0]["total"]
    assert bool(result.warnings) == (total.high is None)
    return bool(result.warnings)


def check_each_is_noticed(engine, kind, changes, run):
    engine.bounded.sql(f"CREATE {kind}")
    for change in changes:
        assert not is_stale(engine)
        run(change)
        assert is_stale(engine), change
        engine.bounded.sql(f"REFRESH {kind.split()[0]} s")


@pytest.mark.parametrize("kind", _KINDS)
def test_postgres_notices_writes_that_fire_no_ordinary_trigger(postgres, kind):
    postgres.bounded.sql(_TABLE)
    changes = [
        "SET session_replication_role = replica; UPDATE t SET v = v + 1",
        # Logical replication fires no trigger that is for a whole statement.
        """BEGIN; ALTER TABLE t DISABLE TRIGGER s__on_change;
        SET session_replication_role = replica;
        DO $$ BEGIN UPDATE t SET v = 0; ASSERT EXISTS (SELECT FROM s__changed); END $$; COMMIT""",
        "SET session_replication_role = replica; TRUNCATE t; INSERT INTO t VALUES (1, 1)",
        """ALTER TABLE t DISABLE TRIGGER s__on_change; UPDATE t SET v = 9;
        ALTER TABLE t ENABLE ALWAYS TRIGGER s__on_change""",
        "ALTER TABLE t DROP v; ALTER TABLE t ADD v INTEGER DEFAULT 3",
    ]
    check_each_is_noticed(postgres, kind, changes, postgres.stock)


def test_a_write_after_the_builders_snapshot_is_noticed(postgres):
    postgres.bounded.sql(_TABLE)
    with boundsql.connect(postgres.target) as builder:
        builder.sql("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        postgres.stock("UPDATE t SET v = v + 1")
        builder.sql(f"CREATE {_KINDS[0]}; COMMIT")
    assert is_stale(postgres)


@pytest.mark.parametrize("kind", _KINDS)
@pytest.mark.parametrize("engine", ["postgres", "duckdb"], indirect=True)
def test_a_checksum_notices_an_update(engine, kind):
    engine.bounded.sql(
        """CREATE TABLE base(k INTEGER, v DECIMAL(30, 0), other INTEGER);
        INSERT INTO base VALUES (1, 0, 0), (2, 7, 0), (3, NULL, 0);
        CREATE VIEW t AS SELECT * FROM base"""
    )
    changes = [
        "UPDATE base SET v = -1 WHERE k = 1",
        "UPDATE base SET v = -v",
        "UPDATE base SET k = 3 - k WHERE k < 3",
        "UPDATE base SET k = NULL, v = 3 WHERE k = 3",
    ]
    check_each_is_noticed(engine, kind, changes, engine.bounded.sql)
    engine.bounded.sql("UPDATE base SET other = 1")
    assert not is_stale(engine)


@pytest.mark.xdist_group("spark")
@pytest.mark.parametrize("source", ["TABLE", "VIEW"])
def test_spark_notices_rows_that_are_overwritten(spark, source):
    name = "t" if source == "TABLE" else "base"
    spark.target.sql(f"CREATE TABLE {name} USING parquet AS SELECT 1 AS k, 5 AS v")
    if source == "VIEW":
        spark.target.sql("CREATE VIEW t AS SELECT * FROM base")
        change = "CREATE OR REPLACE VIEW t AS SELECT k, v + 1 AS v FROM base"
    else:
        change = "INSERT OVERWRITE t SELECT 1, 6"
    check_each_is_noticed(spark, _KINDS[0], [change], spark.target.sql)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE trips SET fare = fare + 1 WHERE id = 1",
        # The totals of each column stay the same.
        """UPDATE trips SET zone = CASE zone WHEN 'a' THEN 'b' ELSE 'a' END WHERE id IN (
            (SELECT min(id) FROM trips WHERE zone = 'a' AND fare > 5),
            (SELECT min(id) FROM trips WHERE zone = 'b' AND fare < 2))""",
    ],
)
@pytest.mark.parametrize("engine", ["postgres", "duckdb"], indirect=True)
def test_what_the_first_release_stored_is_held_against_its_table(engine, change):
    restore(engine)
    take_for_the_original(engine)
    assert not any(is_stale(engine, name, "fare") for name in ("by_zone", "outline"))
    if engine.name == "postgres":
        engine.stock("SET session_replication_role = replica;" + change)
    else:
        engine.target.execute(change)
    assert all(is_stale(engine, name, "fare") for name in ("by_zone", "outline"))
