"""No value is narrowed on its way from a file, a frame or a parameter, or out of the engine."""

import csv
import datetime
import json
import subprocess
import traceback
from decimal import Decimal

import boundsql
import duckdb
import pandas as pd
import pytest
import servers
from engines import IS_DUCKDB_1_4

LONG = [Decimal(f"12345678901234567.{cents}") for cents in ("01", "89", "99")]


def only_cell(engine, query, parameters=()):
    (row,) = engine.bounded.sql(query, parameters).rows()
    (cell,) = row.cells.values()
    return cell


def parts(cell):
    return [cell.low, cell.guess, cell.high]


def frame_of_range(low, guess, high):
    return pd.DataFrame({"x": [guess], "x__low": [low], "x__high": [high]})


def command(*arguments):
    run = subprocess.run([servers.COMMAND, *arguments], capture_output=True, text=True, check=True)
    return run.stdout


def test_ends_keep_fractions_that_the_guess_lacks(engine, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x,x__low,x__high\n5,4.6,5.4\n")
    engine.bounded.register("frame", frame_of_range(4.6, 5, 5.4))
    for table in (f"'{path}'", "frame"):
        assert str(only_cell(engine, f"SELECT sum(x) FROM {table}")) == "5 [4.6, 5.4]"


@pytest.mark.parametrize(
    ("types", "values", "expected"),
    [
        (("INTEGER", "DECIMAL(4, 2)"), ("4.75", "5", "5.25"), ["4.75", "5", "5.25"]),
        (("DECIMAL(4, 1)", "DECIMAL(6, 3)"), ("4.999", "5", "5.001"), ["4.999", "5", "5.001"]),
        (("DECIMAL(4, 2)", "INTEGER"), ("4", "4.5", "5"), ["4", "4.5", "5"]),
    ],
)
def test_a_table_may_give_its_ends_another_type(strict, types, values, expected):
    of_guess, of_ends = types
    strict.store("t", [("x__low", of_ends), ("x", of_guess), ("x__high", of_ends)], [values])
    cell = only_cell(strict, "SELECT max(x * 2) FROM t")
    assert [Decimal(str(part)) for part in parts(cell)] == [2 * Decimal(one) for one in expected]


def test_a_date_keeps_ends_that_are_times(strict):
    columns = [("x__low", "TIMESTAMP"), ("x", "DATE"), ("x__high", "TIMESTAMP")]
    strict.store("t", columns, [["'2024-01-01 18:00:00'", "'2024-01-02'", "'2024-01-02 06:00:00'"]])
    cell = only_cell(strict, "SELECT x FROM t")
    assert str(cell) == "2024-01-02 00:00:00 [2024-01-01 18:00:00, 2024-01-02 06:00:00]"


def written(engine, columns, *values):
    using = " USING parquet" * (engine.name == "spark")
    engine.bounded.sql(f"DROP TABLE IF EXISTS t; CREATE TABLE t(n INTEGER, {columns}){using}")
    rows = ", ".join(f"({n}, {value})" for n, value in enumerate(values))
    engine.bounded.sql(f"INSERT INTO t (n, x) VALUES {rows}")
    return [row["x"] for row in engine.bounded.sql("SELECT x FROM t ORDER BY n").rows()]


def test_a_write_rounds_ends_outwards_and_points_as_usual(strict):
    # DuckDB 1.4 cannot itself cast 9999.94 to this type.
    past_the_top = 100000 if strict.name == "duckdb" and IS_DUCKDB_1_4 else 9999.94
    cells = written(
        strict,
        "x DECIMAL(5, 1)",
        "BOUNDS(0.96, 1.02, 1.04)",
        "BOUNDS(-1.04, -1.02, -1.0)",
        "BOUNDS(1.26, 1.26, 1.26)",
        f"BOUNDS(-100000, 1, {past_the_top})",
        "BOUNDS(0.5, NULL, 0.51)",
    )
    assert [[part and float(part) for part in parts(cell)] for cell in cells] == [
        [0.9, 1.0, 1.1],
        [-1.1, -1.0, -1.0],
        [1.3, 1.3, 1.3],
        [None, 1.0, None],
        [0.5, None, 0.6],
    ]
    narrow, short = written(
        strict, "x REAL", "BOUNDS(0.49999999999, 0.5, 0.50000000001)", "BOUNDS(0.1, 0.2, 0.3)"
    )
    assert 0.4999 < narrow.low < 0.49999999999 < 0.50000000001 < narrow.high < 0.5001
    assert [pd.array([part], "float32")[0] for part in parts(short)] == list(
        pd.array([0.1, 0.2, 0.3], "float32")
    )


def test_an_update_rounds_ends_outwards(strict):
    if strict.name == "spark":
        pytest.skip("it has no UPDATE")
    written(strict, "x DECIMAL(5, 1)", "BOUNDS(1, 2, 3)", "4")
    strict.bounded.sql("UPDATE t SET x = x * 0.96")
    rows = strict.bounded.sql("SELECT x FROM t ORDER BY n").rows()
    assert [str(row["x"]) for row in rows] == ["1.9 [0.9, 2.9]", "3.8"]


def test_a_write_suits_ends_whose_columns_have_other_types(strict):
    columns = f"x {strict.real}, x__low INTEGER, x__high DECIMAL(5, 1)"
    cells = written(strict, columns, "BOUNDS(4.6, 5, 5.44)", "4.64")
    assert list(map(parts, cells)) == [[4, 5, 5.5], [4, 4.64, 4.7]]
    columns = f"x DECIMAL(5, 1), x__low {strict.real}, x__high {strict.real}"
    cells = written(strict, columns, "BOUNDS(1.01, 1.02, 1.04)", "1.26")
    assert list(map(parts, cells)) == [[1, 1, 1.04], [1.3, 1.3, 1.3]]


def test_a_write_rounds_times_outwards_and_cuts_no_text(strict):
    if strict.name == "spark":
        pytest.skip("its times have one precision")
    times = ", ".join(f"'2024-01-01 00:00:0{second}'" for second in ("0.7", "1", "1.2"))
    (cell,) = written(strict, "x TIMESTAMP(0)", f"BOUNDS({times})")
    assert [part.second for part in parts(cell)] == [0, 1, 2]
    columns = "x TIMESTAMP, x__low DATE, x__high DATE"
    (cell,) = written(strict, columns, f"BOUNDS({times})")
    assert (cell.low.day, cell.high.day) == (1, 2)
    if strict.name == "postgres":
        with pytest.raises(boundsql.Error, match="too long"):
            written(strict, "x VARCHAR(2)", "BOUNDS('a', 'ab', 'abc')")


def test_a_row_count_is_not_rounded(strict):
    columns = [("row__low", strict.real), ("row__guess", "INTEGER"), ("row__high", "INTEGER")]
    strict.store("t", [("x", "INTEGER"), *columns], [["7", "0.6", "1", "1"]])
    with pytest.raises(boundsql.Error, match=r"no whole number: 0\.6"):
        strict.bounded.sql("SELECT count(*) FROM t").rows()


def test_duckdb_does_not_round_ends_to_the_type_of_the_first_rows(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x,x__low,x__high,y,y__low\n" + "0,0,0,1,\n" * 30_000 + "5,4.6,5.4,1,0.6\n")
    database = boundsql.connect(duckdb.connect())
    for table in (f"'{path}'", f'"{path}"', f"read_csv('{path}', header = true)"):
        (row,) = database.sql(f"SELECT sum(x) AS x, max(y) AS y FROM {table}").rows()
        assert [str(cell) for cell in row.cells.values()] == ["5 [4, 6]", "1 [0, inf]"]
    path.write_text("x,x__low,x__high\n5,-inf,6\n")
    assert str(database.sql(f"SELECT x FROM '{path}'").rows()[0]["x"]) == "5 [-inf, 6]"
    days = "2024-01-01,2024-01-01,2024-01-01"
    path.write_text("x,x__low,x__high\n" + f"{days}\n" * 30_000 + f"{days} 12:00:00\n")
    assert database.sql(f"SELECT max(x) AS x FROM '{path}'").rows()[0]["x"].high.day == 2
    line = '{{"x": 5, "x__low": {}, "x__high": {}}}\n'
    path = tmp_path / "t.json"
    # DuckDB 1.4 reads the late fractions as they are, so nothing is widened.
    after_integers = "5 [4.6, 5.4]" if IS_DUCKDB_1_4 else "5 [4, 6]"
    for first, expected in (((5, 5), after_integers), ((4.9, 5), "5 [4.6, 5.4]")):
        path.write_text(line.format(*first) * 30_000 + line.format(4.6, 5.4))
        (row,) = database.sql(f"SELECT min(x) AS a, max(x) AS b FROM '{path}'").rows()
        assert str(boundsql.Cell(5, row["a"].low, row["b"].high, "never")) == expected
    decimals = [Decimal("1.5")] * 5000
    frame = pd.DataFrame({"x": [*decimals, Decimal("1.23456"), *decimals]})
    database.register("t", frame.assign(y=pd.Series([1] * 5000 + [0.6] + [1] * 5000, dtype=object)))
    (row,) = database.sql("SELECT min(x) AS x, min(y) AS y FROM t").rows()
    assert (row["x"].guess, row["y"].guess) == (Decimal("1.23456"), 0.6)


def test_long_decimals_in_a_file_are_rounded_outwards(engine, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x__low,x,x__high\n" + ",".join(map(str, LONG)) + "\n")
    cell = only_cell(engine, f"SELECT x FROM '{path}'")
    assert LONG[0] - 8 < Decimal(cell.low) <= LONG[0]
    assert LONG[2] + 8 > Decimal(cell.high) >= LONG[2]


@pytest.mark.parametrize("numbers", [LONG, [10**25 + 1, 10**25 + 2, 10**25 + 3]])
def test_long_numbers_pass_through_frames_and_parameters(engine, numbers):
    engine.bounded.register("t", frame_of_range(*numbers))
    for result in (
        engine.bounded.sql("SELECT x FROM t"),
        engine.bounded.sql("SELECT BOUNDS(?, ?, ?) AS x", numbers),
    ):
        in_frame = [result.df()[name][0] for name in ("x__low", "x", "x__high")]
        for low, guess, high in (parts(result.rows()[0]["x"]), in_frame):
            if engine.name == "sqlite":
                assert Decimal(low) <= numbers[0] < numbers[2] <= Decimal(high)
                assert guess == float(numbers[1])
            else:
                assert [low, guess, high] == numbers


def test_a_decimal_parameter_compares_with_all_its_digits(strict):
    strict.store("t", [("x", "DECIMAL(20, 2)")], [[str(one)] for one in LONG])
    assert only_cell(strict, "SELECT count(*) FROM t WHERE x > :x", {"x": LONG[1]}).guess == 1
    ends = [Decimal(f"1.0000000000000000000{last}") for last in (1, 2, 3)]
    cell = only_cell(strict, "SELECT CASE WHEN BOUNDS(?, ?, ?) > ?1 THEN 1 ELSE 0 END", ends)
    assert parts(cell) == [0, 1, 1]


def test_imputed_long_decimals_keep_their_digits(strict):
    strict.store("t", [("x", "DECIMAL(20, 2)")], [[str(LONG[0])], [str(LONG[2])], ["NULL"]])
    cell = only_cell(strict, "SELECT sum(x) FROM (IMPUTE (x) IN t)")
    assert (cell.low, cell.high) == (2 * LONG[0] + LONG[2], LONG[0] + 2 * LONG[2])


def test_a_long_integer_keeps_its_digits_between_floats(engine):
    engine.bounded.register("t", frame_of_range(0.5, 2**53 + 1, 2.0**54))
    assert parts(only_cell(engine, "SELECT x FROM t")) == [0.5, 2**53 + 1, 2**54]


def test_numbers_that_fit_keep_their_types(engine):
    product = "SELECT CAST(123456789012.5 AS DECIMAL(18, 6)) * ?"
    assert only_cell(engine, product, [Decimal("1000.000000")]).guess == 123456789012500
    assert only_cell(engine, "SELECT 7 / ?", [Decimal(2)]).guess == 3.5
    frame = engine.bounded.sql("SELECT BOUNDS(1.25, 1.5, 2.75) AS x").df()
    assert [frame[name].dtype for name in ("x__low", "x", "x__high")] == ["float64"] * 3
    engine.bounded.register(
        "t", pd.DataFrame({"x": [5, 6], "x__low": [3, None], "x__high": [5, 6]})
    )
    cell = only_cell(engine, "SELECT x FROM t WHERE GUESS(x) = 5")
    assert list(map(type, parts(cell))) == [int] * 3


def test_an_average_on_postgres_is_a_float_with_its_ends_outside(postgres):
    cell = only_cell(postgres, "SELECT BOUNDS(1, 1, 2) / 3.0")
    assert list(map(type, parts(cell))) == [float] * 3
    assert Decimal(cell.low) * 3 < 1
    assert Decimal(cell.high) * 3 > 2
    assert parts(only_cell(postgres, "SELECT BOUNDS(1, 1, 1) / 3.0")) == [1 / 3] * 3


def test_the_command_writes_all_digits(postgres):
    query = "SELECT BOUNDS({}, {}, {}) AS x, 1 / 3.0 AS third".format(*LONG)
    names = ("x__low", "x", "x__high")
    (as_json,) = json.loads(command(postgres.target, "--json", query), parse_float=Decimal)
    assert [as_json[name] for name in names] == LONG
    (as_csv,) = csv.DictReader(command(postgres.target, "--csv", query).splitlines())
    assert [Decimal(as_csv[name]) for name in names] == LONG
    assert "{1} [{0}, {2}]  0.333333333333333 ".format(*LONG) in command(postgres.target, query)
    narrow = "1.00000000000000000001"
    assert f"1.0 [1.0, {narrow}]" in command(postgres.target, f"SELECT BOUNDS(1.0, 1.0, {narrow})")


def test_a_frame_of_a_result_keeps_the_fractions_between_whole_ends():
    database = boundsql.connect()
    database.sql(
        "CREATE TABLE t(k, price NUMERIC); INSERT INTO t VALUES (1, 1), (1, 2.5), (1, 3);"
        "CREATE TABLE open(price NUMERIC); INSERT INTO open VALUES (BOUNDS(NULL, 4, NULL))"
    )
    query = "SELECT price FROM (REPAIR KEY (k) IN t) UNION ALL SELECT price FROM open"
    database.register("saved", database.sql(query).df())
    (row,) = database.sql("SELECT price / 2 AS half FROM saved WHERE GUESS(price) = 1").rows()
    assert str(row["half"]) == "0 [0, 1.5]"


def test_times_keep_their_zones(engine):
    # On the clocks of New York the later one reads earlier.
    times = pd.to_datetime(["2024-11-03 05:50Z", "2024-11-03 06:40Z"]).tz_convert(
        "America/New_York"
    )
    engine.bounded.register("t", pd.DataFrame({"n": [1, 2], "happened": times}))
    assert only_cell(engine, "SELECT n FROM t ORDER BY happened DESC LIMIT 1").guess == 2
    latest = engine.bounded.sql("SELECT max(happened) AS latest FROM t").df()["latest"][0]
    assert pd.Timestamp(latest).to_pydatetime().timestamp() == times[1].timestamp()


def test_durations_sort_by_their_length(engine):
    durations = pd.to_timedelta(["2 days", "10 days", "-1 days +01:00:00.5", None])
    engine.bounded.register("t", pd.DataFrame({"wait": durations}))
    for query, expected in (("max(wait)", durations[1]), ("min(wait)", durations[2])):
        found = only_cell(engine, f"SELECT {query} FROM t").guess
        if engine.name == "sqlite":
            assert found == expected / datetime.timedelta(days=1)
        elif engine.name == "postgres":
            assert found == ("10 days" if expected.days > 0 else "-1 days +01:00:00.5")
        else:
            assert found == expected


def test_nanoseconds_do_not_collapse_a_range(engine):
    times = [pd.Timestamp(f"2024-01-01 00:00:00.000000{ns}") for ns in (600, 700, 800)]
    engine.bounded.register("t", frame_of_range(*times))
    cell = only_cell(engine, "SELECT x FROM t")
    assert pd.Timestamp(cell.low) <= times[0] < times[2] <= pd.Timestamp(cell.high)


def test_text_from_the_data_cannot_steer_a_terminal(engine):
    text = "a\x1b[2J\x9b\rb"
    engine.bounded.register("plain", pd.DataFrame({"\x1b]0;": [text]}))
    header, _, value = repr(engine.bounded.sql("SELECT * FROM plain")).split()
    assert (header, value) == (r"\x1b]0;", r"a\x1b[2J\x9b\x0db")
    engine.bounded.register("t", frame_of_range("z", text, "zz"))
    with pytest.raises(boundsql.Error, match=r"bounds out of order.*a\\x1b\[2J") as raised:
        engine.bounded.sql("SELECT x FROM t").rows()
    shown = "".join(traceback.format_exception(raised.value)) + raised.value.message
    assert not set(shown) & set("\x1b\x9b\r")
