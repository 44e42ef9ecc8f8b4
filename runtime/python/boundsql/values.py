"""Between Python's and pandas' values and the five kinds that the core knows."""

import datetime
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

Plain = None | int | float | str | bytes
TypedName = tuple[str, str]

_INTEGERS = range(-(2**63), 2**63)
_LOADED_TYPES = {
    "boolean": "BOOLEAN",
    "integer": "BIGINT",
    "floating": "DOUBLE",
    "mixed-integer-float": "DOUBLE",
    "decimal": "DOUBLE",
    "date": "DATE",
    "datetime": "TIMESTAMP",
    "datetime64": "TIMESTAMP",
    "bytes": "BLOB",
}


def plain(value: object) -> Plain:
    """Times become ISO text, and what pandas takes for missing becomes NULL."""
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, str | bytes):
        return value
    if isinstance(value, bool | np.bool_ | numbers.Integral):
        return int(value) if int(value) in _INTEGERS else float(int(value))
    if isinstance(value, numbers.Real | Decimal):
        return None if value != value else float(value)
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    return str(value)


def loaded_type(column: "pd.Series[Any]") -> str:
    values = column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column
    return _LOADED_TYPES.get(pd.api.types.infer_dtype(values), "TEXT")


def reader_of(type_name: str) -> Callable[[Any], Any] | None:
    """What restores a value that PostgreSQL has sent as a number or as text."""

    def of_time(parse: Callable[[str], object]) -> Callable[[str], object]:
        def read(text: str) -> object:
            try:
                return parse(text)
            except ValueError:  # Such as "infinity".
                return text

        return read

    if type_name == "boolean":
        return bool
    if type_name == "date":
        return of_time(datetime.date.fromisoformat)
    return of_time(datetime.datetime.fromisoformat) if type_name.startswith("timestamp") else None


def frame_of(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    """Integers stay exact beside NULL, which pandas alone would make floats of."""
    columns = {}
    for position, name in enumerate(names):
        values = [row[position] for row in rows]
        kinds = {type(value) for value in values}
        if kinds - {type(None)} == {Decimal}:
            columns[name] = pd.Series(values, dtype="float64")
        elif kinds in ({int, type(None)}, {bool, type(None)}):
            columns[name] = pd.Series(pd.array(values))
        else:
            columns[name] = pd.Series(values)
    return pd.DataFrame(columns)
