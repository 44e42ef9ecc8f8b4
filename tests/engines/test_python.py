import datetime
import os
import signal
import threading

import boundsql
import duckdb
import pandas as pd
import pytest
import servers

_ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n"


def test_frames_go_in_and_come_out(engine):
    frame = pd.DataFrame(
        {
            "name": ["a\tb\\", None],
            "day": [datetime.date(2024, 2, 29), None],
            "n": [2**53 + 1, 5],
            "n__low": pd.array([2**53, None]),
            "n__high": [2**53 + 3, 5],
        }
    )
    engine.bounded.register("things", frame.head(0).assign(other=1))
    engine.bounded.register("things", frame)
    result = engine.bounded.sql("SELECT name, day, n + 1 AS m FROM things ORDER BY m DESC").df()
    assert list(result.columns) == [
        "name",
        "day",
        "m",
        "m__low",
        "m__high",
        "m__null",
        "row__low",
        "row__guess",
        "row__high",
    ]
    assert result["name"][0] == "a\tb\\"
    assert pd.Timestamp(result["day"][0]) == pd.Timestamp("2024-02-29")
    assert result["m"].tolist() == [2**53 + 2, 6]
    assert result["m__low"].tolist() == [2**53 + 1, pd.NA]


def test_duckdb_reads_bounds_from_parquet(tmp_path):
    database = duckdb.connect()
    path = tmp_path / "t.parquet"
    database.sql("SELECT 2 AS v, 1 AS v__low, 4 AS v__high").write_parquet(str(path))
    for table in (f"'{path}'", f"read_parquet(['{path}'], union_by_name = true)"):
        result = boundsql.connect(database).sql(f"SELECT sum(v) AS s FROM {table}")
        assert str(result.rows()[0]["s"]) == "2 [1, 4]"
        assert result.native.project("s__high").fetchall() == [(4,)]


def test_a_failed_write_changes_nothing(strict):
    if strict.name == "spark":
        pytest.skip("it has no transactions")
    strict.bounded.sql("CREATE TABLE t(v INTEGER CHECK (v < 5)); INSERT INTO t VALUES (1)")
    with pytest.raises(boundsql.Error, match=r"(?i)check constraint"):
        strict.bounded.sql("INSERT INTO t VALUES (BOUNDS(0, 7, 9))")
    strict.bounded.sql("BEGIN; INSERT INTO t VALUES (BOUNDS(0, 2, 9)); ROLLBACK")
    assert strict.bounded.sql("SELECT * FROM t").df().to_dict("list") == {"v": [1]}


def test_an_error_has_its_kind_and_place():
    with pytest.raises(boundsql.Error) as raised:
        boundsql.connect().sql("CREATE TABLE t(town); SELECT twon FROM t")
    assert raised.value.kind == "unknown name"
    assert "^^^^\nDid you mean town?" in str(raised.value)
    with pytest.raises(TypeError, match="SparkSession"):
        boundsql.connect(3)


def test_a_notebook_shows_a_table_with_text_as_text():
    result = boundsql.connect().sql("SELECT '<b>' AS \"<i>\", BOUNDS(6, 8.5, 12) AS x")
    assert "<th>&lt;i&gt;</th>" in result._repr_html_()
    assert "<td>&lt;b&gt;</td><td>8.5 [6, 12]</td><td>certain</td>" in result._repr_html_()
    assert repr(result).splitlines()[2] == "<b>  8.5 [6, 12]  certain"


def test_a_plot_tells_hard_bounds_from_intervals(tmp_path):
    database = boundsql.connect()
    database.register("t", pd.DataFrame({"g": ["$a", "b$"] * 500, "v": range(1000)}))
    result = database.sql(
        "CREATE SAMPLE s ON t WITH (fraction = 0.2); SELECT g, count(*) AS n FROM s GROUP BY g",
        rows="guess",
    )
    figure = result.plot()
    figure.savefig(tmp_path / "plot.png")
    first = {line.get_label(): line for line in reversed(figure.axes[0].lines)}
    cell = result.rows()[0]["n"]
    assert list(first["hard bounds"].get_xdata()) == [cell.low, cell.high]
    assert tuple(first["confidence interval"].get_xdata()) == cell.interval
    assert first["confidence interval"].get_linewidth() > first["hard bounds"].get_linewidth()
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["$a", "b$"]


def test_ctrl_c_ends_a_statement_and_not_the_connection():
    database = boundsql.connect()
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGALRM]).start()
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        database.sql(_ENDLESS)
    signal.signal(signal.SIGALRM, before)
    assert database.sql("SELECT 1 AS one").df()["one"][0] == 1
    database.close()
    with pytest.raises(boundsql.Error, match="closed"):
        database.sql("SELECT 1")


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(
        (servers.ROOT / "docs" / "python.md").read_text().split("```python")[1].split("```")[0], {}
    )
    assert (tmp_path / "cases.png").read_bytes().startswith(b"\x89PNG")


def test_a_sum_of_integers_stays_exact_in_a_frame(engine):
    odd = 2**53 + 1
    query = f"SELECT sum(x) AS s FROM (SELECT BOUNDS({odd}, {odd}, {odd + 2}) AS x) AS t"
    frame = engine.bounded.sql(query).df()
    assert (int(frame["s"][0]), int(frame["s__high"][0])) == (odd, odd + 2)


def test_idle_time_goes_to_the_view_cache():
    database = boundsql.connect()
    database.sql("CREATE TABLE t AS SELECT 1 AS a; SET view_cache = '1MB'; SET view_policy = 'lru'")
    for _ in range(2):
        assert database.sql("SELECT sum(a) AS total FROM t").df()["total"][0] == 1
    assert database.idle(0.1) is False
    assert database.sql("SHOW VIEW CACHE").df()["uses"].tolist() == [1]
