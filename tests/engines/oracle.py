"""Lends an engine to the oracle of tests/oracle, which is in C++."""

import datetime
import math
from contextlib import closing
from decimal import Decimal

import _oracle

_NULL_STATES = ("never", "maybe", "always")


def _comparable(value, engine):
    """A number or a text that sorts in Python as the value does in the engine."""
    if isinstance(value, float | Decimal):
        return math.inf if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return str(value)
    if isinstance(value, str) and engine.name == "postgres" and value != value.lower():
        # In a language's order, case only breaks ties, and the small letter comes first.
        return f"{value.lower()}\t{value.swapcase()}"
    return value


def _plain_rows(rows, engine):
    return [[_comparable(value, engine) for value in row] for row in rows]


def _bounded_rows(rows, engine):
    def flat(cell):
        values = (_comparable(value, engine) for value in (cell.guess, cell.low, cell.high))
        return (*values, _NULL_STATES.index(cell.null))

    return [
        ([*map(flat, row.cells.values())], row.count.low, row.count.guess, row.count.high)
        for row in rows
    ]


def check_sound(engine, answer, world):
    """Says what is wrong if the bounded answer does not hold the plain rows, and else None."""
    return _oracle.check_sound(_bounded_rows(answer, engine), _plain_rows(world, engine))


class _TooManySteps(BaseException):
    """The oracle would take an Exception for a failure of the query."""


class Client:
    """See tests/oracle/testbed.h. A query that stores more than `most_steps` tables is skipped."""

    def __init__(self, engine, most_steps=None):
        self.engine = engine
        self.most_steps = most_steps

    def start_over(self, script):
        self.engine.clear()
        self.engine.stock(script)

    def plain(self, query):
        return _plain_rows(self.engine.plain(query), self.engine)

    def bounded(self, script):
        if self.most_steps and script.startswith("SET "):
            steps = self.engine.bounded.rewrite(script).count("CREATE TABLE")
            if steps > self.most_steps:
                raise _TooManySteps
        with closing(self.engine.bounded.sql(script)) as result:
            return _bounded_rows(result.rows(), self.engine)


def verdicts(client, seeds):
    """For each seed: why it is skipped, and what is wrong. Each may be None."""
    oracle = _oracle.Oracle(client.engine.name, client)
    for seed in seeds:
        try:
            yield oracle.check(seed)
        except _TooManySteps:
            yield "too many steps", None
