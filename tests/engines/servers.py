"""Real engines, started on loopback for the tests and the benchmark."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = ROOT / "build" / "boundsql"
PASSWORD = "s3cret-word"
_POSTGRES = Path(os.environ.get("BOUNDSQL_POSTGRES", "/usr/lib/postgresql/15/bin"))
_QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m"
# For a few rows, to compile a plan or to spread it over tasks takes far longer than to run it.
_FOR_FEW_ROWS = {
    "spark.driver.extraJavaOptions": _QUICK_JVM,
    "spark.executor.extraJavaOptions": _QUICK_JVM,
    "spark.locality.wait": "0",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.leafNodeDefaultParallelism": "1",
    "spark.sql.shuffle.partitions": "1",
}


@contextlib.contextmanager
def postgres():
    """Gives the URL of a new server, which refuses to run as root."""
    user = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, **user)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]

        def run(program, *arguments):
            command = [_POSTGRES / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **user)

        # Its order of text is a language's, and not that of bytes.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en"]
        run(
            "initdb",
            "--no-sync",
            "-U",
            "analyst",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            *locale,
        )
        settings = (
            f"-h 127.0.0.1 -p {port} -k '' -c fsync=off -c shared_buffers=512MB -c work_mem=64MB"
        )
        run("pg_ctl", "start", "-l", "log", "-o", settings)
        try:
            yield f"postgresql://analyst:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextlib.contextmanager
def spark(master="local-cluster[2,1,1536]", *, is_small=True):
    """By default with two executors in processes of their own."""
    from pyspark.sql import SparkSession

    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            SPARK_LOCAL_IP="127.0.0.1", SPARK_SCALA_VERSION="2.13", PYSPARK_PYTHON=sys.executable
        )
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.memory": "3g",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.warehouse.dir": folder,
        }
        if is_small:
            settings |= _FOR_FEW_ROWS
        session = SparkSession.builder.master(master).config(map=settings).getOrCreate()
        session.sparkContext.setLogLevel("OFF")
        try:
            yield session
        finally:
            session.stop()
