"""Whether a bounded answer holds a world's plain rows. It shares no code with the rewriter."""

import math
from decimal import Decimal

from boundsql import Cell, Count, Row

_ROUNDING = 1e-9


def _place(value):
    """As the engines sort: NaN comes last."""
    if isinstance(value, float | Decimal):
        return math.inf if math.isnan(value) else float(value)
    return value


def _at_most(a, b, order):
    a, b = _place(a), _place(b)
    if isinstance(a, str):
        return order(a) <= order(b)
    return a <= b or (
        isinstance(a, float | int) and math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    )


def _fits(value, cell, order):
    if value is None or cell.null == "always":
        return value is None and cell.null != "never"
    return (cell.low is None or _at_most(cell.low, value, order)) and (
        cell.high is None or _at_most(value, cell.high, order)
    )


def holds(answer, world, order=str):
    """Deals the world's rows out to the answer's: up to the low counts, and then the high."""
    fitting = [
        [
            i
            for i, row in enumerate(answer)
            if all(_fits(v, c, order) for v, c in zip(values, row.cells.values(), strict=True))
        ]
        for values in world
    ]
    dealt = [[] for _ in answer]

    def deal(row, room, seen):
        for target in fitting[row]:
            if target in seen:
                continue
            seen.add(target)
            if len(dealt[target]) < room[target]:
                dealt[target].append(row)
                return True
            for place, holder in enumerate(dealt[target]):
                if deal(holder, room, seen):
                    dealt[target][place] = row
                    return True
        return False

    lows = [row.count.low for row in answer]
    left = [row for row in range(len(world)) if not deal(row, lows, set())]
    highs = [math.inf if row.count.high is None else row.count.high for row in answer]
    return list(map(len, dealt)) == lows and all(deal(row, highs, set()) for row in left)


def guesses_of(answer):
    """The answer with its guesses for bounds."""
    return [
        Row(
            {
                n: Cell(c.guess, c.guess, c.guess, "always" if c.guess is None else "never")
                for n, c in row.cells.items()
            },
            Count(*[row.count.guess] * 3),
        )
        for row in answer
    ]
