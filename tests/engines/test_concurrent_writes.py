"""An UPDATE or DELETE with bounds meets other writers as the plain one does."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import boundsql
import duckdb
import pytest

# `plain` has the guesses of `t`, and `plain_u` those of `u`.
_TABLES = """
    CREATE TABLE plain(id INTEGER {key}, x INTEGER, note TEXT);
    INSERT INTO plain VALUES (1, 5, 'a'), (2, 20, 'a'), (3, 30, 'b');
    CREATE TABLE t(id INTEGER {key}, x INTEGER, note TEXT);
    INSERT INTO t VALUES (1, BOUNDS(1, 5, 9), 'a'), (2, 20, 'a'), (3, 30, 'b');
    CREATE TABLE plain_u AS SELECT id, id * 100 AS y FROM plain;
    CREATE TABLE u AS SELECT id, BOUNDS(y - 1, y, y + 1) AS y FROM plain_u"""
_WRITES = [
    "UPDATE {t} SET x = x + 5 WHERE id = 1",
    "UPDATE {t} SET x = x * 2, note = note || '!'",
    "UPDATE {t} SET x = 0 WHERE note = 'a' AND {guess}(x) < 10",
    "UPDATE {t} SET x = x + (SELECT max(x) FROM {t}) WHERE id IN (SELECT id FROM plain_u)",
    "UPDATE {t} AS o SET x = x + (SELECT sum(y) FROM {u} AS i WHERE i.id = o.id) WHERE note = 'a'",
    "UPDATE {t} SET x = x + 1 WHERE {guess}(x) < (SELECT {guess}(min(y)) FROM {u}) - 90",
    "DELETE FROM {t} WHERE id = 1",
    "DELETE FROM {t} WHERE {guess}(x) < 10 OR note = 'b'",
    "DELETE FROM {t} WHERE {guess}(x) < (SELECT {guess}(min(y)) FROM {u}) - 90",
]
_OTHER_WRITES = [
    "UPDATE {t} SET note = note WHERE id = 1",
    "UPDATE {t} SET note = 'b' WHERE id = 1",
    "UPDATE {t} SET x = x + 1; UPDATE {t} SET x = x + 1; UPDATE {u} SET y = y + 7",
    "UPDATE {t} SET x = 50 WHERE id = 1; UPDATE {t} SET x = 2 WHERE id = 2",
    "DELETE FROM {t} WHERE id = 1; INSERT INTO {t} VALUES (1, 6, 'a')",
]
_PLAIN = {"t": "plain", "u": "plain_u", "guess": ""}
_BOUNDED = {"t": "t", "u": "u", "guess": "GUESS"}


def make_tables(engine, key="PRIMARY KEY"):
    engine.bounded.sql("DROP TABLE IF EXISTS t, u, plain, plain_u;" + _TABLES.format(key=key))


def cells(engine, query):
    return [str(next(iter(row.cells.values()))) for row in engine.bounded.sql(query).rows()]


def behind(postgres, other_write, write):
    """Runs `write` while another transaction holds `other_write`, which commits once it waits."""
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with ThreadPoolExecutor(1) as pool, boundsql.connect(postgres.target) as other:
        other.sql(f"BEGIN; {other_write}")
        running = pool.submit(write)
        while not running.done() and not postgres.plain(waiting):
            time.sleep(0.005)
        other.sql("COMMIT")
        running.result()


def run_apart(postgres, script):
    with boundsql.connect(postgres.target) as connection:
        connection.sql(script)


@pytest.mark.parametrize("key", ["PRIMARY KEY", ""])
@pytest.mark.parametrize("write", _WRITES)
def test_the_guesses_end_up_as_the_plain_table_does(postgres, write, key):
    for other_write in _OTHER_WRITES:
        make_tables(postgres, key)
        for names in (_PLAIN, _BOUNDED):
            sql = write.format(**names)
            behind(postgres, other_write.format(**names), lambda s=sql: run_apart(postgres, s))
        guesses, plain = postgres.stock(
            "SELECT array_agg((id, x, note) ORDER BY id) FROM t;"
            "SELECT array_agg((id, x, note) ORDER BY id) FROM plain"
        )
        assert guesses == plain, other_write


@pytest.mark.parametrize("way", ["alone", "in a transaction", "printed"])
@pytest.mark.parametrize(
    ("step", "expected"),
    [("5", "55 [15, 95]"), ("(SELECT y FROM u WHERE u.id = t.id)", "150 [109, 191]")],
)
def test_the_new_bounds_come_from_the_new_version(postgres, way, step, expected):
    make_tables(postgres)
    write = f"UPDATE t SET x = x + {step} WHERE id = 1"
    printed = postgres.bounded.rewrite(write)
    ways = {
        "alone": lambda: run_apart(postgres, write),
        "in a transaction": lambda: run_apart(postgres, f"BEGIN; {write}; COMMIT"),
        "printed": lambda: postgres.stock(printed),
    }
    behind(postgres, "UPDATE t SET x = x * 10 WHERE id = 1", ways[way])
    assert cells(postgres, "SELECT x FROM t WHERE id = 1") == [expected]


@pytest.mark.parametrize("step", ["1", "(SELECT GUESS(y) / 100 FROM u WHERE id = 1)"])
def test_no_update_is_lost(postgres, step):
    make_tables(postgres, key="")
    script = f"UPDATE t SET x = x + {step} WHERE id = 1;" * 15
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: run_apart(postgres, script), range(4)))
    assert cells(postgres, "SELECT x FROM t WHERE id = 1") == ["65 [61, 69]"]


def test_a_writer_of_another_row_is_not_waited_for(postgres):
    make_tables(postgres)
    with boundsql.connect(postgres.target) as other:
        other.sql("BEGIN; UPDATE t SET x = x + 1 WHERE id = 2")
        postgres.bounded.sql(
            """SET lock_timeout = 10000; UPDATE t SET x = x + 1 WHERE POSSIBLY(x < 3);
            DELETE FROM t WHERE CERTAINLY(x * 4 > (SELECT min(y) FROM u))"""
        )
        other.sql("COMMIT")
    assert cells(postgres, "SELECT x FROM t ORDER BY id") == ["6 [2, 10]", "21"]


@pytest.mark.parametrize("write", [_WRITES[0], _WRITES[4], _WRITES[6], _WRITES[8]])
def test_repeatable_read_fails(postgres, write):
    make_tables(postgres)
    script = "BEGIN ISOLATION LEVEL REPEATABLE READ;" + write.format(**_BOUNDED)
    with pytest.raises(boundsql.Error, match="could not serialize"):
        behind(postgres, "UPDATE t SET note = 'a'", lambda: run_apart(postgres, script))


def test_a_write_needs_only_the_rights_of_the_plain_one(postgres):
    make_tables(postgres)
    postgres.bounded.sql(
        """BEGIN; CREATE ROLE clerk; REVOKE TEMP ON DATABASE postgres FROM PUBLIC;
        GRANT USAGE ON SCHEMA public TO clerk; GRANT SELECT, DELETE ON t, u TO clerk;
        SET LOCAL ROLE clerk; DELETE FROM t WHERE CERTAINLY(x * 4 > (SELECT min(y) FROM u))"""
    )
    assert cells(postgres, "SELECT count(*) FROM t") == ["2"]
    postgres.bounded.sql("ROLLBACK")


def test_a_delete_that_cannot_read_the_new_version_says_so(postgres):
    make_tables(postgres)
    script = """BEGIN; CREATE ROLE clerk; GRANT USAGE ON SCHEMA public TO clerk;
        GRANT SELECT, DELETE ON t, u TO clerk; SET LOCAL ROLE clerk;"""
    script += _WRITES[8].format(**_BOUNDED)
    with pytest.raises(boundsql.Error, match=r"^another transaction has changed a row of t"):
        behind(postgres, "UPDATE t SET note = 'a'", lambda: run_apart(postgres, script))


def test_a_trigger_that_holds_a_row_back_fires_once(postgres):
    make_tables(postgres)
    postgres.stock(
        """CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN UPDATE t SET note = note || '!' WHERE id = old.id; RETURN NULL; END $$;
        CREATE TRIGGER keep BEFORE DELETE ON t FOR EACH ROW EXECUTE FUNCTION keep();"""
        + postgres.bounded.rewrite(_WRITES[8].format(**_BOUNDED))
    )
    assert postgres.stock("SELECT note FROM t ORDER BY id") == [["a!"], ["a"], ["b"]]


def test_rows_are_found_by_an_index_and_read_a_few_times(postgres):
    rows = 5000
    postgres.bounded.sql(
        f"""CREATE TABLE t AS SELECT i AS id, BOUNDS(i - CAST(i % 50 = 0 AS INTEGER), i, i) AS x
            FROM (SELECT generate_series(1, {rows}) AS i) AS n;
        CREATE TABLE u AS SELECT id, x AS y FROM t; CREATE INDEX ON t(id); ANALYZE t; ANALYZE u"""
    )

    def rows_read(write):
        plan = str(postgres.stock("EXPLAIN ANALYZE " + postgres.bounded.rewrite(write)))
        steps = re.findall(r"actual time=\S+ rows=([\d.]+) loops=(\d+)", plan)
        removed = re.findall(r"loops=(\d+)\)[^>]*?Rows Removed by [\w ]+: (\d+)", plan)
        return sum(float(a) * float(b) for a, b in steps + removed)

    assert rows_read("UPDATE t SET x = x + 1 WHERE id = 1 AND POSSIBLY(x > 0)") < 50
    assert rows_read("DELETE FROM t WHERE id IN (SELECT 2)") < 50
    assert rows_read("UPDATE t SET x = x + 1") < 10 * rows
    assert rows_read("UPDATE t SET x = (SELECT max(y) FROM u WHERE u.id = t.id)") < 100 * rows


@pytest.mark.parametrize("write", ["UPDATE t SET x = x + 1 WHERE id = 1", "DELETE FROM t"])
def test_duckdb_reports_a_conflict(write):
    database = duckdb.connect()
    with boundsql.connect(database.cursor()) as one, boundsql.connect(database.cursor()) as other:
        one.sql("CREATE TABLE t AS SELECT 1 AS id, BOUNDS(1, 5, 9) AS x")
        one.sql(f"BEGIN; {write}")
        with pytest.raises(boundsql.Error, match="Conflict"):
            other.sql(write)
