"""Guesses with their error bars."""

import math
from collections.abc import Sequence
from decimal import Decimal

from .cells import Cell, Row
from .errors import Error

try:
    from matplotlib import pyplot
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as missing:
    raise ImportError("to plot takes matplotlib: pip install 'boundsql[plot]'") from missing

_MOST_ROWS = 200
_MARGIN = 0.08


def _ends(cell: Cell) -> list[object]:
    return [end for end in (cell.guess, cell.low, cell.high) if end is not None]


def _is_numeric(cells: Sequence[Cell]) -> bool:
    ends = [end for cell in cells for end in _ends(cell)]
    return bool(ends) and all(isinstance(end, int | float | Decimal) for end in ends)


def _number(value: float | Decimal | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _draw(axes: Axes, cells: Sequence[Cell], are_certain: Sequence[bool]) -> None:
    known = [
        number
        for cell in cells
        for value in (cell.guess, cell.low, cell.high, *(cell.interval or ()))
        if (number := _number(value)) is not None
    ] or [0.0]
    margin = (max(known) - min(known)) * _MARGIN or 1.0
    edges = (min(known) - margin, max(known) + margin)

    def span(low: float | None, high: float | None) -> list[float]:
        numbers = (_number(low), _number(high))
        return [edge if end is None else end for end, edge in zip(numbers, edges, strict=True)]

    for y, (cell, is_certain) in enumerate(zip(cells, are_certain, strict=True)):
        if cell.null == "always":
            continue
        ends = span(cell.low, cell.high)
        axes.plot(ends, [y, y], color="0.25", linewidth=1, label="hard bounds")
        for end, edge, arrow in zip(ends, edges, "<>", strict=True):
            axes.plot(end, y, color="0.25", marker=arrow if end == edge else "|")
        if cell.interval and cell.interval != (cell.low, cell.high):
            axes.plot(
                span(*cell.interval),
                [y, y],
                color="tab:orange",
                linewidth=6,
                solid_capstyle="butt",
                label="confidence interval",
            )
        if (guess := _number(cell.guess)) is not None:
            axes.plot(
                guess,
                y,
                "o",
                color="tab:blue",
                markerfacecolor="tab:blue" if is_certain else "white",
                label="guess" if is_certain else "guess, in a row that may be absent",
            )


def plot(
    columns: Sequence[str], rows: Sequence[Row], label: str | None, values: Sequence[str] | None
) -> Figure:
    values = [values] if isinstance(values, str) else values
    for name in [*(values or ()), *([label] if label else ())]:
        if name not in columns:
            raise Error("unknown name", f"the result has no column {name}")
    if len(rows) > _MOST_ROWS:
        raise Error("limit", f"a plot has at most {_MOST_ROWS} rows; add a LIMIT")
    cells = {name: [row[name] for row in rows] for name in columns}
    numeric = [name for name in columns if _is_numeric(cells[name]) and name != label]
    if values is None:
        # The first of several is usually a key.
        candidates = [name for name in numeric if label or name != columns[0]] or numeric
        ranged = [name for name in candidates if any(c.low != c.high for c in cells[name])]
        values = ranged or candidates
    if not values or not set(values) <= set(numeric):
        raise Error("invalid", "a plot needs a column of numbers")
    label = label or next((name for name in columns if name not in values), None)

    size = (2 + 4 * len(values), 1.5 + 0.3 * len(rows))
    figure, grid = pyplot.subplots(
        1, len(values), sharey=True, squeeze=False, figsize=size, layout="constrained"
    )
    legend: dict[str, Artist] = {}
    for axes, name in zip(grid[0], values, strict=True):
        _draw(axes, cells[name], [row.count.low > 0 for row in rows])
        axes.set_xlabel(name, parse_math=False)
        handles, texts = axes.get_legend_handles_labels()
        legend.update(zip(texts, handles, strict=True))
    names = [str(row[label]) if label else "" for row in rows]
    grid[0, 0].set_yticks(range(len(rows)), names, parse_math=False)
    grid[0, 0].set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(handles=legend.values(), loc="outside upper center", ncols=2, frameon=False)
    # A notebook then shows it once, as the value of its cell.
    pyplot.close(figure)
    return figure
