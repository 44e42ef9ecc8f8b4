"""Usage: bench_plain.py postgres|duckdb|spark

Plain statements on a database without uncertain tables, beside the engine's own client.
"""

import contextlib
import ctypes
import sys
import time

import boundsql
import duckdb
import servers

_ROWS = 5_000_000
_STATEMENTS = {
    "One row by its key": "SELECT v FROM t WHERE id = 77",
    "Groups of 5 million rows": "SELECT g, sum(v), count(DISTINCT id % 9973) FROM t GROUP BY g",
}


@contextlib.contextmanager
def libpq(url):
    library = ctypes.CDLL("libpq.so.5")
    library.PQconnectdb.restype = library.PQexec.restype = ctypes.c_void_p
    handle = ctypes.c_void_p(library.PQconnectdb(url.encode()))
    yield lambda sql: library.PQclear(ctypes.c_void_p(library.PQexec(handle, sql.encode())))
    library.PQfinish(handle)


def seconds(run, sql):
    start = time.perf_counter()
    run(sql)
    return time.perf_counter() - start


def main(name):
    values = "id, id % 10 AS g, id % 1000 AS v"
    with contextlib.ExitStack() as stack:
        if name == "postgres":
            target = stack.enter_context(servers.postgres())
            stock = stack.enter_context(libpq(target))
            stock(f"CREATE TABLE t AS SELECT {values} FROM generate_series(1, {_ROWS}) AS id")
            stock("CREATE INDEX ON t(id); ANALYZE t; SET jit = off")
        else:
            is_spark = name == "spark"
            target = (
                stack.enter_context(servers.spark(is_small=False)) if is_spark else duckdb.connect()
            )
            using = "USING parquet" * is_spark
            target.sql(f"CREATE TABLE t {using} AS SELECT {values} FROM range({_ROWS}) AS n(id)")

            def stock(sql):
                return target.sql(sql).collect() if is_spark else target.sql(sql).fetchall()

        connection = stack.enter_context(boundsql.connect(target))
        print("| Statement | Engine, ms | BoundSQL, ms | Ratio |\n|---|---|---|---|")
        for label, sql in _STATEMENTS.items():
            runs = [
                (seconds(stock, sql), seconds(lambda one: connection.sql(one).rows(), sql))
                for _ in range(7)
            ]
            plain, own = map(min, zip(*runs, strict=True))
            print(f"| {label} | {plain * 1000:.2f} | {own * 1000:.2f} | {own / plain:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
