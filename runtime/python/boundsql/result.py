"""What a statement gives."""

import html
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from . import _core
from .cells import Row, row_of
from .errors import Error, printable_causes
from .frames import frame_of, with_floats
from .values import reader_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_ROWS = 50


class Source(Protocol):
    """Where a result's rows are."""

    @property
    def native(self) -> Any: ...
    def fetch(self, limit: int | None = None) -> list[tuple[Any, ...]]: ...
    def frame(self) -> pd.DataFrame: ...


class Fetched:
    """Rows that have been read already."""

    def __init__(self, rows: _core.Rows) -> None:
        self.native = None
        self._names = rows.names
        self._rows: list[tuple[Any, ...]] = rows.fetch()
        readers = [reader_of(name) for name in rows.types]
        if any(readers):
            self._rows = [
                tuple(
                    read(value) if read and value is not None else value
                    for read, value in zip(readers, row, strict=True)
                )
                for row in self._rows
            ]

    def fetch(self, limit: int | None = None) -> list[tuple[Any, ...]]:
        return with_floats(self._names, self._rows[:limit])

    def frame(self) -> pd.DataFrame:
        return frame_of(self._names, self._rows)


class Result:
    """On DuckDB and Spark, a query runs each time that its rows are asked for."""

    def __init__(
        self, rows: _core.Rows, source: Source, keep: Callable[["Result"], None] | None = None
    ) -> None:
        self._describe_as(rows)
        self._source: Source | None = source
        # Its temporary tables last as long as this does.
        self._statement: _core.Rows | None = rows if keep else None
        self._keep = keep

    @printable_causes()
    def df(self) -> pd.DataFrame:
        """The rows in the flat encoding: x, x__low, x__high, x__null, ..., row__low, ..."""
        return self._open().frame().set_axis(self.encoded_columns, axis=1)

    @printable_causes()
    def rows(self, limit: int | None = None) -> list[Row]:
        return [
            row_of(self.columns, dict(zip(self.encoded_columns, values, strict=True)))
            for values in self._open().fetch(limit)
        ]

    @property
    def native(self) -> Any:
        """DuckDB's relation or Spark's DataFrame, which is good until `close`. Else None."""
        native = self._open().native
        if self._keep:
            self._keep(self)
        return native

    def plot(self, label: str | None = None, values: Sequence[str] | None = None) -> "Figure":
        """Draws each row's guess, its bounds as a thin bar, and any interval as a thick one.

        By default `values` are the columns of uncertain numbers, and `label` the first other.
        """
        from .plot import plot

        return plot(self.columns, self.rows(), label, values)

    def close(self) -> None:
        """Drops the temporary tables that the query reads."""
        self._source = self._statement = None

    def _describe_as(self, rows: _core.Rows) -> None:
        # The names in the query, and those with the columns of their bounds.
        self.columns = rows.columns
        self.encoded_columns = rows.names
        self.warnings = rows.warnings

    def _open(self) -> Source:
        if self._source is None:
            raise Error("invalid", "the result is closed")
        return self._source

    def _grid(self) -> list[list[str]]:
        rows = self.rows(_SHOWN_ROWS + 1)
        has_counts = "row__guess" in self.encoded_columns
        grid = [self.columns + ["(row)"] * has_counts]
        for row in rows[:_SHOWN_ROWS]:
            grid.append([*map(str, row.cells.values()), *[str(row.count)] * has_counts])
        grid = [list(map(_core.printable, line)) for line in grid]
        return grid + [["..."] * len(grid[0])] * (len(rows) > _SHOWN_ROWS)

    def __repr__(self) -> str:
        if self._source is None or not self.columns:
            return "<boundsql.Result>"
        grid = self._grid()
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in grid)

    def _repr_html_(self) -> str | None:
        if self._source is None or not self.columns:
            return None

        def line(tag: str, texts: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(t)}</{tag}>" for t in texts) + "</tr>"

        head, *body = self._grid()
        # The classes keep a notebook from reading dollar signs as mathematics.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<thead>{line('th', head)}</thead>"
            f"<tbody>{''.join(line('td', texts) for texts in body)}</tbody></table>"
        )
