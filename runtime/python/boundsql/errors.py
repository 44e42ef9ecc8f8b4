"""The one exception of the package."""

from collections.abc import Iterator
from contextlib import contextmanager

from ._core import printable


def _on_one_line(message: str) -> str:
    return " ".join(line.strip(" \t") for line in message.split("\n") if line)


class Error(Exception):
    """A statement has failed.

    `kind` is "syntax", "unknown name", "invalid", "unsupported", "limit", "data", "file",
    "locked", "engine", "internal" or "interrupted". As text it also shows the place in the SQL.
    """

    def __init__(self, kind: str, message: str, description: str = "") -> None:
        # An engine's message may quote the data.
        message = printable(_on_one_line(message))
        super().__init__(kind, message, description)
        self.kind = kind
        self.message = message
        self._description = description

    def __str__(self) -> str:
        return self._description.removeprefix("Error: ").rstrip() or self.message


@contextmanager
def printable_causes() -> Iterator[None]:
    """A traceback also shows the engine's exception, so one with control characters is dropped."""
    try:
        yield
    except Error as error:
        cause = _on_one_line(str(error.__cause__).replace("\t", " "))
        if printable(cause) != cause:
            error.__cause__ = None
        raise
