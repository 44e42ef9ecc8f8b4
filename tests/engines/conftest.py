import duckdb
import pytest
import servers
from engines import Engine

_ON_SPARK = pytest.mark.xdist_group("spark")


def pytest_addoption(parser):
    parser.addoption("--engine", help="runs only the tests of that engine")
    parser.addoption("--pairs", type=int, help="of the oracle, on each engine")
    parser.addoption("--first-seed", type=int, default=0)
    parser.addoption("--all-cases", action="store_true", help="on Spark too")


def _runs_on(item, engine):
    """A test has its engine among its parameters, or else in its name or as a fixture."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if given := parameters.get("engine") or parameters.get("strict"):
        return given == engine
    return engine in item.nodeid or engine in item.fixturenames


def pytest_collection_modifyitems(config, items):
    if engine := config.getoption("engine"):
        items[:] = [item for item in items if _runs_on(item, engine)]


@pytest.fixture(scope="session")
def postgres_server():
    with servers.postgres() as url:
        yield url


@pytest.fixture(scope="session")
def spark_session():
    with servers.spark() as session:
        yield session


@pytest.fixture
def postgres(postgres_server):
    engine = Engine("postgres", postgres_server)
    engine.clear()
    with engine.bounded:
        yield engine


@pytest.fixture
def spark(spark_session):
    engine = Engine("spark", spark_session)
    engine.clear()
    with engine.bounded:
        yield engine
    for view in spark_session.sql("SHOW VIEWS").where("isTemporary").collect():
        spark_session.catalog.dropTempView(view.viewName)


def _engine(request, tmp_path):
    if request.param in ("postgres", "spark"):
        return request.getfixturevalue(request.param)
    return Engine(
        request.param, duckdb.connect() if request.param == "duckdb" else tmp_path / "data.db"
    )


_STRICT = ["postgres", "duckdb", pytest.param("spark", marks=_ON_SPARK)]
strict = pytest.fixture(_engine, params=_STRICT, name="strict")


@pytest.fixture(params=["sqlite", *_STRICT])
def engine(request, tmp_path):
    return _engine(request, tmp_path)
