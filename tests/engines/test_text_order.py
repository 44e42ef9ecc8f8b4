"""SQLite orders texts by the bytes of the database's encoding, and so must all bounds."""

import sqlite3
from contextlib import closing

import boundsql
import pytest

# Each encoding has these in another order.
_TEXTS = ["b", "ā", "é", "\uff21", "\U0001f600", "bā"]
_LIST = ", ".join(f"'{text}'" for text in _TEXTS)


@pytest.fixture(params=["utf-8", "utf-16le", "utf-16be"])
def database(request, tmp_path):
    """A connection, and the texts in its order."""
    with closing(sqlite3.connect(tmp_path / "data.db")) as plain:
        plain.executescript(f"PRAGMA encoding = '{request.param}'; CREATE TABLE t(c TEXT NOT NULL)")
    with boundsql.connect(tmp_path / "data.db") as connection:
        yield connection, sorted(_TEXTS, key=lambda text: text.encode(request.param))


def ends(connection, query):
    (row,) = connection.sql(query).rows()
    (cell,) = row.cells.values()
    assert cell.guess in _TEXTS or cell.low <= cell.guess <= cell.high
    return cell.low, cell.high


def test_missing_rows(database):
    connection, ordered = database
    connection.sql(f"CREATE MISSING ROWS lost ON t CHECK (c IN ({_LIST})) COUNT BETWEEN 1 AND 1")
    assert ends(connection, "SELECT c FROM t") == (ordered[0], ordered[-1])
    assert ends(connection, "SELECT max(c) FROM t") == (ordered[0], ordered[-1])
    for text in _TEXTS:
        assert ends(connection, f"SELECT c = '{text}' FROM t") == (0, 1)
        assert ends(connection, f"SELECT count(*) FROM t WHERE c <= '{text}'") == (
            text == ordered[-1],
            1,
        )
    groups = connection.sql("SELECT c FROM t GROUP BY c").rows()
    assert sorted(row["c"].guess for row in groups) == sorted(_TEXTS)


def test_resolve(database):
    connection, ordered = database
    table = "(SELECT 'v' AS c)"
    query = f"SELECT c FROM (RESOLVE (c) IN {table} WITH VARIABLES (v IN ({_LIST})) {{}})"
    assert ends(connection, query.format("")) == (ordered[0], ordered[-1])
    check = f"CHECK (v NOT IN ('{ordered[0]}', '{ordered[-1]}'))"
    assert ends(connection, query.format(check)) == (ordered[1], ordered[-2])
