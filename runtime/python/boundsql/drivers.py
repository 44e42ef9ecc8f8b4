"""How the core reaches DuckDB and Spark. See driver.h for what it expects."""

import abc
import datetime
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _core, collector
from .errors import Error
from .frames import frame_of
from .loading import Column
from .values import Plain, TypedName, duration_of, places, plain, time_reader

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from pyspark.sql import SparkSession

_OWN_MARK = "BoundSQL: "
_MEANING_OF_NAMES = """
    SELECT current_database(), current_schemas(true),
        (SELECT bit_xor(hash(view_oid, sql)) FROM duckdb_views() WHERE NOT internal)"""
_DOUBTFUL_COLUMNS = """
    SELECT printf('"%s"."%s"."%s"', replace(database_name, '"', '""'),
        replace(schema_name, '"', '""'), table_name), table_oid, column_name
    FROM duckdb_columns() WHERE NOT internal AND (contains(column_name, '__')
        OR ends_with(table_name, '__fit') OR table_name = 'boundsql_missing_rows') ORDER BY ALL"""


class Query:
    """Rows that stay in the engine until they are asked for."""

    def __init__(self, driver: "Driver", native: Any) -> None:
        self.native = native
        # What was uncertain in the database when it was planned, where the driver can tell.
        self.doubt: object = None
        self._driver = driver

    @property
    def is_lazy(self) -> bool:
        """Whether it is a query of DuckDB, and not the rows that a write has returned."""
        return isinstance(self._driver, DuckDb) and self.native.type == "QUERY_RELATION"

    def fetch(self, limit: int | None = None) -> list[tuple[Any, ...]]:
        with self._driver.errors():
            return self._driver.fetch(self.native if limit is None else self.native.limit(limit))

    def frame(self) -> pd.DataFrame:
        with self._driver.errors():
            return self._driver.frame(self.native)


class Driver(abc.ABC):
    dialect: _core.Dialect
    # The last statement, if it has rows. The commit of a user's statement does not count.
    last: Query | None = None
    _is_committing = False

    def run(self, sql: str) -> tuple[list[TypedName], Iterator[tuple[Plain, ...]]]:
        if collector.is_collecting():
            # The core tries again after its next statement.
            raise Error("locked", "the engine may be busy")
        with self.errors():
            native = self.start(sql)
            columns = [] if native is None else self.columns(native)
        query = Query(self, native) if columns else None
        if not self._is_committing:
            self.last = query
        self._is_committing = False

        def rows() -> Iterator[tuple[Plain, ...]]:
            for row in query.fetch() if query else ():
                yield tuple(map(plain, row))

        return columns, rows()

    def describe(self, select: str) -> list[TypedName]:
        with self.errors():
            return self.columns(self.start(select))

    def load(self, table: str, columns: list[TypedName], rows: list[tuple[Plain, ...]]) -> None:
        raise Error("unsupported", "this engine reads files and frames by itself")

    def in_transaction(self) -> bool:
        return False

    def defer_query(self) -> None:
        self._is_committing = True
        if self.last and self.last.is_lazy:
            self.last.doubt = self.doubt()

    def doubt(self) -> object:
        """Changes with the bounds, declarations and estimators that a name may lead to."""
        return None

    @abc.abstractmethod
    def errors(self) -> AbstractContextManager[None]:
        """Turns the engine's exceptions into ours."""

    @abc.abstractmethod
    def start(self, sql: str) -> Any: ...
    @abc.abstractmethod
    def columns(self, native: Any) -> list[TypedName]: ...
    @abc.abstractmethod
    def fetch(self, native: Any) -> list[tuple[Any, ...]]: ...
    @abc.abstractmethod
    def frame(self, native: Any) -> pd.DataFrame: ...


def _error(kind: str, message: str) -> Error:
    """An engine puts words of its own around a message of ours."""
    if found := re.search(re.escape(_OWN_MARK) + "(.*?)( SQLSTATE: .*)?$", message, re.MULTILINE):
        return Error("data", found[1])
    return Error(kind, message)


def _with_casts(relation: Any, types: Mapping[int, str]) -> Any:
    """A projection has the whole query bound once more, so there is none without need."""
    parts = [
        (f"CAST(#{i + 1} AS {types[i]})" if i in types else f"#{i + 1}")
        + ' AS "{}"'.format(name.replace('"', '""'))
        for i, name in enumerate(relation.columns)
    ]
    return relation.project(", ".join(parts)) if types else relation


def _with_texts(relation: Any, positions: Iterable[int]) -> Any:
    return _with_casts(relation, dict.fromkeys(positions, "VARCHAR"))


def _decimal_type(numerals: Iterable[Any]) -> str:
    """The narrowest that holds them, which leaves the most room for products."""
    decimals = list(map(Decimal, numerals))
    scale = max(map(places, decimals), default=0)
    whole = max((number.adjusted() + 1 for number in decimals), default=1)
    return f"DECIMAL({max(whole, 1) + scale}, {scale})"


def _require_version(engine: str, version: str, oldest: tuple[int, int]) -> None:
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < oldest:
        needed = ".".join(map(str, oldest))
        raise Error(
            "unsupported", f"BoundSQL needs {engine} {needed} or later, and this is {version}"
        )


class DuckDb(Driver):
    dialect = _core.Dialect.duckdb

    def __init__(self, connection: "DuckDBPyConnection") -> None:
        import duckdb

        _require_version("DuckDB", duckdb.__version__, (1, 4))
        self._connection = connection

    @contextmanager
    def errors(self) -> Iterator[None]:
        import duckdb

        kinds: dict[type[Exception], str] = {
            duckdb.ParserException: "syntax",
            duckdb.CatalogException: "unknown name",
            duckdb.BinderException: "invalid",
            duckdb.DataError: "data",
            duckdb.IntegrityError: "data",
            duckdb.IOException: "file",
            duckdb.InterruptException: "interrupted",
        }
        try:
            yield
        except duckdb.Error as error:
            kind = next((kind for one, kind in kinds.items() if isinstance(error, one)), "engine")
            # For want of a table, DuckDB has tried a variable of this module.
            if found := re.search(r'Python Object "(.*?)" .* replacement scans', str(error)):
                raise Error("unknown name", f"no such table: {found[1]}") from error
            # The line that it quotes may be one of the rewritten SQL.
            raise _error(kind, str(error).split("\n\nLINE ")[0]) from error

    def start(self, sql: str) -> Any:
        relation = self._connection.sql(sql)
        # A write tells its number of rows, which it does on no other engine.
        is_tally = relation is not None and relation.type != "QUERY_RELATION"
        return None if is_tally and relation.columns == ["Count"] else relation

    def columns(self, native: Any) -> list[TypedName]:
        return list(zip(native.columns, map(str, native.types), strict=True))

    def fetch(self, native: Any) -> list[tuple[Any, ...]]:
        # Python's own times would lose the nanoseconds.
        fine = {i for i, one in enumerate(native.types) if one.id == "timestamp_ns"}
        rows = list(_with_texts(native, fine).fetchall())
        read = time_reader(pd.Timestamp)
        if not fine:
            return rows
        return [tuple(read(v) if v and i in fine else v for i, v in enumerate(row)) for row in rows]

    def frame(self, native: Any) -> pd.DataFrame:
        # DuckDB would make floats of long decimals, and of its widest integers, such as each sum.
        readers: dict[int, Callable[[str], object]] = {
            i: int for i, one in enumerate(native.types) if one.id in ("hugeint", "uhugeint")
        }
        frame: pd.DataFrame = _with_texts(native, readers).df()
        scales = {
            i: dict(t.children)["scale"] for i, t in enumerate(native.types) if t.id == "decimal"
        }
        digits = sys.float_info.dig
        if any(frame.iloc[:, i].abs().max() >= 10 ** (digits - scales[i]) for i in scales):
            readers.update(dict.fromkeys(scales, Decimal))
            frame = _with_texts(native, readers).df()
        columns = [
            [None if pd.isna(v) else read(v) for v in frame.iloc[:, i]]
            for i, read in readers.items()
        ]
        numbers = frame_of([native.columns[i] for i in readers], list(zip(*columns, strict=True)))
        for position, i in enumerate(readers):
            frame.isetitem(i, numbers[position].array)
        return frame

    def register(self, name: str, frame: pd.DataFrame, columns: list[Column]) -> None:
        """DuckDB would type Python's numbers by a sample, and round the rest to fit."""
        frame = frame.copy(deep=False)
        casts = {}
        for i, column in enumerate(columns):
            if column.type == "NUMERIC":
                is_whole = pd.api.types.infer_dtype(frame.iloc[:, i]) == "integer"
                casts[i] = "HUGEINT" if is_whole else _decimal_type(column.values.dropna())
            if column.is_changed:
                frame.isetitem(i, column.values.array)
        with self.errors():
            rows = _with_casts(self._connection.from_df(frame), casts) if casts else frame
            self._connection.register(name, rows)

    def in_transaction(self) -> bool:
        first, second = (self.fetch(self.start("SELECT txid_current()")) for _ in range(2))
        return first == second

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """For reading alone. Within the user's own there is no other."""
        with self.errors():
            is_own = not self.in_transaction()
            if is_own:
                self.start("BEGIN")
        try:
            yield
        finally:
            if is_own:
                self.start("COMMIT")

    def doubt(self) -> object:
        with self.errors():
            columns = self.fetch(self.start(_DOUBTFUL_COLUMNS))
            declarations = {
                path for path, *_ in columns if path.endswith('."boundsql_missing_rows"')
            }
            return [columns, self.fetch(self.start(_MEANING_OF_NAMES))] + [
                self.fetch(self.start(f"SELECT id FROM {path} ORDER BY id"))
                for path in sorted(declarations)
            ]


class Spark(Driver):
    dialect = _core.Dialect.spark

    def __init__(self, session: "SparkSession") -> None:
        _require_version("Spark", session.version, (4, 0))
        self._session = session

    @contextmanager
    def errors(self) -> Iterator[None]:
        from py4j.protocol import Py4JError  # type: ignore[import-untyped]
        from pyspark.errors import PySparkException

        kinds = {"42601": "syntax", "42P01": "unknown name", "42703": "unknown name", "22": "data"}
        try:
            yield
        except (PySparkException, Py4JError) as error:
            state = (error.getSqlState() if isinstance(error, PySparkException) else "") or ""
            kind = next(
                (kind for start, kind in kinds.items() if state.startswith(start)), "engine"
            )
            # Its plan and the stack of the JVM follow.
            raise _error(kind, re.split(r";\n|\n\tat |\n\n", str(error).strip())[0]) from error

    def start(self, sql: str) -> Any:
        return self._session.sql(sql)

    def describe(self, select: str) -> list[TypedName]:
        # The core asks for tables that need not be there, and PySpark logs each miss as an error.
        def drop(_: logging.LogRecord) -> bool:
            return False

        from pyspark.logger import PySparkLogger

        logger = PySparkLogger.getLogger("SQLQueryContextLogger")
        logger.addFilter(drop)
        try:
            return super().describe(select)
        finally:
            logger.removeFilter(drop)

    def columns(self, native: Any) -> list[TypedName]:
        return list(native.dtypes)

    def fetch(self, native: Any) -> list[tuple[Any, ...]]:
        return [tuple(row) for row in native.collect()]

    def frame(self, native: Any) -> pd.DataFrame:
        return frame_of(native.columns, self.fetch(native))

    def load(self, table: str, columns: list[TypedName], rows: list[tuple[Plain, ...]]) -> None:
        readers: dict[str, Callable[[Any], object]] = {
            "BIGINT": int,
            "BLOB": bytes,
            "BOOLEAN": bool,
            "DOUBLE": float,
            "NUMERIC": Decimal,
            "INTERVAL": duration_of,
            "STRING": str,
            "DATE": datetime.date.fromisoformat,
            "TIMESTAMP": datetime.datetime.fromisoformat,
        }
        reads = [readers[type_name.upper()] for _, type_name in columns]
        values = [
            tuple(v if v is None else read(v) for read, v in zip(reads, row, strict=True))
            for row in rows
        ]

        def spelled(position: int, kind: str) -> str:
            if kind == "NUMERIC":
                return _decimal_type(row[position] for row in rows if row[position] is not None)
            return {"BLOB": "BINARY", "INTERVAL": "INTERVAL DAY TO SECOND"}.get(kind, kind)

        schema = ", ".join(
            f"{_quoted(name)} {spelled(i, kind)}" for i, (name, kind) in enumerate(columns)
        )
        with self.errors():
            self._session.createDataFrame(values, schema).createOrReplaceTempView(_quoted(table))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def driver_for(target: Any) -> Driver:
    """Goes by the name of its package, so that neither need be installed."""
    collector.watch()
    packages = {base.__module__.split(".")[0].lstrip("_") for base in type(target).__mro__}
    if "duckdb" in packages and hasattr(target, "register"):
        return DuckDb(target)
    if "pyspark" in packages and hasattr(target, "createDataFrame"):
        return Spark(target)
    raise TypeError(
        "boundsql.connect takes a path, a postgresql:// URL, a DuckDB connection or a "
        f"SparkSession, and not {type(target).__name__}"
    )
