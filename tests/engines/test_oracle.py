"""Random typed queries, against each engine's own plain answers in some worlds."""

from random import Random

import boundsql
import pytest
from promises import guesses_of, holds
from queries import Generator
from worlds import COLUMNS, Table, type_name

_WORLDS = 6
_PAIRS = {"postgres": 120, "duckdb": 120, "spark": 5}
_QUERIES_FOR_TABLES = 5


def declare_not_null(engine, name, table):
    columns, rows = table.encoded(engine)
    for i, (column, _) in enumerate(columns if engine.name != "spark" else []):
        if column.split("__")[0] in table.required and all(row[i] != "NULL" for row in rows):
            alter = f"ALTER TABLE {name} ALTER {column} SET NOT NULL;\n"
            engine.stock(alter)


def store(engine, random):
    columns = [("world", "INTEGER")] + [(c, type_name(kind, engine)) for c, kind in COLUMNS.items()]
    for name in "rs":
        table = Table(random)
        engine.store(name, *table.encoded(engine))
        declare_not_null(engine, name, table)
        rows = [[i, *row] for i in range(_WORLDS) for row in table.world(random if i else None)]
        engine.store(f"all_{name}", columns, rows)


def plain_answers(engine, query, worlds=_WORLDS):
    """By the number of the world. One in which the engine raises an error has no answer."""
    answers = {}
    for i in range(worlds):
        own = query.replace(" r AS q", " own_r AS q").replace(" s AS q", " own_s AS q")
        tables = ", ".join(
            f"own_{name} AS (SELECT * FROM all_{name} WHERE world = {i})" for name in "rs"
        )
        try:
            answers[i] = engine.plain(f"WITH {tables} {own}")
        except Exception as error:
            if not any(
                word in str(error).lower() for word in ("zero", "convers", "cast_", "full join")
            ):
                raise
    return answers


def text_order(engine):
    """A language's order has each small letter just before its capital, and digits before both."""
    return (lambda text: (text.lower(), text.swapcase())) if engine.name == "postgres" else str


def check(engine, seed):
    """Says whether any world had an answer."""
    random = Random(seed)
    query = Generator(random, engine).query()
    worlds = plain_answers(engine, query)
    if not worlds:
        return False
    compression = random.choice(["64", "2", "'off'"])
    context = f"seed {seed}, compression {compression}: {query}"
    try:
        answer = engine.bounded.sql(f"SET compression = {compression}; {query}").rows()
    except boundsql.Error as error:
        pytest.fail(f"{context}\n{error}", pytrace=False)
    shown = "\n".join(f"{[str(c) for c in row.cells.values()]} {row.count}" for row in answer)
    for number, world in worlds.items():
        for name, bounds in [("sound", answer)] + [("faithful", guesses_of(answer))] * (
            number == 0
        ):
            if not holds(bounds, world, text_order(engine)):
                pytest.fail(
                    f"not {name} in world {number}, {context}\n{shown}\n{world}", pytrace=False
                )
    return True


def test_bounds_hold_in_every_world(strict, pytestconfig):
    first = pytestconfig.getoption("first_seed")
    seeds = range(first, first + (pytestconfig.getoption("pairs") or _PAIRS[strict.name]))
    checked = 0
    for seed in seeds:
        if seed == first or seed % _QUERIES_FOR_TABLES == 0:
            store(strict, Random(f"tables {seed // _QUERIES_FOR_TABLES}"))
        checked += check(strict, seed)
    assert checked >= 0.8 * len(seeds)


def test_the_check_can_fail():
    def answer(low, high, count):
        return [boundsql.Row({"a": boundsql.Cell(low, low, high, "never")}, boundsql.Count(*count))]

    assert holds(answer(1, 3, (1, 1, 2)), [(1,), (3,)])
    assert not holds(answer(1, 3, (1, 1, 2)), [(4,)])
    assert not holds(answer(1, 3, (1, 1, 2)), [(None,)])
    assert not holds(answer(1, 3, (1, 1, 2)), [])
    assert not holds(answer(1, 3, (1, 1, 2)), [(1,)] * 3)
