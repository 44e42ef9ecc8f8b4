"""Rows are taken from a table and declared missing. The plain answer on all rows is one world."""

from random import Random

import boundsql
import pytest
from promises import holds
from queries import Generator
from test_oracle import plain_answers, text_order
from worlds import COLUMNS, DOMAINS, type_name

_ROUNDS = {"postgres": 8, "duckdb": 8, "spark": 1}
_QUERIES = {"postgres": 5, "duckdb": 5, "spark": 2}


def random_row(random):
    return [
        "NULL" if random.random() < 0.1 else random.choice(DOMAINS[k]) for k in COLUMNS.values()
    ]


def condition_on(random, rows):
    """One that all the rows meet."""
    tests = []
    for name in random.sample(list(COLUMNS), 3):
        values = {row[list(COLUMNS).index(name)] for row in rows}
        known = sorted(values - {"NULL"}, key=DOMAINS[COLUMNS[name]].index)
        either = [f"{name} IS NULL"] * ("NULL" in values)
        if known and (name == "w" or random.random() < 0.3):
            either.append(f"{name} IN ({', '.join(known)})")
        elif known:
            either.append(f"{name} BETWEEN {known[0]} AND {known[-1]}")
        tests.append(f"({' OR '.join(either)})")
    return " AND ".join(tests)


def aggregate(random):
    name = random.choice(list(COLUMNS))
    test = f"{name} {random.choice(['<', '>=', '=', '<>'])} {random.choice(DOMAINS[COLUMNS[name]])}"
    key = random.choice([None, *COLUMNS])
    calls = [f"{f}({random.choice('ndx')})" for f in ("sum", "avg")]
    calls += [f"{f}({random.choice('ndxwt')})" for f in ("min", "max", "count")]
    items = ", ".join([key] * bool(key) + random.sample(calls, 2))
    return f"SELECT {items} FROM r AS q WHERE {test}" + f" GROUP BY {key}" * bool(key)


def test_the_lost_rows_are_one_of_the_worlds(strict, pytestconfig):
    columns = [(name, type_name(kind, strict)) for name, kind in COLUMNS.items()]
    for seed in range((pytestconfig.getoption("pairs") or 0) // 5 or _ROUNDS[strict.name]):
        random = Random(pytestconfig.getoption("first_seed") + seed)
        known, lost, others = ([random_row(random) for _ in range(n)] for n in (4, 2, 3))
        for name, rows in (("r", known), ("s", others)):
            strict.store(name, columns, rows)
        for name, rows in (("all_r", known + lost), ("all_s", others)):
            strict.store(name, [("world", "INTEGER"), *columns], [[0, *row] for row in rows])
        declaration = f"""CREATE MISSING ROWS m ON r WHERE {condition_on(random, lost)}
            CHECK ({condition_on(random, lost)}) COUNT BETWEEN {random.randint(0, 2)} AND 3"""
        strict.bounded.sql(declaration)
        for i in range(_QUERIES[strict.name]):
            query = Generator(random, strict).query() if i % 2 else aggregate(random)
            for world in plain_answers(strict, query, worlds=1).values():
                try:
                    answer = strict.bounded.sql(query).rows()
                except boundsql.Error as error:
                    pytest.fail(f"{declaration}\n{query}\n{error}", pytrace=False)
                context = (seed, declaration, query, list(map(str, answer)), world)
                assert holds(answer, world, text_order(strict)), context
        strict.bounded.sql("DROP MISSING ROWS m")


def test_times_keep_their_microseconds_and_their_zone(strict):
    zoned = "TIMESTAMP" if strict.name == "spark" else "TIMESTAMPTZ"
    strict.store("log", [("stamp", zoned)], [["'2024-01-01 00:00:00+00:00'"]])
    strict.bounded.sql(
        """CREATE MISSING ROWS m ON log
        WHERE stamp > '2024-06-01 12:00:00+02:00' AND stamp < '2024-06-02 00:00:00+00:00'
        COUNT BETWEEN 1 AND 2"""
    )
    row = strict.bounded.sql(
        """SELECT LOW(max(stamp)) = '2024-06-01 10:00:00.000001+00:00' AS low,
            HIGH(max(stamp)) = '2024-06-01 23:59:59.999999+00:00' AS high FROM log"""
    ).rows()[0]
    assert (row["low"].guess, row["high"].guess) == (True, True)


def test_a_table_is_known_by_any_of_its_names(postgres):
    postgres.bounded.sql(
        """CREATE SCHEMA later; CREATE TABLE later.t(v INTEGER); CREATE TABLE "T"(v INTEGER);
        SET search_path = public, later; CREATE MISSING ROWS m ON T COUNT BETWEEN 1 AND 2;
        CREATE MISSING ROWS m ON "T" COUNT BETWEEN 5 AND 6"""
    )
    names = ("t", "later.t", "LATER.T", '"T"', 'public."T"')
    counts = [postgres.bounded.sql(f"SELECT count(*) AS n FROM {name}") for name in names]
    postgres.bounded.sql("DROP SCHEMA later CASCADE")
    assert [count.rows()[0]["n"].high for count in counts] == [2, 2, 2, 6, 6]
