"""Runs cases.test, whose blocks are as in tests/cases. `# on` names the only engines for one."""

import dataclasses
import re
from decimal import Decimal
from pathlib import Path

import boundsql
import pytest
import servers


def shown(row):
    def as_number(value):
        return float(value) if isinstance(value, Decimal | bool) else value

    def text(cell):
        parts = {name: as_number(getattr(cell, name)) for name in ("guess", "low", "high")}
        return str(dataclasses.replace(cell, **parts))

    return " | ".join([*map(text, row.cells.values()), str(row.count)]).removesuffix(" | certain")


def run_cases(engine, file):
    for block in Path(__file__).with_name(file).read_text().split("\n\n"):
        only = re.search(r"^# on (.*)", block, re.MULTILINE)
        if only and engine.name not in only[1].split():
            continue
        sql, _, expected = (
            re.sub(r"^#.*\n", "", block, flags=re.MULTILINE).strip().partition("\n----\n")
        )
        if expected.startswith("Error: "):
            with pytest.raises(boundsql.Error, match=re.escape(expected.removeprefix("Error: "))):
                engine.bounded.sql(sql).rows()
            continue
        assert "\n".join(map(shown, engine.bounded.sql(sql).rows())) == expected, sql


def test_each_case(engine, monkeypatch):
    monkeypatch.chdir(servers.ROOT)
    run_cases(engine, "cases.test")


def test_a_stock_client_runs_the_printed_sql(engine):
    engine.bounded.sql(
        "CREATE TABLE t AS SELECT 1 AS k, 5 AS v UNION ALL SELECT 1, 7 UNION ALL SELECT 2, 1"
    )
    script = engine.bounded.rewrite("SELECT sum(v) FROM (REPAIR KEY (k) IN t)")
    assert engine.stock(script) == [["6", "6", "8", "0", "1", "1", "1"]]


def test_sql_is_written_for_an_engine_that_is_out_of_reach(strict):
    create = "CREATE TABLE t(day DATE, v INTEGER, v__low INTEGER, v__high INTEGER)"
    query = "SELECT sum(v * 2) AS s FROM t WHERE day < DATE '2024-01-01' + INTERVAL '1' YEAR"
    script = f"{create}; INSERT INTO t VALUES (DATE '2024-05-05', 2, 1, 4); {query}"
    assert strict.stock(boundsql.connect().rewrite(script, dialect=strict.name)) == [
        ["4", "2", "8", "0", "1", "1", "1"]
    ]


def test_text_stays_text(engine):
    odd = "it's \\' $1 ${x} -- \"; DROP TABLE t; `"
    quote = "`" if engine.name == "spark" else '"'
    name = f"{quote}a$0 b{quote}"
    row = engine.bounded.sql(f"SELECT ? AS {name}, BOUNDS(1, 2, ?) AS n", [odd, 3]).rows()[0]
    assert (row["a$0 b"].guess, row["n"].high) == (odd, 3)
    assert engine.bounded.sql("SELECT :text AS t", {"text": odd}).rows()[0]["t"].guess == odd


def test_the_engines_own_syntax_never_reads_guesses_as_exact(strict):
    strict.bounded.sql(
        "CREATE TABLE t AS SELECT BOUNDS(1, 2, 3) AS v; CREATE TABLE u AS SELECT 1 AS v"
    )
    query = "SELECT b.v FROM u AS a, {} AS b GROUP BY GROUPING SETS ((b.v))"
    assert strict.bounded.sql(query.format("u")).rows()[0]["v"].guess == 1
    with pytest.raises(boundsql.Error, match="syntax error"):
        strict.bounded.sql(query.format("t"))
