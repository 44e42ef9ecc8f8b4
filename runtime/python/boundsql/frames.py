"""From rows to a frame, with no digit lost that a range needs."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from .values import GUESS, HIGH, LOW, as_floats_unless_huge, exact, fits_float

_NONE = type(None)


def ranges_in(names: Sequence[str]) -> list[dict[int, int]]:
    """For each value: the positions of its guess, and of those ends that it has."""
    positions = {name.lower(): position for position, name in enumerate(names)}
    ranges = []
    ends: set[int] = set()
    # A name sorts before those of its ends.
    for name, position in sorted((name.lower(), i) for i, name in enumerate(names)):
        if position not in ends:
            found = {LOW: positions.get(name + "__low"), HIGH: positions.get(name + "__high")}
            own = {side: at for side, at in found.items() if at is not None and at not in ends}
            ends.update(own.values())
            ranges.append({GUESS: position, **own})
    return ranges


def with_floats(names: Sequence[str], rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Floats in place of Decimals, as far as `as_floats_unless_huge` allows."""
    ranges = ranges_in(names)

    def converted(row: tuple[Any, ...]) -> tuple[Any, ...]:
        values = list(row)
        for parts in ranges:
            own = as_floats_unless_huge({side: row[at] for side, at in parts.items()})
            for side, at in parts.items():
                values[at] = own[side]
        return tuple(values)

    return [converted(row) if Decimal in map(type, row) else row for row in rows]


def _series_of(values: list[Any], is_end_of_integers: bool) -> "pd.Series[Any]":
    kinds = set(map(type, values))
    if Decimal in kinds:
        return pd.Series([one if one is None else exact(one) for one in values], dtype=object)
    if kinds == {bool, _NONE}:
        return pd.Series(pd.array(values))
    if int in kinds and kinds <= {int, float, _NONE} and len(kinds) > 1:
        if float not in kinds and all(abs(one) < 2**63 for one in values if one is not None):
            return pd.Series(values, dtype="Int64")
        if not all(fits_float(Decimal(one)) for one in values if type(one) is int):
            return pd.Series(values, dtype=object)
    # Beside NaN, whole floats would pass for integers when the frame is registered again.
    if is_end_of_integers and {float, _NONE} <= kinds <= {int, float, _NONE}:
        return pd.Series(values, dtype="Float64")
    return pd.Series(values)


def frame_of(names: Sequence[str], rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    """Integers stay exact beside NULL, which pandas alone would make floats of.

    Its columns are numbered.
    """
    rows = with_floats(names, rows)
    columns: dict[int, pd.Series[Any]] = {}
    for parts in ranges_in(names):
        for side, at in parts.items():
            is_end = side != GUESS and pd.api.types.is_integer_dtype(columns[parts[GUESS]])
            columns[at] = _series_of([row[at] for row in rows], is_end)
    return pd.DataFrame(dict(sorted(columns.items())))
