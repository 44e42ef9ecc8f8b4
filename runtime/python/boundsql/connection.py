"""A database, on any of the four engines."""

import os
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from decimal import Decimal
from typing import Any, Literal, TypeVar

import pandas as pd

from . import _core
from .drivers import Driver, DuckDb, Query, driver_for
from .errors import Error
from .loading import columns_of
from .result import Fetched, Result
from .snapshot import InSnapshot
from .values import Plain, parameter, plain

Parameters = Sequence[object] | Mapping[str, object]
Kept = Literal["possible", "guess", "certain"]
T = TypeVar("T")


def _choice(choices: Mapping[str, T], word: str) -> T:
    if word not in choices:
        raise ValueError(f"{word!r} is none of {', '.join(choices)}")
    return choices[word]


def _split(
    parameters: Parameters, dialect: _core.Dialect
) -> tuple[list[Plain | Decimal], dict[str, Plain | Decimal]]:
    if isinstance(parameters, Mapping):
        return [], {name: parameter(one, dialect) for name, one in parameters.items()}
    if isinstance(parameters, str | bytes):
        raise TypeError("parameters must be a list or a dict")
    return [parameter(one, dialect) for one in parameters], {}


class Connection:
    """Threads may share one, and then take turns."""

    def __init__(self, target: Any = ":memory:", *, read_only: bool = False) -> None:
        self._driver: Driver | None = None
        self._core: _core.Connection | None
        if isinstance(target, str | os.PathLike):
            database = os.fspath(target)
            is_url = database.startswith(("postgresql://", "postgres://"))
            self._dialect = _core.Dialect.postgres if is_url else _core.Dialect.sqlite
            self._core = _core.Connection.open(database, read_only)
        elif read_only:
            raise ValueError("read_only is for a path or a URL")
        else:
            self._driver = driver_for(target)
            self._dialect = self._driver.dialect
            self._core = _core.Connection.over(self._driver, self._dialect)
        self._turn = threading.RLock()
        self._registered: set[str] = set()
        self._lent: set[Result] = set()

    def sql(self, query: str, parameters: Parameters = (), *, rows: Kept = "possible") -> Result:
        """Runs the statements, and gives the rows of the last.

        `rows` keeps those whose high, guess or low count is not 0.
        """
        values = _split(parameters, self._dialect)
        arguments = (*values, _choice(_core.Kept.__members__, rows))

        def run(core: _core.Connection) -> Result:
            statement = core.execute(query, *arguments)
            driver = self._driver
            if not driver or not driver.last or not statement.names:
                return Result(statement, Fetched(statement))
            if not isinstance(driver, DuckDb) or not driver.last.is_lazy:
                return Result(statement, driver.last, self._lent.add)

            def plan_again() -> Query:
                again = core.execute(_core.last_statement(query, self._dialect), *arguments)
                if result := weak_result():
                    result._describe_as(again)
                assert driver.last
                return driver.last

            source = InSnapshot(driver, query, driver.last, plan_again, self._turn)
            result = Result(statement, source, self._lent.add)
            weak_result = weakref.ref(result)
            return result

        return self._run(run)

    def rewrite(
        self,
        query: str,
        parameters: Parameters = (),
        *,
        rows: Kept = "possible",
        dialect: Literal["sqlite", "postgres", "duckdb", "spark"] | None = None,
    ) -> str:
        """The plain SQL that does the same. On SQLite, `dialect` may name another engine."""
        kept = _choice(_core.Kept.__members__, rows)
        engine = _choice(_core.Dialect.__members__, dialect) if dialect else None
        values = _split(parameters, engine or self._dialect)
        return self._run(lambda core: core.rewrite(query, *values, kept, engine))

    def register(self, name: str, frame: pd.DataFrame) -> None:
        """Makes a temporary table of the frame's columns. Those of the encoding are its bounds."""
        columns = columns_of(frame, self._dialect)
        if isinstance(self._driver, DuckDb):
            return self._driver.register(name, frame, columns)
        types = [(column.name, column.type) for column in columns]
        values = zip(*(map(plain, column.values) for column in columns), strict=True)
        if name in self._registered and not self._driver:
            schema = "temp" if self._dialect == _core.Dialect.sqlite else "pg_temp"
            self.sql(f'DROP TABLE IF EXISTS {schema}."' + name.replace('"', '""') + '"')
        self._run(lambda core: core.load(name, types, values))
        self._registered.add(name)
        return None

    def idle(self, seconds: float = 1.0) -> bool:
        """Lets the view cache learn for up to that long. Says whether it could use more time."""
        return self._run(lambda core: core.idle(seconds))

    def interrupt(self) -> None:
        """Stops the statement that another thread is running on SQLite or PostgreSQL."""
        if self._core:
            self._core.interrupt()

    def close(self) -> None:
        """A DuckDB connection or a SparkSession stays open."""
        with self._turn:
            while self._lent:
                self._lent.pop().close()
            if self._driver and self._core:
                # Drops the tables of the results that the collector has freed.
                self.sql("")
            self._core = None

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def _run(self, work: Callable[[_core.Connection], T]) -> T:
        with self._turn:
            core = self._core
            if core is None:
                raise Error("invalid", "the connection is closed")
            if self._driver or threading.current_thread() is not threading.main_thread():
                return work(core)
            # Python sees Ctrl-C only in its main thread, and only while that is not in the core.
            with ThreadPoolExecutor(1) as pool:
                task = pool.submit(work, core)
                try:
                    return task.result()
                finally:
                    while not task.done():
                        core.interrupt()
                        wait([task], 0.1)


def connect(target: Any = ":memory:", *, read_only: bool = False) -> Connection:
    """`target` is a SQLite file, a postgresql:// URL, a DuckDB connection or a SparkSession."""
    return Connection(target, read_only=read_only)
