"""scripts/test-versions swaps an engine through the environment, which could fail silently."""

import os

import pytest

_WANTED = os.environ.get("BOUNDSQL_ENGINE_VERSION")
_QUERIES = {
    "sqlite": "SELECT sqlite_version()",
    "postgres": "SELECT split_part(current_setting('server_version'), ' ', 1)",
    "duckdb": "SELECT ltrim(version(), 'v')",
}


@pytest.mark.skipif(not _WANTED, reason="no version is asked for")
@pytest.mark.parametrize("engine", list(_QUERIES), indirect=True)
def test_the_engine_is_the_version_asked_for(engine):
    (row,) = engine.bounded.sql(f"{_QUERIES[engine.name]} AS version").rows()
    assert f"{row['version'].guess}.".startswith(f"{_WANTED}.")
