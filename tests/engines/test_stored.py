"""What an earlier release stored still opens. The fixtures must never be made again."""

import sqlite3
from contextlib import closing

import pytest
import servers
from test_cases import run_cases

_OBJECTS = {
    "sqlite": "SELECT name FROM sqlite_master",
    "duckdb": "SELECT table_name FROM information_schema.tables",
    "postgres": """SELECT table_name FROM information_schema.tables WHERE table_schema = 'public'
        UNION ALL SELECT trigger_name FROM information_schema.triggers
        UNION ALL SELECT routine_name FROM information_schema.routines
            WHERE routine_schema = 'public'""",
}
# For each engine: the fact that says where a table lies, its value here, and those who have it.
_PLACES = {
    "sqlite": (
        "place",
        "(SELECT rootpage FROM sqlite_master WHERE name = {table})",
        ["by_day", "by_zone", "behind", "by_key", "catching_up"],
    ),
    "postgres": (
        "shape",
        "regexp_replace(value, '[0-9]+$', CAST(pg_relation_filenode({table}) AS TEXT))",
        ["by_day", "by_zone", "behind", "outline", "stale"],
    ),
}


def run_script(engine, script):
    if engine.name == "sqlite":
        with closing(sqlite3.connect(engine.target)) as connection:
            connection.executescript(script)
    elif engine.name == "duckdb":
        engine.target.execute(script)
    else:
        engine.stock(script)


def restore(engine):
    run_script(engine, (servers.ROOT / "tests" / "fixtures" / f"{engine.name}_1.sql").read_text())


def take_for_the_original(engine):
    """A restore moves each table, which counts as a change. An upgrade of BoundSQL does not."""
    fact, place, estimators = _PLACES.get(engine.name, (None, None, []))
    for name in estimators:
        value = place.format(table=f"(SELECT value FROM {name}__fit WHERE fact = 'table')")
        run_script(engine, f"UPDATE {name}__fit SET value = {value} WHERE fact = '{fact}'")


@pytest.mark.parametrize("engine", ["sqlite", "postgres", "duckdb"], indirect=True)
def test_each_object_is_read_written_and_dropped(engine):
    restore(engine)
    take_for_the_original(engine)
    run_cases(engine, "stored_1.test")
    left = {name for (name,) in engine.stock(_OBJECTS[engine.name])}
    users = {name for name in left if not name.startswith(("boundsql_", "sqlite_"))}
    assert users == {"sales", "history", "calls", "trips", "visits"}


def test_a_restored_synopsis_is_stale_until_a_refresh(postgres):
    restore(postgres)
    query = "SELECT sum(fare) AS fares FROM by_day"
    assert "REFRESH SYNOPSIS" in postgres.bounded.sql(query).warnings[0]
    assert str(postgres.bounded.sql(f"REFRESH SYNOPSIS by_day; {query}").rows()[0]["fares"]) == "96"
