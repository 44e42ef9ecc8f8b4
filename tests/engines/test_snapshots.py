"""Each statement sees one committed state, whatever other writers do."""

import random
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import boundsql
import duckdb
import pytest
import servers

_READS = 100
_REPAIR = "SELECT sum(v) AS s FROM (REPAIR KEY (k) IN r)"

# What is there from the start, the two states, the query, and its answer in each.
_RACES = {
    "missing rows": (
        "CREATE TABLE m(v INTEGER)",
        "INSERT INTO m VALUES (1); CREATE MISSING ROWS lost ON m COUNT BETWEEN 0 AND 5",
        "DELETE FROM m; DROP MISSING ROWS lost",
        "SELECT count(*) AS s FROM m",
        {"1 [1, 6]", "0"},
    ),
    "bounds": (
        "CREATE TABLE u(x INTEGER); INSERT INTO u VALUES (7)",
        "UPDATE u SET x = BOUNDS(1, 5, 9)",
        "DROP TABLE u; CREATE TABLE u(x INTEGER); INSERT INTO u VALUES (7)",
        "SELECT sum(x) AS s FROM u",
        {"5 [1, 9]", "7"},
    ),
    "stages": (
        """CREATE TABLE r(k INTEGER, v INTEGER);
        INSERT INTO r VALUES (1, 100), (1, 110), (2, 900)""",
        "UPDATE r SET v = CASE k WHEN 1 THEN v + 50 ELSE v - 50 END",
        "UPDATE r SET v = CASE k WHEN 1 THEN v - 50 ELSE v + 50 END",
        f"SELECT a.s + b.s AS s FROM ({_REPAIR} WHERE k = 1) AS a, ({_REPAIR} WHERE k = 2) AS b",
        {"1000 [1000, 1010]"},
    ),
}


@pytest.fixture(params=["sqlite", "sqlite in WAL", "sqlite with a cache", "postgres", "duckdb"])
def connect(request, tmp_path):
    """Makes connections to one database."""
    if request.param == "duckdb":
        database = duckdb.connect()
        return lambda: boundsql.connect(database.cursor())
    if request.param == "postgres":
        url = request.getfixturevalue("postgres").target
        return lambda: boundsql.connect(url)

    def connect():
        connection = boundsql.connect(tmp_path / "data.db")
        connection.sql("PRAGMA synchronous = off; PRAGMA busy_timeout = 60000")
        if request.param != "sqlite":
            connection.sql("PRAGMA journal_mode = wal")
        if request.param.endswith("cache"):
            connection.sql("SET view_cache = '10MB'; SET view_policy = 'lru'")
        return connection

    return connect


@pytest.mark.parametrize("race", _RACES)
def test_each_answer_is_right_for_one_of_two_states(connect, race):
    setup, there, back, query, answers = _RACES[race]
    reader, writer = connect(), connect()
    writer.sql(setup)
    is_done = threading.Event()
    commits = []

    def alternate():
        pauses = random.Random(1)
        while not is_done.is_set():
            for state in (there, back):
                writer.sql(f"BEGIN; {state}; COMMIT")
                commits.append(state)
                time.sleep(pauses.uniform(0, 0.01))

    seen = []
    with reader, writer, ThreadPoolExecutor(1) as pool:
        writing = pool.submit(alternate)
        try:
            while (len(seen) < _READS or len(commits) < 20) and not writing.done():
                seen.append(str(reader.sql(query).rows()[0]["s"]))
        finally:
            is_done.set()
        writing.result()
    assert set(seen) == answers


def await_waiter(postgres):
    while not postgres.plain("SELECT 1 FROM pg_locks WHERE NOT granted"):
        time.sleep(0.02)


@pytest.mark.parametrize("begin", ["", "BEGIN;"])
@pytest.mark.parametrize(
    ("change", "stored"),
    [
        ("UPDATE u SET x = BOUNDS(1, 5, 9)", "5 [1, 9]"),
        ("CREATE MISSING ROWS lost ON u CHECK (x = 1) COUNT BETWEEN 0 AND 2", "7 [7, 9]"),
    ],
)
def test_a_write_that_has_waited_sees_the_new_doubt(postgres, begin, change, stored):
    postgres.bounded.sql(
        "CREATE TABLE u(x INTEGER); INSERT INTO u VALUES (7); CREATE TABLE report(s BIGINT)"
    )
    with boundsql.connect(postgres.target) as first:
        first.sql(f"BEGIN; {change}")
        write = f"{begin} INSERT INTO report SELECT sum(x) FROM u; COMMIT"
        with subprocess.Popen([servers.COMMAND, postgres.target, write]) as second:
            await_waiter(postgres)
            first.sql("COMMIT")
    assert second.returncode == 0
    assert str(postgres.bounded.sql("SELECT s FROM report").rows()[0]["s"]) == stored


def test_a_query_that_has_waited_does_not_read_a_rewritten_table_as_empty(postgres):
    postgres.bounded.sql("CREATE TABLE u(x INTEGER); INSERT INTO u VALUES (7)")
    with boundsql.connect(postgres.target) as first:
        first.sql("BEGIN; UPDATE u SET x = BOUNDS(1, 5, 9)")
        query = [servers.COMMAND, postgres.target, "SELECT sum(x) + BOUNDS(0, 0, 1) FROM u"]
        with subprocess.Popen(query, stdout=subprocess.PIPE, text=True) as second:
            await_waiter(postgres)
            first.sql("COMMIT")
            assert "5 [1, 10]" in second.stdout.read()


def test_a_query_needs_no_right_but_select(postgres):
    postgres.bounded.sql(
        f"""{_RACES["stages"][0]}; DROP ROLE IF EXISTS reader; CREATE ROLE reader;
        GRANT USAGE ON SCHEMA public TO reader; GRANT SELECT ON r TO reader;
        CREATE MATERIALIZED VIEW kept AS {_REPAIR}; REFRESH MATERIALIZED VIEW kept"""
    )

    def answer(sql):
        return str(postgres.bounded.sql(sql).rows()[0]["s"])

    assert answer("SELECT s FROM kept") == "1000 [1000, 1010]"
    for begin in ("BEGIN READ ONLY", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"):
        assert answer(f"{begin}; {_REPAIR}") == "1000 [1000, 1010]"
        postgres.bounded.sql("ROLLBACK")
    try:
        postgres.bounded.sql("REVOKE TEMP ON DATABASE postgres FROM PUBLIC; SET ROLE reader")
        assert answer(_REPAIR) == "1000 [1000, 1010]"
    finally:
        postgres.bounded.sql("RESET ROLE; GRANT TEMP ON DATABASE postgres TO PUBLIC")


def test_plain_statements_behave_as_they_do_without_a_snapshot(postgres):
    postgres.bounded.sql(
        """CREATE TABLE t AS SELECT BOUNDS(1, 2, 3) AS x;
        CREATE TABLE p(id INTEGER UNIQUE DEFERRABLE INITIALLY DEFERRED);
        CREATE INDEX CONCURRENTLY ON p(id); VACUUM p;
        CREATE PROCEDURE commits() AS $$ BEGIN COMMIT; END $$ LANGUAGE plpgsql; CALL commits()"""
    )
    assert postgres.plain("SELECT current_setting('transaction_isolation')") == [
        ("read committed",)
    ]
    postgres.bounded.sql("BEGIN; SHOW work_mem; SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; END")
    with pytest.raises(boundsql.Error, match="duplicate key"):
        postgres.bounded.sql("INSERT INTO p VALUES (1), (1) RETURNING id")
    with pytest.raises(boundsql.Error, match="division by zero"):
        postgres.bounded.sql("SELECT 1 / (5 - i) FROM generate_series(1, 9) AS i")
    postgres.bounded.sql("INSERT INTO p SELECT generate_series(1, 9) RETURNING id")
    assert postgres.stock("SELECT count(*) FROM p;") == [["9"]]
    assert postgres.stock("SELECT 1 FROM pg_stat_activity WHERE state LIKE 'idle in%';") == []
