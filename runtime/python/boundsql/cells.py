"""The rows of a result as values with their bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

_NULL_STATES: tuple[Literal["never"], Literal["maybe"], Literal["always"]] = (
    "never",
    "maybe",
    "always",
)


def _shown(value: object, missing: str = "NULL", *, in_full: bool = False) -> str:
    if isinstance(value, float) and not in_full:
        return f"{value:.15g}"
    return missing if value is None else str(value)


@dataclass(frozen=True)
class Cell:
    """`low` and `high` hold for every value that is not NULL. None is no bound."""

    guess: Any
    low: Any
    high: Any
    null: Literal["never", "maybe", "always"]
    # Of an estimate: its confidence interval.
    interval: tuple[Any, Any] | None = None

    def __str__(self) -> str:
        # The usual 15 digits must not hide a range.
        in_full = self.low != self.high and _shown(self.low) == _shown(self.high)
        text = _shown(self.guess, in_full=in_full)
        if self.null == "always":
            return text
        if self.interval not in (None, (self.low, self.high)) and self.interval:
            text += f" ({_shown(self.interval[0], '-inf')} to {_shown(self.interval[1], 'inf')})"
        if self.low is None or self.low != self.high or self.guess is None:
            low = _shown(self.low, "-inf", in_full=in_full)
            text += f" [{low}, {_shown(self.high, 'inf', in_full=in_full)}]"
        return text + (" or NULL" if self.null == "maybe" else "")


@dataclass(frozen=True)
class Count:
    """How often a row occurs: at least, in the guess, and at most. None is no bound."""

    low: int = 1
    guess: int = 1
    high: int | None = 1

    def __str__(self) -> str:
        word = "certain" if self.low > 0 else "possible"
        if self.high == 1:
            return word + (", in the guess" if self.guess > self.low else "")
        bounds = "" if self.low == self.high else f" [{self.low}, {_shown(self.high, 'inf')}]"
        return f"{word}, {self.guess}{bounds} times"


@dataclass(frozen=True)
class Row:
    cells: dict[str, Cell]
    count: Count

    def __getitem__(self, column: str) -> Cell:
        return self.cells[column]


def _cell_of(name: str, flat: Mapping[str, Any]) -> Cell:
    guess = flat[name]
    has_range = f"{name}__low" in flat or f"{name}__high" in flat
    low, high = (flat.get(f"{name}__{end}") if has_range else guess for end in ("low", "high"))
    state = flat.get(f"{name}__null")
    if state is None:
        state = 0 if guess is not None else 2 if low is None and high is None else 1
    has_interval = f"{name}__ci_low" in flat
    interval = (flat[f"{name}__ci_low"], flat.get(f"{name}__ci_high")) if has_interval else None
    return Cell(guess, low, high, _NULL_STATES[state], interval)


def row_of(columns: Sequence[str], flat: Mapping[str, Any]) -> Row:
    """Reads one row of the encoding."""
    count = Count(flat.get("row__low", 1), flat.get("row__guess", 1), flat.get("row__high", 1))
    return Row({name: _cell_of(name, flat) for name in columns}, count)
