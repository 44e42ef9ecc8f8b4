"""Between Python's and pandas' values and the five kinds that the core knows."""

import datetime
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._core import Dialect

Plain = None | int | float | str | bytes
TypedName = tuple[str, str]

# The parts of a value with bounds, as the direction in which each may be rounded.
LOW, GUESS, HIGH = -1, 0, 1
INTEGERS = range(-(2**63), 2**63)

# Of a decimal on DuckDB and Spark.
_MOST_DIGITS = 38
# From here on, the digits of a float do not reach to the hundredths.
_HUGE = 10**13


def plain(value: object) -> Plain:
    """Times become ISO text, and what pandas takes for missing becomes NULL."""
    if isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, str | bytes):
        return value
    if isinstance(value, bool | np.bool_ | numbers.Integral):
        return int(value) if int(value) in INTEGERS else float(Decimal(int(value)))
    if isinstance(value, numbers.Real | Decimal):
        return None if value != value else float(value)
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.days} days {value.seconds}.{value.microseconds:06} seconds"
    return str(value)


def duration_of(text: str) -> datetime.timedelta:
    """Undoes `plain`."""
    days, _, seconds, _ = text.split()
    return datetime.timedelta(days=int(days), seconds=float(seconds))


def in_days(duration: Any) -> float:
    """SQLite has no durations, and the difference of two times is in days there."""
    return float(duration / datetime.timedelta(days=1))


def parameter(value: object, dialect: Dialect) -> Plain | Decimal:
    """The core writes a Decimal into the statement, with all its digits."""
    is_sqlite = dialect == Dialect.sqlite
    if isinstance(value, bool) and not is_sqlite:
        return str(value).lower()
    if isinstance(value, datetime.timedelta | np.timedelta64) and is_sqlite:
        return plain(in_days(pd.Timedelta(value)))
    is_huge = isinstance(value, numbers.Integral) and isinstance(plain(value), float)
    number = exact(value) if is_huge else value
    if not isinstance(number, Decimal) or not has_room([number], dialect):
        return plain(value)
    # Without a point, a division by it would be one of integers.
    if is_huge or places(number) > 0 or (is_sqlite and not fits_float(number)):
        return number
    return Decimal(f"{number:f}.0")


def exact(number: Any) -> Decimal:
    """A float stands for its shortest spelling."""
    if isinstance(number, Decimal):
        return number
    return Decimal(int(number) if isinstance(number, numbers.Integral) else repr(float(number)))


def fits_float(number: Decimal) -> bool:
    return not number.is_finite() or exact(float(number)) == number


def places(number: Decimal) -> int:
    return max(-int(number.as_tuple().exponent), 0)


def has_room(decimals: Sequence[Decimal], dialect: Dialect) -> bool:
    """Whether one type of decimals holds them all."""
    if not all(number.is_finite() for number in decimals):
        return False
    whole = max((number.adjusted() + 1 for number in decimals), default=1)
    digits = max(whole, 1) + max(map(places, decimals), default=0)
    return digits <= (_MOST_DIGITS if dialect in (Dialect.duckdb, Dialect.spark) else 1000)


def as_floats(parts: Mapping[int, Decimal | None]) -> dict[int, float | None]:
    """An end that loses digits moves outwards, unless the range is a point."""
    is_point = parts.get(LOW) == parts.get(HIGH)

    def rounded(side: int, number: Decimal) -> float:
        stays = side == GUESS or is_point or fits_float(number)
        return float(number) if stays else math.nextafter(float(number), side * math.inf)

    return {side: None if one is None else rounded(side, one) for side, one in parts.items()}


def as_floats_unless_huge(parts: Mapping[int, Any]) -> Mapping[int, Any]:
    """Long fractions, as of an average, become floats. An amount never loses its cents."""
    decimals = [one for one in parts.values() if isinstance(one, Decimal)]
    if not decimals or any(isinstance(one, str) for one in parts.values()):
        return parts
    whole = {side: None if one is None else exact(one) for side, one in parts.items()}
    if any(not fits_float(one) and one.copy_abs() >= _HUGE for one in decimals):
        return whole
    floats = as_floats(whole)
    return {side: floats[side] if isinstance(one, Decimal) else one for side, one in parts.items()}


def reader_of(type_name: str) -> Callable[[Any], Any] | None:
    """What restores a value that PostgreSQL has sent as a number or as text."""
    if type_name == "boolean":
        return bool
    if type_name == "date":
        return time_reader(datetime.date.fromisoformat)
    is_timestamp = type_name.startswith("timestamp")
    return time_reader(datetime.datetime.fromisoformat) if is_timestamp else None


def time_reader(parse: Callable[[str], object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        try:
            return parse(text)
        except ValueError:  # Such as "infinity".
            return text

    return read
