"""RESOLVE must find guesses that keep its CHECK."""

import random

import boundsql
import pytest

_SIZE = 8


def table_under_totals():
    """A query for the sum of a table whose rows and columns have given totals, and that sum."""
    draw = random.Random(1)
    rows = [{f"v{i}_{j}": draw.randint(1, 4) for j in range(_SIZE)} for i in range(_SIZE)]
    columns = [dict(column) for column in zip(*(row.items() for row in rows), strict=True)]
    totals = " AND ".join(f"{' + '.join(line)} = {sum(line.values())}" for line in rows + columns)
    cells = {name: value for row in rows for name, value in row.items()}
    formulas = " UNION ALL ".join(f"SELECT '{name}' AS c" for name in cells)
    variables = ", ".join(f"{name} BETWEEN 1 AND 4" for name in cells)
    lens = f"RESOLVE (c) IN ({formulas}) WITH VARIABLES ({variables}) CHECK ({totals})"
    return f"SELECT sum(c) AS total FROM ({lens})", sum(cells.values())


def test_the_guesses_keep_feasible_totals():
    query, total = table_under_totals()
    result = boundsql.connect().sql(f"SET solver_timeout = 600000; {query}")
    assert result.rows()[0]["total"].guess == total


def test_a_solver_without_time_says_so():
    query, _ = table_under_totals()
    with pytest.raises(boundsql.Error, match="the solver ran out of time"):
        boundsql.connect().sql(f"SET solver_timeout = 0; {query}")
