import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from helpers import Cli, Sql, points_csv
from hypothesis import settings
from psycopg.conninfo import conninfo_to_dict
from servers import scratch_database, start_server

import pgfairloc
from pgfairloc.synthetic import write_region

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

SERVER = "PGFAIRLOC_TEST_SERVER"  # how parallel workers learn of the server
DESCRIPTION = pytest.StashKey[str]()


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests on the largest regions.")


def pytest_configure(config):
    """Start one server for all workers, and keep every test away from the user's own database."""
    stack = ExitStack()
    config.add_cleanup(stack.close)
    os.environ.pop("PGFAIRLOC_DSN", None)
    os.environ.pop("PGFAIRLOC_ROUTER", None)
    os.environ["PGFAIRLOC_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
    if hasattr(config, "workerinput") or config.option.collectonly or config.option.help:
        return
    try:
        os.environ[SERVER], description = start_server(stack)
    except pgfairloc.DatabaseError as error:
        description = f"nothing, so they fail: {error}"
    else:
        with psycopg.connect(os.environ[SERVER]) as connection:
            query = "SELECT name, default_version FROM pg_available_extensions WHERE name IN ('postgis', 'pgrouting')"
            versions = ", ".join(" ".join(each) for each in sorted(connection.execute(query)))
            description += f": PostgreSQL {connection.info.server_version // 10000}, {versions}"
    config.stash[DESCRIPTION] = description


def pytest_terminal_summary(terminalreporter, config):
    if DESCRIPTION in config.stash:
        terminalreporter.write_line(f"Database tests ran on {config.stash[DESCRIPTION]}")


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: "iceland" not in item.name)  # the longest goes first, so that no worker waits for it
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker(pytest.mark.real_data)
        if item.get_closest_marker("slow") and not config.getoption("slow"):
            item.add_marker(pytest.mark.skip(reason="it takes minutes; `make test ARGS=--slow` runs it"))


@pytest.fixture(scope="session")
def server_dsn():
    return os.environ.get(SERVER) or pytest.fail("no database server could be started", pytrace=False)


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory):
    return write_region(tmp_path_factory.mktemp("synthetic"))


@pytest.fixture(scope="session")
def template(server_dsn, synthetic):
    """A database with the schema and the synthetic region "demo". Each test gets a clone."""
    with scratch_database(server_dsn) as dsn:
        with pgfairloc.connect(dsn) as database:
            database.load_osm("demo", synthetic.osm, population=synthetic.population, cell_size=200)
        yield conninfo_to_dict(dsn)["dbname"]


@pytest.fixture
def dsn(server_dsn, template):
    with scratch_database(server_dsn, template) as dsn:
        yield dsn


@pytest.fixture
def blank_dsn(server_dsn):
    """A database with no extensions and no schema."""
    with scratch_database(server_dsn) as dsn:
        yield dsn


@pytest.fixture
def db(dsn):
    with pgfairloc.connect(dsn) as database:
        yield database


@pytest.fixture
def sql(dsn):
    with psycopg.connect(dsn, autocommit=True) as connection:
        yield Sql(connection)


@pytest.fixture
def cli(dsn, tmp_path):
    return Cli(tmp_path, PGFAIRLOC_DSN=dsn)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("PGFAIRLOC_DATA"):
        pytest.skip("PGFAIRLOC_DATA does not name the folder of real data")
    return Path(os.environ["PGFAIRLOC_DATA"]).resolve()


@pytest.fixture
def trips(db, sql, write):
    """Load a map with named points, as the region "r"; returns their distances, by "from" + "to"."""

    def load(osm, options=None, **points):
        db.load_osm("r", write("map.osm", osm.xml()), points=write("points.csv", points_csv(**points)), **options or {})
        found = sql("SELECT * FROM pgfairloc.distances('r', %s, %s)", list(points), list(points))
        return {a + b: far for a, b, far in found}

    return load
