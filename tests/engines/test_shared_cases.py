"""Runs the files of tests/cases on the strict engines. See tests/cases_test.cc for their blocks."""

import itertools
import re
from unicodedata import east_asian_width

import boundsql
import pytest
import servers
from engines import Engine

_TESTS = servers.ROOT / "tests"
_FILES = sorted(file.stem for file in (_TESTS / "cases").glob("*.test"))
# Spark takes seconds for each block, so it runs the others only with --all-cases.
_ALWAYS_ON_SPARK = ("paper",)
_NUMBER = re.compile(r"(?<![\w-])-?\d+(\.\d+)?(e[-+]?\d+)?(?![\w-])", re.IGNORECASE)


def in_its_types(sql, engine):
    sql = re.sub(r"\bREAL\b", engine.real, re.sub(r"\bTEXT\b", engine.text, sql))
    if engine.name != "spark":
        return sql
    return re.sub(r", PRIMARY KEY \(.*?\)| PRIMARY KEY", "", sql)


def blocks(name, engine):
    for block in re.split(r"\n\n+", (_TESTS / "cases" / f"{name}.test").read_text()):
        only = re.search(r"^# on (.*)", block, re.MULTILINE)
        if only and engine.name not in only[1].split():
            continue
        sql, _, expected = re.sub(r"^#.*\n", "", block, flags=re.MULTILINE).partition("\n----\n")
        if sql.startswith("load "):
            sql = (_TESTS / "fixtures" / f"{sql.split()[1]}.sql").read_text()
        yield in_its_types(sql, engine), expected.rstrip("\n")


def comparable(rows):
    """The engines differ in the place of NULL, and in how they spell a number or a truth."""

    def plain(text):
        text = text.strip().replace("True", "1").replace("False", "0")
        return _NUMBER.sub(lambda number: f"{float(number[0]):.7g}", text)

    return sorted([plain(text) for text in row] for row in rows)


def cells_of(line, starts):
    places = [part for c in line for part in ([c, ""] if east_asian_width(c) == "W" else [c])]
    return ["".join(places[a:b]) for a, b in itertools.pairwise([*starts, None])]


def rows_of_table(table):
    header, rule, *lines = table.split("\n")
    starts = [dashes.start() for dashes in re.finditer("-+", rule)]
    count = [] if header.endswith("(row)") else ["certain"]
    return [cells_of(line, starts) + count for line in lines]


def fault_in(engine, sql, expected):
    try:
        rows = engine.bounded.sql(sql).rows()
    except boundsql.Error as error:
        message = f"Error: {error.message}"
        return None if expected and message.startswith(expected) else message
    found = comparable([*map(str, row.cells.values()), str(row.count)] for row in rows)
    if expected.startswith("Error: ") or found != comparable(rows_of_table(expected or "\n")):
        return "\n".join(map(" | ".join, found)) or "No rows."
    return None


def bytewise(engine):
    """The same engine, with text in SQLite's order."""
    if engine.name != "postgres":
        return engine
    engine.stock(
        """DROP DATABASE IF EXISTS bytewise WITH (FORCE);
        CREATE DATABASE bytewise TEMPLATE template0 LOCALE_PROVIDER libc"""
    )
    return Engine(engine.name, engine.target.removesuffix("postgres") + "bytewise")


@pytest.mark.parametrize("name", _FILES)
def test_each_block_gives_what_it_gives_on_sqlite(strict, name, pytestconfig):
    is_slow = strict.name == "spark" and name not in _ALWAYS_ON_SPARK
    if is_slow and not pytestconfig.getoption("all_cases"):
        pytest.skip("needs --all-cases")
    engine = bytewise(strict)
    faults = [
        f"{sql}\n----\n{expected}\n---- but\n{fault}"
        for sql, expected in blocks(name, engine)
        if (fault := fault_in(engine, sql, expected))
    ]
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)
