"""What an engine fills in or promises by itself, which it does for one world alone."""

import pytest
from test_cases import run_cases


@pytest.mark.parametrize("engine", ["sqlite", "postgres", "duckdb"], indirect=True)
def test_keys_defaults_and_generated_columns(engine):
    run_cases(engine, "computed_columns.test")


def test_a_constraint_that_is_not_valid_is_not_trusted(postgres):
    if int(postgres.stock("SHOW server_version_num")[0][0]) < 180000:
        pytest.skip("NOT NULL ... NOT VALID came with PostgreSQL 18")
    postgres.bounded.sql(
        """CREATE TABLE t AS SELECT CAST(NULL AS INTEGER) AS v, BOUNDS(1, 5, 9) AS x;
        ALTER TABLE t ADD CONSTRAINT known NOT NULL v NOT VALID"""
    )
    row = postgres.bounded.sql("SELECT count(*) AS n FROM t WHERE v IS NULL AND x > 0").rows()[0]
    assert str(row["n"]) == "1"


@pytest.mark.parametrize("engine", ["duckdb"], indirect=True)
def test_the_check_of_an_order_numbers_its_rows_once(engine):
    engine.bounded.sql(
        """CREATE TABLE t AS SELECT BOUNDS(1, 5, 9) AS x; CREATE SEQUENCE numbers;
        CREATE TABLE z(k INTEGER DEFAULT nextval('numbers'), a INTEGER)"""
    )
    script = engine.bounded.rewrite("INSERT INTO z(a) SELECT x FROM t ORDER BY x")
    assert script.count("row_number()") == 1
