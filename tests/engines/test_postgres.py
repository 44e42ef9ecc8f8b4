import re
import signal
import subprocess
import time

import boundsql
import pytest
import servers


def command(*arguments):
    return subprocess.run([servers.COMMAND, *arguments], capture_output=True, text=True)


def await_sleeper(postgres):
    while not (
        found := postgres.plain("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
    ):
        time.sleep(0.05)
    return found[0][0]


def test_no_message_has_the_password(postgres):
    url = postgres.target
    wrong = [
        url.replace(servers.PASSWORD, password)
        for password in ("s3cret", "s3cret%zz", "x@s3cret", "s3cret/x", "x/s3cret", "x?s3cret=1")
    ]
    for arguments in [[one, "SELECT 1"] for one in [*wrong, url + "x", url + "?nonsense=1"]] + [
        ["a", "b", url]
    ]:
        outcome = command(*arguments)
        assert outcome.returncode != 0
        assert outcome.stderr
        assert "s3cret" not in outcome.stderr


def test_rows_are_streamed(postgres):
    query = "SELECT BOUNDS(0, i, i) AS i FROM (SELECT generate_series(1, 10000000000) AS i) AS n"
    with subprocess.Popen(
        [servers.COMMAND, postgres.target, "--csv", query], stdout=subprocess.PIPE
    ) as running:
        assert running.stdout.readline().startswith(b"i,i__low")
        assert running.stdout.readline().startswith(b"1,0,1")
        running.kill()


def test_ctrl_c_cancels_the_statement_in_the_server(postgres):
    with subprocess.Popen([servers.COMMAND, postgres.target, "SELECT pg_sleep(600)"]) as running:
        await_sleeper(postgres)
        running.send_signal(signal.SIGINT)
    assert running.returncode == -signal.SIGINT
    assert not postgres.plain("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")


def test_a_lost_connection_leaves_nothing_half_written(postgres):
    postgres.bounded.sql(
        """CREATE TABLE t(v INTEGER); INSERT INTO t VALUES (1);
        CREATE FUNCTION nap() RETURNS trigger
        AS $$ BEGIN PERFORM pg_sleep(600); RETURN new; END $$ LANGUAGE plpgsql;
        CREATE TRIGGER nap AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION nap()"""
    )
    write = [servers.COMMAND, postgres.target, "INSERT INTO t VALUES (BOUNDS(1, 2, 3))"]
    with subprocess.Popen(write, stderr=subprocess.PIPE) as running:
        postgres.plain(f"SELECT pg_terminate_backend({await_sleeper(postgres)})")
        assert b"the connection to PostgreSQL is lost" in running.stderr.read()
    assert running.returncode == 1
    assert postgres.bounded.sql("SELECT * FROM t").df().to_dict("list") == {"v": [1]}


def test_a_file_is_copied_with_its_types(postgres, tmp_path):
    path = tmp_path / "days.csv"
    path.write_text("day;v;v__low\n31.01.2024;2;1,5\n")
    postgres.bounded.sql(f"CREATE TABLE t AS SELECT day + 1 AS next, v FROM '{path}'")
    row = postgres.bounded.sql("SELECT * FROM t").rows()[0]
    assert [str(cell) for cell in row.cells.values()] == ["2024-02-01", "2 [1.5, inf]"]
    assert "double precision" in command(postgres.target, "-c", ".schema t").stdout
    assert not postgres.plain("SELECT 1 FROM pg_class WHERE relname LIKE 'boundsql%'")


def test_long_names_keep_their_bounds(postgres):
    name = "é" * 31
    row = postgres.bounded.sql(
        f"SELECT BOUNDS(1, 2, 3) AS {name}, BOUNDS(4, 5, 6) AS {name}x"
    ).rows()[0]
    assert [str(cell) for cell in row.cells.values()] == ["2 [1, 3]", "5 [4, 6]"]


def test_a_read_only_connection_answers_and_does_not_write(postgres):
    postgres.bounded.sql("CREATE TABLE t AS SELECT 1 AS k, 5 AS v UNION ALL SELECT 1, 7")
    with boundsql.connect(postgres.target, read_only=True) as reader:
        assert str(reader.sql("SELECT v FROM (REPAIR KEY (k) IN t)").rows()[0]["v"]) == "5 [5, 7]"
        with pytest.raises(boundsql.Error, match="read-only"):
            reader.sql("DELETE FROM t")


def test_the_planner_does_not_take_the_exact_rows_for_a_few(postgres):
    cells = ", ".join(f"i AS {name}{end}" for name in "abc" for end in ("", "__low", "__high"))
    postgres.bounded.sql(f"CREATE TABLE t AS SELECT {cells} FROM generate_series(1, 4000) AS i")
    postgres.bounded.sql("ANALYZE t")
    plan = postgres.stock("EXPLAIN " + postgres.bounded.rewrite("SELECT sum(a + b + c) FROM t"))
    expected = re.findall(r"Seq Scan on t .*? rows=(\d+)", str(plan))
    assert min(map(int, expected)) >= 1000
