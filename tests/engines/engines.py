"""Each engine through BoundSQL, and as it answers by itself."""

import sqlite3
import subprocess

import boundsql
import duckdb

IS_DUCKDB_1_4 = duckdb.__version__.startswith("1.4.")


class Engine:
    def __init__(self, name, target):
        self.name = name
        self.target = target
        self.bounded = boundsql.connect(target)
        self.text = "STRING" if name == "spark" else "TEXT"
        self.real = "DOUBLE PRECISION" if name == "postgres" else "DOUBLE"

    def plain(self, sql):
        """Reads no bounds, and so goes to the engine unchanged."""
        if self.name == "duckdb":
            return self.target.execute(sql).fetchall()
        if self.name == "spark":
            return [tuple(row) for row in self.target.sql(sql).collect()]
        assert self.bounded.rewrite(sql) == sql + ";\n"
        return [
            tuple(cell.guess for cell in row.cells.values()) for row in self.bounded.sql(sql).rows()
        ]

    def stock(self, script):
        """The texts that the engine's own client gives for printed SQL."""
        if self.name == "postgres":
            command = ["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-P", "null=None", self.target]
            output = subprocess.run(
                command, input=script, text=True, capture_output=True, check=True
            )
            return [line.split("|") for line in output.stdout.splitlines()]
        rows = []
        for sql in script.removesuffix(";\n").split(";\n"):
            own = (
                sqlite3.connect(self.target).execute(sql)
                if self.name == "sqlite"
                else self.plain(sql)
            )
            rows += own if sql.startswith(("SELECT", "WITH")) else []
        return [[str(value) for value in row] for row in rows]

    def clear(self):
        """Drops all that the database of a typed engine holds."""
        if self.name == "postgres":
            self.bounded.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        elif self.name == "spark":
            self.stock("DROP DATABASE IF EXISTS test CASCADE;\nCREATE DATABASE test;\nUSE test")
        else:
            listed = "SELECT table_type, table_name FROM information_schema.tables"
            for kind, name in self.plain(listed):
                self.plain(f'DROP {"VIEW" if kind == "VIEW" else "TABLE"} "{name}"')

    def store(self, name, columns, rows):
        """`columns` are names with types, and `rows` have literals."""
        selects = [
            "SELECT "
            + ", ".join(f"CAST({v} AS {t}) AS {c}" for v, (c, t) in zip(row, columns, strict=True))
            for row in rows or [["NULL"] * len(columns)]
        ]
        query = " UNION ALL ".join(selects) + ("" if rows else " WHERE 1 = 0")
        if self.name == "spark":
            # One partition keeps the tasks few, and no plan sees the constants.
            self.target.sql(query).coalesce(1).localCheckpoint().createOrReplaceTempView(name)
        else:
            self.bounded.sql(f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} AS {query}")
