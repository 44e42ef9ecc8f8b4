"""DuckDB runs a query when its rows are asked for, which may be long after it was planned."""

import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import pandas as pd

from .drivers import DuckDb, Query

T = TypeVar("T")


def _files_in(sql: str) -> list[tuple[int, int]]:
    """The time and the size of each file that a text in it names."""
    paths = [text for text in re.findall(r"'([^']*\.\w+)'", sql) if os.path.isfile(text)]
    return [(status.st_mtime_ns, status.st_size) for status in map(os.stat, paths)]


class InSnapshot:
    """Reads a query in one transaction with the catalog, and plans it again if that has changed."""

    def __init__(
        self,
        driver: DuckDb,
        sql: str,
        query: Query,
        plan_again: Callable[[], Query],
        turn: AbstractContextManager[object],
    ) -> None:
        self._driver = driver
        self._query = query
        self._sql = sql
        self._doubt = (driver.doubt() if query.doubt is None else query.doubt, _files_in(sql))
        self._plan_again = plan_again
        self._turn = turn

    @property
    def native(self) -> Any:
        return self._read(lambda query: query.native)

    def fetch(self, limit: int | None = None) -> list[tuple[Any, ...]]:
        return self._read(lambda query: query.fetch(limit))

    def frame(self) -> pd.DataFrame:
        return self._read(Query.frame)

    def _read(self, read: Callable[[Query], T]) -> T:
        with self._turn, self._driver.transaction():
            if (doubt := (self._driver.doubt(), _files_in(self._sql))) != self._doubt:
                self._query, self._doubt = self._plan_again(), doubt
            return read(self._query)
