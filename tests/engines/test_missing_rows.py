"""Rows are taken from a table and declared missing. The plain answer on all rows is one world."""

from random import Random

from oracle import check_sound

_ROUNDS = {"postgres": 8, "duckdb": 8, "spark": 1}
_QUERIES = {"postgres": 5, "duckdb": 5, "spark": 2}
# The values of each column, in their order on every engine.
_VALUES = {
    "n": ["-2", "-1", "0", "1", "2", "3", "7"],
    "d": ["-1.50", "-0.10", "0.00", "0.10", "0.30", "2.25"],
    "x": ["-2.5", "-1.0", "0.0", "0.5", "1.0", "4.0"],
    "w": ["''", "'a'", "'ab'", "'b'", "'c'"],
    "t": [f"DATE '{day}'" for day in ("2023-12-31", "2024-01-30", "2024-01-31", "2024-03-01")],
    "b": ["FALSE", "TRUE"],
}


def random_row(random):
    return ["NULL" if random.random() < 0.1 else random.choice(own) for own in _VALUES.values()]


def condition_on(random, rows):
    """One that all the rows meet."""
    tests = []
    for name in random.sample(list(_VALUES), 3):
        values = {row[list(_VALUES).index(name)] for row in rows}
        known = sorted(values - {"NULL"}, key=_VALUES[name].index)
        either = [f"{name} IS NULL"] * ("NULL" in values)
        if known and (name == "w" or random.random() < 0.3):
            either.append(f"{name} IN ({', '.join(known)})")
        elif known:
            either.append(f"{name} BETWEEN {known[0]} AND {known[-1]}")
        tests.append(f"({' OR '.join(either)})")
    return " AND ".join(tests)


def aggregate(random):
    name = random.choice(list(_VALUES))
    test = f"{name} {random.choice(['<', '>=', '=', '<>'])} {random.choice(_VALUES[name])}"
    key = random.choice([None, *_VALUES])
    calls = [f"{f}({random.choice('ndx')})" for f in ("sum", "avg")]
    calls += [f"{f}({random.choice('ndxwt')})" for f in ("min", "max", "count")]
    items = ", ".join([key] * bool(key) + random.sample(calls, 2))
    return f"SELECT {items} FROM r WHERE {test}" + f" GROUP BY {key}" * bool(key)


def test_the_lost_rows_are_one_of_the_worlds(strict, pytestconfig):
    types = ["INTEGER", "DECIMAL(8, 2)", strict.real, strict.text, "DATE", "BOOLEAN"]
    columns = list(zip(_VALUES, types, strict=True))
    for seed in range((pytestconfig.getoption("pairs") or 0) // 5 or _ROUNDS[strict.name]):
        random = Random(pytestconfig.getoption("first_seed") + seed)
        known, lost = ([random_row(random) for _ in range(n)] for n in (4, 2))
        strict.store("r", columns, known)
        strict.store("whole", columns, known + lost)
        declaration = f"""CREATE MISSING ROWS m ON r WHERE {condition_on(random, lost)}
            CHECK ({condition_on(random, lost)}) COUNT BETWEEN {random.randint(0, 2)} AND 3"""
        strict.bounded.sql(declaration)
        for _ in range(_QUERIES[strict.name]):
            query = aggregate(random)
            answer = strict.bounded.sql(query).rows()
            world = strict.plain(query.replace("FROM r", "FROM whole"))
            assert check_sound(strict, answer, world) is None, (seed, declaration, query)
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
