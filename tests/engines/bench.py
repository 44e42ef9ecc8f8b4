"""Usage: bench.py postgres|duckdb|spark FOLDER [QUERY...], where FOLDER has tpchgen-cli's tables.

docs/performance.md explains the figures.
"""

import contextlib
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import boundsql
import duckdb
import servers

# A name ends in # for an integer, $ for a decimal and @ for a date. The key comes after the bar.
_TABLES = {
    "region": "r_regionkey# r_name r_comment | r_regionkey",
    "nation": "n_nationkey# n_name n_regionkey# n_comment | n_nationkey",
    "supplier": "s_suppkey# s_name s_address s_nationkey# s_phone s_acctbal$ s_comment | s_suppkey",
    "customer": "c_custkey# c_name c_address c_nationkey# c_phone c_acctbal$ c_mktsegment "
    "c_comment | c_custkey",
    "orders": "o_orderkey# o_custkey# o_orderstatus o_totalprice$ o_orderdate@ o_orderpriority "
    "o_clerk o_shippriority# o_comment | o_orderkey",
    "lineitem": "l_orderkey# l_partkey# l_suppkey# l_linenumber# l_quantity$ l_extendedprice$ "
    "l_discount$ l_tax$ l_returnflag l_linestatus l_shipdate@ l_commitdate@ l_receiptdate@ "
    "l_shipinstruct l_shipmode l_comment | l_orderkey, l_linenumber",
}
_TYPES = {"#": "INTEGER", "$": "DECIMAL(15, 2)", "@": "DATE"}
_POOL = 10_000
NUMBERS = (1, 3, 5, 7, 10)


def queries():
    text = Path(os.environ["BOUNDSQL_DATA"], "tpch_queries.sql").read_text()
    text = text.replace("substr(l_shipdate, 1, 4)", "extract(year FROM l_shipdate)")
    return {
        int(n): sql for n, sql in re.findall(r"^-- Q(\d+)\n(.*?);", text, re.MULTILINE | re.DOTALL)
    }


def noisy_ends(database, table, key, name):
    """2% of the cells range over 1 to 7 more values of their column."""
    some = f"FROM plain.{table} ORDER BY hash({key}) LIMIT {_POOL}"
    database.execute(f"SET VARIABLE {name} = (SELECT list({name}) FROM ({some}))")
    pool, luck = f"getvariable('{name}')", f"hash({key}, '{name}')"
    one = f"{pool}[1 + (hash({luck}, i) % len({pool}))::INT]"
    values = f"[{name}] || [{one} FOR i IN range(1 + (hash({luck}) % 7)::INT)]"
    return "".join(
        f", if({luck} % 50 = 0, list_{function}({values}), {name}) AS {name}__{end}"
        for end, function in (("low", "min"), ("high", "max"))
    )


def make_tables(database, folder):
    database.execute("CREATE SCHEMA plain; CREATE SCHEMA noisy")
    for table, outline in _TABLES.items():
        names, key = outline.split(" | ")
        columns = {name.rstrip("#$@"): _TYPES.get(name[-1], "TEXT") for name in names.split()}
        layout = f"delim = '|', auto_detect = false, columns = {columns | {'rest': 'TEXT'}}"
        file = f"read_csv('{folder}/{table}.tbl', {layout})"
        database.execute(f"CREATE TABLE plain.{table} AS SELECT * EXCLUDE (rest) FROM {file}")
        ends = "".join(
            noisy_ends(database, table, key, name)
            for name in columns
            if table not in ("region", "nation") and name not in key and "_comment" not in name
        )
        database.execute(f"CREATE TABLE noisy.{table} AS SELECT *{ends} FROM plain.{table}")
    # TPC-H has no NULL.
    for table, _ in each_table():
        for name in database.table(table).columns:
            database.execute(f"ALTER TABLE {table} ALTER {name} SET NOT NULL")


def each_table():
    for schema in ("plain", "noisy"):
        for table, outline in _TABLES.items():
            yield f"{schema}.{table}", outline.split(" | ")[1]


@contextlib.contextmanager
def loaded(name, folder):
    """Gives a way to the engine with those tables, and the statement that picks a schema."""
    database = duckdb.connect()
    make_tables(database, folder)
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        if name == "duckdb":
            yield database, "USE {}"
        elif name == "spark":
            session = stack.enter_context(servers.spark(is_small=False))
            for table, _ in each_table():
                database.table(table).write_parquet(f"{scratch}/{table}")
                session.sql(f"CREATE DATABASE IF NOT EXISTS {table.split('.')[0]}")
                session.sql(f"CREATE TABLE {table} USING parquet LOCATION '{scratch}/{table}'")
            yield session, "USE {}"
        else:
            url = stack.enter_context(servers.postgres())
            for table, key in each_table():
                rows = database.table(table)
                rows.write_csv(f"{scratch}/rows", header=False)
                # The ranges of texts were made in the order of bytes.
                columns = ", ".join(
                    f"{c} {t} NOT NULL" for c, t in zip(rows.columns, rows.types, strict=True)
                ).replace("VARCHAR", 'TEXT COLLATE "C"')
                script = f"""CREATE SCHEMA IF NOT EXISTS {table.split(".")[0]};
                    CREATE UNLOGGED TABLE {table}({columns});
                    \\copy {table} FROM '{scratch}/rows' CSV
                    ALTER TABLE {table} ADD PRIMARY KEY ({key}); VACUUM ANALYZE {table};"""
                command = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", url]
                subprocess.run(
                    command, input=script, text=True, check=True, stderr=subprocess.DEVNULL
                )
            database.close()
            yield url, "SET search_path = {}"


def seconds(connection, sql):
    """The best of up to three runs, as long as they are short."""
    times = []
    while len(times) < 3 and sum(times) < 10:
        start = time.perf_counter()
        connection.sql(sql).df()
        times.append(time.perf_counter() - start)
    return min(times)


def main(name, folder, *numbers):
    ratios = []
    print("| Query | Plain, ms | Bounded, ms | Ratio |\n|---|---|---|---|")
    with loaded(name, folder) as (target, use), boundsql.connect(target) as connection:
        connection.sql(use.format("plain"))
        seconds(connection, queries()[1])  # Warms the engine up.
        for number in map(int, numbers or NUMBERS):
            sql = queries()[number]
            plain, bounded = (
                connection.sql(use.format(s)) and seconds(connection, sql)
                for s in ("plain", "noisy")
            )
            ratios.append(bounded / plain)
            print(
                f"| Q{number} | {plain * 1000:.0f} | {bounded * 1000:.0f} | {ratios[-1]:.1f} |",
                flush=True,
            )
    print(f"\nGeometric mean of the ratio: {math.prod(ratios) ** (1 / len(ratios)):.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
