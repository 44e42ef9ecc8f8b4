import gc
import os
import signal
import subprocess

import plans
import pytest

pytestmark = pytest.mark.xdist_group("spark")

_JOIN = """SELECT kind, sum(amount) AS total
    FROM orders JOIN customers ON customer = customers.id GROUP BY kind"""


def store_shop(spark):
    spark.bounded.sql(
        """CREATE TABLE customers USING parquet AS SELECT id, id % 3 AS kind FROM range(2000);
        CREATE TABLE orders USING parquet AS
        SELECT id % 2000 AS customer, id % 2000 - if(id % 50 = 7, 5, 0) AS customer__low,
               id % 2000 AS customer__high, id % 9 AS amount FROM range(20000)"""
    )


def executors(spark):
    """The processes that this session's own JVM has started."""
    parent = str(spark.target.sparkContext._gateway.proc.pid)
    found = subprocess.run(
        ["pgrep", "-P", parent, "-f", "ExecutorBackend"], capture_output=True, text=True
    )
    return [int(pid) for pid in found.stdout.split()]


def test_a_killed_executor_does_not_change_an_answer(spark):
    store_shop(spark)
    result = spark.bounded.sql(_JOIN + " ORDER BY kind")
    before = result.df()
    plain = spark.plain(_JOIN + " ORDER BY kind")
    assert before.query("row__guess > 0")[["kind", "total"]].values.tolist() == [
        list(row) for row in plain
    ]
    victim, _ = executors(spark)
    os.kill(victim, signal.SIGKILL)
    # Neither the shuffled rows of the first run nor anything in its memory are left.
    assert result.df().equals(before)
    assert victim not in executors(spark)
    result.close()
    assert sorted(row[1] for row in spark.plain("SHOW TABLES")) == ["customers", "orders"]


def test_the_collector_sends_no_statement_and_leaves_no_table(spark):
    store_shop(spark)
    cycle = [spark.bounded.sql(_JOIN)]
    cycle.append(cycle)
    tables = spark.plain("SHOW TABLES")
    assert len(tables) > 2
    del cycle
    gc.collect()
    assert spark.plain("SHOW TABLES") == tables
    spark.bounded.close()
    assert sorted(row[1] for row in spark.plain("SHOW TABLES")) == ["customers", "orders"]


def test_rows_stay_distributed_until_they_are_asked_for(spark):
    frame = spark.bounded.sql("SELECT BOUNDS(0, id, id) AS v FROM range(10000000000000)").native
    assert frame.limit(1).collect()[0]["v__low"] == 0


def test_no_join_compares_all_pairs_of_two_large_inputs(spark):
    store_shop(spark)
    with plans.inputs(spark.target, plans.compares_all_pairs) as (loops,):
        spark.bounded.sql(_JOIN).close()
    assert max(map(min, loops)) <= 200, loops
    with plans.inputs(spark.target, plans.compares_all_pairs) as (loops,):
        spark.bounded.sql("SET compression = 'off'")
        spark.bounded.sql(_JOIN).close()
    assert max(map(min, loops)) >= 400, loops
