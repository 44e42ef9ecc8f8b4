"""examples/tour.py against answers from pandas, and docs/tour.md against what it prints."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from typing import NamedTuple
from xml.etree import ElementTree

import pandas as pd
import pytest
from servers import ROOT

pytestmark = pytest.mark.xdist_group("tour")

_PAGE = ROOT / "docs" / "tour.md"
_CELL = re.compile(r"(\S+)(?: \((\S+) to (\S+)\))?(?: \[(\S+), (\S+)\])?")
_STEPS = ["impute", "missing_rows", "naive", "population", "synopsis", "together"]


class Cell(NamedTuple):
    guess: float
    interval: tuple[float, float] | None
    bounds: tuple[float, float]


def read_cell(text):
    guess, *ends = (part and float(part) for part in _CELL.fullmatch(text).groups())
    interval = None if ends[0] is None else tuple(ends[:2])
    return Cell(guess, interval, (guess, guess) if ends[2] is None else tuple(ends[2:]))


def read_table(lines):
    """The cells by their row's label and their column."""
    (_, *names), _, *rows = (re.split(r" {2,}", line.strip()) for line in lines)
    return {
        (label, name): read_cell(text)
        for label, *texts in rows
        for name, text in zip(names, texts, strict=True)
        if name != "(row)"
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tour") / "out"


@pytest.fixture(scope="module", autouse=True)
def printed(folder):
    command = [sys.executable, ROOT / "examples" / "tour.py", folder]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr[-3000:]
    assert not re.search("^Warning:", outcome.stderr, re.MULTILINE), outcome.stderr
    return outcome.stdout.strip()


@pytest.fixture(scope="module")
def tables(printed):
    """Of each step, the answer and the truth that is printed beside it."""
    blocks = [block for block in printed.split("\n\n") if block.startswith("Answer")]
    sides = (
        zip(*(line.split("|") for line in block.splitlines()[1:]), strict=True) for block in blocks
    )
    return {step: [*map(read_table, pair)] for step, pair in zip(_STEPS, sides, strict=True)}


@pytest.fixture(scope="module")
def flights(folder):
    flights = pd.read_csv(folder / "data" / "nycflights13" / "data" / "flights.csv.zip")
    return flights.assign(late=flights.arr_delay > 15)[flights.arr_delay.notna()]


@pytest.fixture(scope="module")
def truths(flights):
    year = flights.groupby("origin")
    july, october = (flights[flights.month == month].groupby("origin") for month in (7, 10))
    months = flights.groupby("month").arr_delay.mean().rename("2013-{:02}".format)
    columns = {
        "impute": {"late": july.late.sum(), "delay": july.arr_delay.mean()},
        "missing_rows": {
            "departures": october.size(),
            "thousand_miles": october.distance.sum() // 1000,
        },
        "naive": {"late": year.late.sum()},
        "population": {"late": year.late.sum()},
        "synopsis": {"delay": months},
        "together": {
            "october": 100 * october.late.mean(),
            "over_year": 100 * (october.late.mean() - year.late.mean()),
        },
    }
    # The queries round too, which keeps a value within its rounded bounds.
    return {step: pd.DataFrame(one).round(1).stack().to_dict() for step, one in columns.items()}


@pytest.mark.parametrize("step", _STEPS)
def test_the_printed_truth_is_that_of_pandas(tables, truths, step):
    assert {key: cell.guess for key, cell in tables[step][1].items()} == truths[step]


@pytest.mark.parametrize("step", [step for step in _STEPS if step != "naive"])
def test_hard_bounds_hold_the_truth(tables, truths, step):
    answer = tables[step][0]
    assert answer.keys() == truths[step].keys()
    assert any(cell.bounds[0] < cell.bounds[1] for cell in answer.values())
    for key, cell in answer.items():
        low, high = cell.bounds
        assert low <= truths[step][key] <= high, key
        assert key[1] == "over_year" or high - low < float("inf"), key


@pytest.mark.parametrize("step", ["population", "synopsis", "together"])
def test_the_intervals_of_these_samples_hold_the_truth(tables, truths, step):
    intervals = {key: cell.interval for key, cell in tables[step][0].items() if cell.interval}
    assert len(intervals) >= 3
    for key, (low, high) in intervals.items():
        assert low <= truths[step][key] <= high, key


def test_the_population_beats_scaling_up(tables, truths):
    for key, truth in truths["population"].items():
        naive, debiased = (tables[step][0][key].guess for step in ("naive", "population"))
        assert abs(debiased - truth) < abs(naive - truth) / 3, key


def test_the_page_has_each_statement_and_answer_in_order(printed):
    blocks = re.findall(r"^```(\w*)\n(.*?)\n```$", _PAGE.read_text(), re.MULTILINE | re.DOTALL)
    shown = [(kind, part) for kind, block in blocks for part in block.split("\n\n")]
    assert shown == [("sql" if p.endswith(";") else "text", p) for p in printed.split("\n\n")]


def test_the_page_has_the_sizes_of_the_tables(folder):
    with closing(sqlite3.connect(folder / "tour.db")) as database:
        for table in ("flights", "survey"):
            (count,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
            assert re.search(rf"^\| `{table}` \|.* {count:,} ", _PAGE.read_text(), re.MULTILINE)


def test_the_page_shows_the_plots_that_are_written(folder):
    def words(file):
        """Ticks and positions are left out, since they depend on matplotlib's version."""
        texts = (node.text for node in ElementTree.parse(file).iterfind(".//{*}text"))
        return {text for text in texts if re.search("[A-Za-z]|^2013-", text)}

    shown = re.findall(r"!\[.*\]\(tour/(.*)\)", _PAGE.read_text())
    assert sorted(shown) == sorted(file.name for file in folder.glob("*.svg"))
    assert len(shown) == 5
    for name in shown:
        assert {"guess", "hard bounds", "truth"} < words(folder / name)
        assert words(folder / name) == words(_PAGE.parent / "tour" / name)
