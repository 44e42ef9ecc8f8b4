"""A frame on its way into an engine. A value and its ends keep their digits and their order."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._core import Dialect
from .frames import ranges_in
from .values import (
    GUESS,
    HIGH,
    INTEGERS,
    LOW,
    as_floats,
    exact,
    fits_float,
    has_room,
    in_days,
    plain,
)

_TYPES = {
    "boolean": "BOOLEAN",
    "integer": "BIGINT",
    "floating": "DOUBLE",
    "date": "DATE",
    "datetime": "TIMESTAMP",
    "datetime64": "TIMESTAMP",
    "timedelta": "INTERVAL",
    "timedelta64": "INTERVAL",
    "bytes": "BLOB",
}
_NUMBERS = (int, float, Decimal, np.integer, np.floating)


@dataclass
class Column:
    name: str
    values: "pd.Series[Any]"
    # On a typed engine, the values of a NUMERIC are texts.
    type: str
    # Whether the values are no longer the frame's own.
    is_changed: bool = False

    def change(self, values: Any, type_name: str, dtype: Any = None) -> None:
        self.values = pd.Series(values, index=self.values.index, dtype=dtype)
        self.type = type_name
        self.is_changed = True


Range = dict[int, Column]


def columns_of(frame: pd.DataFrame, dialect: Dialect) -> list[Column]:
    columns = [_column_of(str(label), values) for label, values in frame.items()]
    for positions in ranges_in([column.name for column in columns]):
        parts = {side: columns[at] for side, at in positions.items()}
        _settle_ends_of_integers(parts)
        _settle_decimals(parts, dialect)
        if dialect == Dialect.sqlite:
            # Its INTEGER columns hold no fractions between whole ends.
            if parts[GUESS].type == "BIGINT" and any(c.type == "DOUBLE" for c in parts.values()):
                parts[GUESS].type = "NUMERIC"
            _settle_times_as_sqlite_sorts(parts)
        else:
            _settle_typed_times(parts, dialect)
    return columns


def _column_of(name: str, values: "pd.Series[Any]") -> Column:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    kind = pd.api.types.infer_dtype(values)
    type_name = _TYPES.get(kind, "TEXT")
    if kind == "integer" and values.dtype.kind != "i" and values.count() > 0:
        known = values.dropna()
        fits = int(known.min()) in INTEGERS and int(known.max()) in INTEGERS
        type_name = "BIGINT" if fits else "NUMERIC"
    elif kind == "decimal" or kind.startswith(("mixed", "integer-")):
        are_numbers = all(isinstance(one, _NUMBERS) for one in values.dropna())
        type_name = "NUMERIC" if are_numbers else "TEXT"
    return Column(name, values, type_name)


def _decimals_in(column: Column) -> list[Decimal | None]:
    return [None if plain(one) is None else exact(one) for one in column.values]


def _settle_decimals(parts: Range, dialect: Dialect) -> None:
    """Doubles where these hold them, else the engine's decimals, else doubles rounded outwards."""
    types = {column.type for column in parts.values()}
    # A typed engine reads integers beside doubles as doubles.
    would_round = (
        "DOUBLE" in types
        and dialect != Dialect.sqlite
        and any(
            (c.values.dropna().abs() > 2**53).any() for c in parts.values() if c.type == "BIGINT"
        )
    )
    if "NUMERIC" not in types and not would_round:
        return
    numeric = {side: c for side, c in parts.items() if c.type in ("NUMERIC", "BIGINT", "DOUBLE")}
    decimals = {side: _decimals_in(column) for side, column in numeric.items()}
    known = [one for values in decimals.values() for one in values if one is not None]
    # DuckDB has its own decimals for a frame's, unless they are mixed with floats.
    are_own = dialect == Dialect.duckdb and not any(
        isinstance(one, float) for column in numeric.values() for one in column.values.dropna()
    )
    needs_decimals = are_own or not all(map(fits_float, known))
    if needs_decimals and dialect != Dialect.sqlite and has_room(known, dialect):
        for side, column in numeric.items():
            texts = [None if one is None else f"{one:f}" for one in decimals[side]]
            column.change(texts, "NUMERIC", object)
        return
    cells = [dict(zip(decimals, row, strict=True)) for row in zip(*decimals.values(), strict=True)]
    floats = list(map(as_floats, cells))
    for side, column in numeric.items():
        column.change([cell[side] for cell in floats], "DOUBLE", "float64")


def _settle_ends_of_integers(parts: Range) -> None:
    """One NaN makes floats of a column of integers. Other floats say that fractions lie between."""
    if parts[GUESS].type != "BIGINT":
        return
    for end in parts.values():
        if end.type != "DOUBLE":
            continue
        known = end.values.dropna()
        has_nan = isinstance(end.values.dtype, np.dtype) and len(known) < len(end.values)
        if has_nan and ((known % 1 == 0) & (known.abs() < 2**63)).all():
            end.change(end.values.astype("Int64"), "BIGINT")


def _has_zone(column: Column) -> bool:
    if column.type != "TIMESTAMP":
        return False
    if column.values.dtype != object:
        return column.values.dt.tz is not None
    return any(getattr(one, "tzinfo", None) for one in column.values.dropna())


def _settle_times_as_sqlite_sorts(parts: Range) -> None:
    """A time keeps its offset, unless that puts the texts in another order than the times."""
    for column in parts.values():
        if column.type == "INTERVAL":
            days = [None if pd.isna(one) else in_days(one) for one in column.values]
            column.change(days, "DOUBLE", "float64")
    zoned = [column for column in parts.values() if _has_zone(column)]

    def in_utc(time: Any) -> Any:
        return time.astimezone(datetime.timezone.utc) if getattr(time, "tzinfo", None) else time

    texts = sorted({(str(one), str(in_utc(one))) for c in zoned for one in c.values.dropna()})
    instants = [instant for _, instant in texts]
    if instants != sorted(set(instants)):
        for column in zoned:
            column.change(list(map(in_utc, column.values)), "TIMESTAMP", object)


def _settle_typed_times(parts: Range, dialect: Dialect) -> None:
    """These engines count microseconds, but for DuckDB's times without a zone."""
    ends = [parts[side].values for side in (LOW, HIGH) if side in parts]
    for side, column in parts.items():
        values = column.values
        has_zone = _has_zone(column)
        if has_zone and dialect == Dialect.postgres:
            column.type = "TIMESTAMPTZ"
        if side == GUESS or values.dtype.kind not in "mM":
            continue
        is_time = values.dtype.kind == "M"
        rest = (values.dt.nanosecond if is_time else values.dt.nanoseconds).fillna(0)
        if rest.any() and (dialect != Dialect.duckdb or has_zone or not is_time):
            is_point = ends[0].eq(ends[-1]) & (len(ends) > 1)
            steps = pd.to_timedelta((side * -rest) % 1000 * side, "ns")
            column.change(values.where(is_point, values + steps), column.type)
