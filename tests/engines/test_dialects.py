"""A statement with bounds means what the engine's own SQL means, or is refused by name."""

import contextlib
import itertools
import sqlite3
from datetime import datetime, timedelta
from decimal import Decimal

import boundsql
import duckdb
import pytest
from engines import IS_DUCKDB_1_4, Engine

_ALL = "postgres duckdb spark"
_NOT_SPARK = "postgres duckdb"

# Each is run on plain tables, and again once t.x has bounds.
_ANSWERED = {
    _ALL: [
        # Tokens and precedence.
        "SELECT x /* a /* b */ + 1 */ + 2 -- c\r + 4 FROM t",
        "SELECT id | 2 & 4, id & 3 << 1, ~id + 1, 2 * ~id + 1, id + 1 || 'a', x FROM t",
        "SELECT id = 1 IS NULL, b IS DISTINCT FROM id = 1, x FROM t",
        "SELECT x FROM t UNION SELECT y FROM u INTERSECT SELECT z FROM w",
        "SELECT x, y, z FROM t, u RIGHT JOIN w ON u.id = w.id",
        "SELECT x, y, z FROM t, u JOIN w USING (id)",
        "SELECT id IN ((SELECT id FROM u WHERE y < 0)), lag(id, 9, 0.4) OVER (ORDER BY id) FROM t",
        "SELECT id, x FROM t WHERE x > 0 ORDER BY +2, 1",
        # Common tables.
        "WITH p AS (SELECT y FROM u), u AS (SELECT 7 AS y) SELECT p.y, u.y, x FROM p, u, t",
        "WITH t AS (SELECT x + 1 AS x FROM t) SELECT x FROM t",
        # Aliases, and the names of items without one.
        "SELECT id FROM t WHERE EXISTS (SELECT 1 AS x FROM u WHERE x = 20)",
        "SELECT id FROM t WHERE 2 IN (SELECT q FROM (SELECT 1 AS x, x + 1 AS q FROM u) v)",
        "SELECT id, -x AS x FROM t WHERE x > 0 ORDER BY x + 1",
        "SELECT id, CAST(x AS VARCHAR(9)) FROM t WHERE x > 0 ORDER BY x",
        "SELECT g + 1 AS g, sum(x) FROM t GROUP BY g HAVING g > 1",
        "SELECT x FROM t WHERE EXISTS (SELECT 1 FROM (SELECT id::bigint FROM u) v WHERE id = 7)",
        # The columns of USING.
        "SELECT id, x FROM t FULL JOIN w USING (id)",
        "SELECT * FROM (SELECT x, g, id FROM t) a NATURAL JOIN (SELECT id, 1 AS g, y FROM u) b",
        "SELECT a.*, w.* FROM (SELECT x, id FROM t) a RIGHT JOIN w USING (id)",
        # NULL in rows, and before IN.
        "SELECT (x, id) < (30, 2), (x, id) = (x, 4), x FROM t",
        "SELECT id FROM t WHERE x > 50 OR g > 5 OR nullif(id, 2) NOT IN (SELECT y FROM u)",
    ],
    _NOT_SPARK: [
        "SELECT E'a\\tb\\\\', E'it\\'s', $$a'b$$, $q$;$q$, x FROM t",
        "SELECT s::character varying, s::char varying(2), x FROM t",
        "SELECT 'a' || id + 1, 'a' || id * 2, x FROM t",
        "SELECT b = id IN (1), b = s LIKE 'h%', s LIKE 'h%' < b, id BETWEEN 1 AND 2 < b, x FROM t",
        "SELECT s IS NULL || 'a', s IS NOT NULL::int, s IS NULL = b, x FROM t",
        "SELECT x FROM t EXCEPT SELECT y FROM u INTERSECT SELECT z FROM w UNION ALL SELECT 5",
        "SELECT length(CAST(x'41' AS TEXT)), x FROM t",
        "SELECT ts + INTERVAL '1 day' + INTERVAL '2' HOUR, x FROM t",
        "SELECT x value, g rows FROM t sample",
        "WITH u AS (SELECT y + 1 AS y FROM u) SELECT y, x FROM u, t",
        "WITH RECURSIVE p AS (SELECT y FROM u), u AS (SELECT 7 AS y) SELECT p.y, x FROM p, t",
        # The subquery stays as text, and must take along the tables that it means.
        """WITH u AS (SELECT y + 1 AS y FROM u), b AS (SELECT y FROM u)
        SELECT x, (WITH u AS (SELECT 2 AS y) SELECT min(y) FROM b GROUP BY rollup(y > 0) LIMIT 1)
        FROM t""",
        "SELECT x FROM t WHERE 21 IN (SELECT y + 1 AS g FROM u GROUP BY y HAVING g > 1)",
        "SELECT x FROM t WHERE 21 IN (SELECT y + 1 AS g FROM u GROUP BY g)",
        "SELECT id, CASE WHEN x > 50 THEN 0 ELSE x END FROM t WHERE x > 0 ORDER BY x",
        "SELECT u.id, t.x FROM t JOIN u ON t.id + u.id = 4 ORDER BY id",
        "SELECT x FROM t WHERE EXISTS (SELECT 1 FROM (SELECT 3 AS g) a, u JOIN w ON g = z - 3)",
        "SELECT id / 2, nullif(g, 1.5) / 4, x FROM t LEFT JOIN w USING (id)",
        "SELECT * FROM (SELECT x, id + 1 FROM t) a NATURAL JOIN (SELECT id+1 FROM u) b",
        "SELECT 0.1::real IN (0.1, 0.2), id IN ((SELECT id FROM u)), x FROM t",
        # What only the engine knows may stand where nothing has bounds.
        "SELECT x FROM t WHERE id IN (SELECT (ARRAY[id, y])[1] FROM u)",
        "SELECT CAST(CAST(NULL AS INT[]) AS TEXT), NULL::text[] IS NULL, x FROM t",
        "SELECT j.* FROM ((SELECT x, id FROM t) a JOIN u USING (id)) j",
        'SELECT "A", a, x FROM (SELECT 1 AS "A", 2 AS a, x FROM t) q',
        'SELECT id FROM t WHERE EXISTS (SELECT 1 FROM (SELECT 1 AS "X") q WHERE x = 20)',
        'SELECT id, -x AS "X" FROM t WHERE x > 0 ORDER BY x',
        'WITH "U" AS (SELECT 7 AS y) SELECT y, x FROM u, t',
        'SELECT user IS NULL, x FROM (SELECT CAST(NULL AS INT) AS "user", x FROM t) q',
    ],
    "postgres spark": ["SELECT like(s, 'h%'), x FROM t"],
    "duckdb spark": [
        "SELECT id + 1 AS k, k * 2, x FROM t",
        "SELECT g, sum(x) AS x FROM t GROUP BY g HAVING x > 50",
    ],
    "postgres": [
        "SELECT x FROM t anti JOIN u USING (id)",
        "SELECT ts + INTERVAL '1' quarter, x FROM t",
        'SELECT "T".*, t.x FROM t, u "T" WHERE t.id = "T".id',
    ],
    "duckdb": [
        "SELECT ts + INTERVAL '1' QUARTER, ts + INTERVAL 5 MILLISECONDS, x FROM t",
        "SELECT id, x AS k, -x AS k FROM t WHERE x > 0 ORDER BY k",
        "SELECT x, k FROM t, (SELECT id AS k FROM u ANTI JOIN w USING (id)) q WHERE id IN (k, 2)",
        "SELECT x FROM t WHERE id IN (SELECT unnest([1, 3]))",
        "SELECT count(*), sum(x) FROM t, unnest([1, 3]) UNION ALL SELECT [7, 8][2], 0",
        "SELECT a_1, a_2, x FROM (SELECT 1 AS a, 2 AS a, 3 AS a, x FROM t) q",
    ],
    "spark": [
        r"""SELECT "a\tb", 'a\'b', "s", r'a\n', 'it''s', s REGEXP 'h.*', id = 1 < b, x FROM t""",
        "SELECT ts + INTERVAL 1 DAY + 2 HOURS, x FROM t",
    ],
}

# The place of the refusal is marked by »
_REFUSED = [
    ("duckdb spark", "SELECT x FROM t »ANTI JOIN u USING (id)", "ANTI JOIN"),
    ("duckdb spark", "SELECT x FROM t »SEMI JOIN u USING (id)", "SEMI JOIN"),
    ("spark", "SELECT x FROM t LEFT »SEMI JOIN u USING (id)", "SEMI JOIN"),
    ("duckdb", "SELECT x FROM t »ASOF JOIN u USING (id)", "ASOF JOIN"),
    ("duckdb", "SELECT x FROM t »POSITIONAL JOIN u", "POSITIONAL JOIN"),
    ("duckdb", "SELECT x FROM t »QUALIFY true", "QUALIFY"),
    ("duckdb", "DELETE FROM t WHERE id IN (SELECT id FROM u »ANTI JOIN t USING (id))", "ANTI JOIN"),
    (_ALL, "SELECT s»[1], x FROM t", "a subscript"),
    (_NOT_SPARK, "SELECT (SELECT ARRAY»[(SELECT max(x) FROM t)] FROM u LIMIT 1)", "a subscript"),
    (_NOT_SPARK, "UPDATE t SET x = x + 1, s = s»[1]", "a subscript"),
    (_NOT_SPARK, "SELECT s»[1:3], x FROM t", "a subscript"),
    (_ALL, "SELECT »'a'\n'b', x FROM t", "a text in several quoted parts"),
    (_NOT_SPARK, "SELECT »b'1', x FROM t", "a text after a name"),
    (_NOT_SPARK, "SELECT »E'\\101', x FROM t", "an escape by number"),
    ("postgres", "SELECT »U&'1', x FROM t", "U& before a quote"),
    ("spark", "SELECT »'${a}', x FROM t", "a ${variable}"),
    ("spark", "SELECT x »ISNULL FROM t", "ISNULL as an alias"),
    ("duckdb", "SELECT x & »0x1F FROM t", "a hexadecimal number"),
    ("duckdb", "SELECT ts + »INTERVAL (id) DAY, x FROM t", "INTERVAL with anything but"),
    (_NOT_SPARK, "SELECT ts + '1'::»interval day, x FROM t", "the type INTERVAL DAY"),
    (_ALL, "SELECT b »IS UNKNOWN FROM (SELECT b, b AS unknown, x FROM t) q", "IS UNKNOWN"),
    ("postgres", 'SELECT x FROM t ORDER BY »s COLLATE "C"', "COLLATE"),
    ("duckdb", "SELECT (SELECT h FROM (SELECT x AS g) a, (SELECT »g AS h) b) FROM t", "lateral"),
    ("duckdb", "SELECT »struct_pack(id), x FROM t", "struct_pack()"),
    (
        "duckdb",
        "WITH RECURSIVE t AS (SELECT x + 1 AS x FROM »t) SELECT x FROM t",
        "the recursive common table t",
    ),
]


def make_tables(engine):
    engine.store("u", [("id", "INT"), ("y", "INT")], [(1, 10), (3, 20), (7, 3)])
    engine.store("w", [("z", "INT"), ("id", "DECIMAL(3, 1)")], [(5, 1.5), (20, 3)])


def make_t(engine, has_bounds):
    types = {"id": "INT", "s": engine.text, "g": "INT", "b": "BOOLEAN", "ts": "TIMESTAMP"}
    types["x"] = "INT"
    rows = [
        (1, "'hello'", 1, "true", "'2024-01-31 10:00:00'", 20, 19, 21),
        (2, "'World'", 1, "false", "'2024-02-29 23:30:00'", 3, 2, 4),
        (3, "'a_c'", 2, "NULL", "NULL", 100, 99, 101),
        (4, "NULL", 2, "true", "'2024-01-01 00:00:00'", "NULL", "NULL", "NULL"),
    ]
    if has_bounds:
        types |= {"x__low": "INT", "x__high": "INT"}
    engine.store("t", list(types.items()), [row[: len(types)] for row in rows])


def comparable_rows(sql, rows):
    def plain(value):
        is_number = isinstance(value, int | float | Decimal)
        return f"{float(value):.6g}" if is_number else str(value)

    texts = [[plain(value) for value in row] for row in rows]
    return texts if "ORDER BY" in sql.rpartition("FROM")[2] else sorted(texts)


def guess_of(engine, sql):
    return [
        [cell.guess for cell in row.cells.values()]
        for row in engine.bounded.sql(sql).rows()
        for _ in range(row.count.guess)
    ]


# The queries of _ANSWERED, by how they start, that DuckDB 1.4 rejects by itself.
_NOT_IN_DUCKDB_1_4 = (
    "SELECT x value,",
    "SELECT u.id, t.x FROM t JOIN u ON t.id + u.id",
    "SELECT j.* FROM ((",
)
# And those that it reads otherwise than later releases do.
_OTHER_IN_DUCKDB_1_4 = (
    "SELECT length(CAST(x'41'",
    "WITH u AS (SELECT y + 1 AS y FROM u), b AS",
)


def answered_by(engine):
    return [q for names, some in _ANSWERED.items() if engine.name in names for q in some]


def test_the_guess_is_the_engines_own_answer(strict):
    queries = answered_by(strict)
    if strict.name == "duckdb" and IS_DUCKDB_1_4:
        apart = _NOT_IN_DUCKDB_1_4 + _OTHER_IN_DUCKDB_1_4
        queries = [sql for sql in queries if not sql.startswith(apart)]
    check_guesses(strict, queries)


@pytest.mark.xfail(
    IS_DUCKDB_1_4,
    reason="they are still read as later releases do",
    raises=AssertionError,
    strict=True,
)
@pytest.mark.parametrize("start", _OTHER_IN_DUCKDB_1_4)
def test_the_guess_follows_duckdb_where_its_releases_differ(start):
    engine = Engine("duckdb", duckdb.connect())
    check_guesses(engine, [sql for sql in answered_by(engine) if sql.startswith(start)])


def check_guesses(strict, queries):
    assert queries
    make_tables(strict)
    make_t(strict, has_bounds=False)
    plain = {sql: comparable_rows(sql, strict.plain(sql)) for sql in queries}
    make_t(strict, has_bounds=True)
    assert {sql: comparable_rows(sql, guess_of(strict, sql)) for sql in queries} == plain


def test_what_is_not_understood_is_refused_by_name_and_place(strict):
    make_tables(strict)
    make_t(strict, has_bounds=True)
    for names, marked, construct in _REFUSED:
        if strict.name not in names:
            continue
        with pytest.raises(boundsql.Error) as refusal:
            strict.bounded.sql(marked.replace("»", "")).rows()
        assert construct in refusal.value.message, marked
        assert "is not supported" in refusal.value.message, marked
        assert f"line 1, column {marked.index('»') + 1}:" in str(refusal.value), marked
    assert guess_of(strict, "SELECT count(*), sum(x) FROM t") == [[4, 123]]


def test_what_the_engine_would_reject_keeps_its_meaning(strict):
    make_tables(strict)
    make_t(strict, has_bounds=True)
    for sql, expected in {
        "SELECT x + 1 AS k FROM t WHERE k > 50": [[101]],
        "SELECT x day FROM t, u JOIN w ON t.id = w.id WHERE y = 3": [[100]],
        "WITH a AS (SELECT * FROM b), b AS (SELECT x AS `V` FROM t) SELECT max(v) FROM a": [[100]],
    }.items():
        assert guess_of(strict, sql) == expected, sql


def test_a_script_is_split_by_the_engines_strings_and_comments(strict):
    texts = ["'a\\';'", '"a\';"'] if strict.name == "spark" else ["E'a\\';'", "$q$a';$q$"]
    for text in texts:
        script = f"SELECT 1 /* ; /* ; */ ; ' */; SELECT {text} AS s; -- ;"
        assert guess_of(strict, script) == [["a';"]]


def test_postgres_takes_bodies_and_triggers_in_a_script(postgres):
    script = """CREATE TABLE a(v INT); CREATE TABLE b(v INT);
        CREATE FUNCTION two() RETURNS INT BEGIN ATOMIC SELECT 1; SELECT 2; END;
        CREATE TRIGGER g BEFORE UPDATE ON a FOR EACH ROW
            EXECUTE FUNCTION suppress_redundant_updates_trigger();
        CREATE RULE r AS ON INSERT TO a DO (INSERT INTO b VALUES (1); INSERT INTO b VALUES (2));
        INSERT INTO a VALUES (0);
        SELECT (ARRAY[';', ']'])[1:two()]::text, sum(v) FROM b"""
    assert guess_of(postgres, script) == [["{;,]}", 3]]


def test_postgres_tells_columns_apart_by_their_case(postgres):
    postgres.bounded.sql(
        """CREATE TABLE m("X" INT, x INT, x__low INT, x__high INT);
        INSERT INTO m VALUES (100, 3, 2, 4);
        UPDATE m SET X = x + 1;
        INSERT INTO m(x, "X") VALUES (BOUNDS(7, 8, 9), 200)"""
    )
    rows = postgres.bounded.sql('SELECT "X" AS upper, X AS lower FROM m ORDER BY 1').rows()
    assert [(str(row["upper"]), str(row["lower"])) for row in rows] == [
        ("100", "4 [3, 5]"),
        ("200", "8 [7, 9]"),
    ]


# A zone, and an instant at which its clocks were changed.
_CLOCK_CHANGES = [
    ("America/New_York", "2024-11-03 06:00"),
    ("America/New_York", "2024-03-10 07:00"),
    # Back over midnight, and over that of a new year.
    ("America/St_Johns", "2006-10-29 02:31"),
    ("America/Phoenix", "1944-01-01 06:01"),
    # By half an hour, and by a day.
    ("Australia/Lord_Howe", "2024-04-06 15:00"),
    ("Pacific/Apia", "2011-12-30 10:00"),
]


def set_zone(engine, zone):
    engine.plain(f"SET TIME ZONE '{zone}'")


def time_types(engine):
    return (
        ("TIMESTAMP", "TIMESTAMP_NTZ") if engine.name == "spark" else ("TIMESTAMPTZ", "TIMESTAMP")
    )


@pytest.fixture
def zoned(strict):
    if strict.name != "spark":
        yield strict
        return
    before = strict.target.conf.get("spark.sql.session.timeZone")
    yield strict
    strict.target.conf.set("spark.sql.session.timeZone", before)


def test_bounds_hold_where_the_clocks_are_changed(zoned):
    instant, local = time_types(zoned)
    values = [
        f"CAST(a AS {local})",
        "CAST(a AS DATE)",
        "date_trunc('day', a)",
        "date_trunc('hour', a)",
        "extract(year FROM a)",
        f"CAST(l AS {instant})",
        "coalesce(l, a)",
        "CAST(a AS DATE) + INTERVAL '1' HOUR",
    ]
    for zone, change in _CLOCK_CHANGES[: 2 if zoned.name == "spark" else None]:
        set_zone(zoned, zone)
        times = [datetime.fromisoformat(change) + timedelta(minutes=m) for m in range(-10, 50, 5)]
        # The local times run through those that the clocks skip or repeat, and past them.
        start = zoned.plain(f"SELECT CAST(CAST('{times[0]}Z' AS {instant}) AS {local})")[0][0]
        start = datetime.fromisoformat(str(start))
        points = [
            (f"'{time}Z'", f"'{start + timedelta(minutes=30 + 4 * i)}'")
            for i, time in enumerate(times)
        ]
        zoned.store("worlds", [("a", instant), ("l", local)], points)
        columns = [
            (name + end, kind)
            for name, kind in (("a", instant), ("l", local))
            for end in ("", "__low", "__high")
        ]
        zoned.store("t", columns, [[points[at][i] for i in (0, 1) for at in (3, 0, -1)]])
        ends = ", ".join(f"LOW({v}) AS low{i}, HIGH({v}) AS high{i}" for i, v in enumerate(values))
        zoned.bounded.sql(f"DROP TABLE IF EXISTS ends; CREATE TABLE ends AS SELECT {ends} FROM t")
        misses = ", ".join(
            f"count(*) - count(CASE WHEN {v} BETWEEN low{i} AND high{i} THEN 1 END) AS misses{i}"
            for i, v in enumerate(values)
        )
        found = zoned.plain(f"SELECT {misses} FROM worlds, ends")[0]
        assert dict(zip(values, found, strict=True)) == dict.fromkeys(values, 0), (zone, change)


def test_local_times_meet_instants_as_whole_ranges(zoned):
    instant, local = time_types(zoned)
    set_zone(zoned, "America/New_York")

    columns = [
        (name + end, local) for name in ("skipped", "usual") for end in ("", "__low", "__high")
    ]
    times = [
        f"'2024-{day} {at}'" for day in ("03-10", "07-01") for at in ("02:40", "02:30", "03:05")
    ]
    zoned.store("t", columns, [times])
    # 02:59 is skipped, and so is read as 03:59.
    late = f"CAST('2024-03-10 07:59:00Z' AS {instant})"
    zoned.bounded.sql(f"CREATE TABLE stored AS SELECT CAST(skipped AS {instant}) AS a FROM t")
    zoned.bounded.sql("INSERT INTO stored SELECT skipped FROM t")
    for sql, rows in {
        f"SELECT POSSIBLY(skipped >= {late}) FROM t": 1,
        f"SELECT POSSIBLY(a >= {late}) FROM (SELECT skipped a FROM t UNION ALL SELECT {late}) q": 2,
        f"SELECT POSSIBLY(a >= {late}) FROM stored": 2,
    }.items():
        assert guess_of(zoned, sql) == [[True]] * rows, sql
    # On any other day nothing is widened.
    back = f"CAST(CAST(usual AS {instant}) AS {local})"
    cell = zoned.bounded.sql(f"SELECT {back} AS v FROM t").rows()[0]["v"]
    assert (str(cell.low), str(cell.high)) == ("2024-07-01 02:30:00", "2024-07-01 03:05:00")


_HAS_NO_RULE_FOR_UNIONS = sqlite3.sqlite_version_info < (3, 40)
_UNSEEN_UNION = pytest.mark.xfail(
    _HAS_NO_RULE_FOR_UNIONS,
    reason="a view of exact data is read as a table, so its union is not refused yet",
    strict=True,
)


@pytest.mark.parametrize(
    "view",
    [
        pytest.param("text_first", marks=_UNSEEN_UNION),
        pytest.param("text_last", marks=_UNSEEN_UNION),
        "in_doubt",
        "(SELECT k FROM b UNION ALL SELECT k FROM a)",
    ],
)
def test_sqlite_joins_a_union_of_text_and_integers_as_it_does_by_itself(tmp_path, view):
    """Its versions differ in that, so the plain answer is asked for."""
    engine = Engine("sqlite", tmp_path / "data.db")
    engine.bounded.sql(
        """CREATE TABLE a(k TEXT); INSERT INTO a VALUES ('1'), ('02'), ('x');
        CREATE TABLE b(k INTEGER); INSERT INTO b VALUES (2), (3);
        CREATE TABLE t(x INTEGER, s TEXT, o);
        INSERT INTO t VALUES (BOUNDS(0, 1, 2), '1', 1), (2, '2', '2'), (3, '02', 3);
        CREATE VIEW text_first AS SELECT k FROM a UNION ALL SELECT k FROM b;
        CREATE VIEW text_last AS SELECT k FROM b UNION SELECT k FROM a;
        CREATE VIEW in_doubt AS SELECT k FROM a UNION ALL SELECT x FROM t"""
    )
    with contextlib.closing(sqlite3.connect(engine.target)) as stock:
        for join, key in itertools.product(["JOIN", "LEFT JOIN"], "xso"):
            sql = f"SELECT x, quote(k) FROM t {join} {view} AS v ON {key} = k"
            if _HAS_NO_RULE_FOR_UNIONS:
                with pytest.raises(boundsql.Error, match="a union of texts and numbers"):
                    guess_of(engine, sql)
                continue
            assert sorted(guess_of(engine, sql)) == sorted(map(list, stock.execute(sql))), sql
