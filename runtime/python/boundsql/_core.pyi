from collections.abc import Iterator
from decimal import Decimal
from enum import Enum

from .drivers import Driver
from .values import Plain, TypedName

version: str

def last_statement(script: str, dialect: Dialect) -> str: ...
def printable(text: str, /) -> str: ...

class Dialect(Enum):
    sqlite = 0
    postgres = 1
    duckdb = 2
    spark = 3

class Kept(Enum):
    possible = 0
    guess = 1
    certain = 2

class Rows:
    names: list[str]
    types: list[str]
    warnings: list[str]
    columns: list[str]
    def fetch(self) -> list[tuple[Plain | Decimal, ...]]: ...

class Connection:
    @staticmethod
    def open(database: str, read_only: bool, /) -> Connection: ...
    @staticmethod
    def over(driver: Driver, dialect: Dialect, /) -> Connection: ...
    def execute(
        self,
        sql: str,
        numbered: list[Plain | Decimal],
        named: dict[str, Plain | Decimal],
        kept: Kept,
        /,
    ) -> Rows: ...
    def rewrite(
        self,
        sql: str,
        numbered: list[Plain | Decimal],
        named: dict[str, Plain | Decimal],
        kept: Kept,
        dialect: Dialect | None,
        /,
    ) -> str: ...
    def load(
        self, table: str, columns: list[TypedName], rows: Iterator[tuple[Plain, ...]], /
    ) -> None: ...
    def idle(self, seconds: float) -> bool: ...
    def interrupt(self) -> None: ...
