"""The PostgreSQL server that the integration tests run on: a given one, a container, or a private one."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
from psycopg import sql
from psycopg.conninfo import make_conninfo

from pgfairloc.db.connection import to_url
from pgfairloc.db.migrate import SQL_FOLDER
from pgfairloc.db.programs import find_binaries
from pgfairloc.db.server import PrivateServer

DEFAULT_IMAGE = "pgrouting/pgrouting:17-3.5-3.8"


def start_server(stack: ExitStack):
    """Returns a superuser's DSN, and a description."""
    if dsn := os.environ.get("PGFAIRLOC_TEST_DSN"):
        return dsn, f"the given DSN {to_url(dsn)}"
    image = os.environ.get("PGFAIRLOC_DB_IMAGE", DEFAULT_IMAGE)
    reason = why_no_container(image)
    if reason is None:
        from testcontainers.community.postgres import PostgresContainer

        container = PostgresContainer(image, password=secrets.token_hex(12), driver=None).with_kwargs(shm_size="512m")
        return stack.enter_context(container).get_connection_url(), f"testcontainers with {image}"
    return stack.enter_context(private_server()).url, f"a private server ({reason})"


def why_no_container(image):
    import docker

    try:
        client = docker.from_env(timeout=10)
        client.ping()
    except Exception:
        return "Docker does not answer"
    try:
        if not client.images.list(image):
            client.images.pull(image)
    except docker.errors.DockerException:
        if "PGFAIRLOC_DB_IMAGE" in os.environ:
            raise
        return f"Docker cannot get {image}"
    return None


def psql(dsn, *files):
    for file in files:
        subprocess.run(
            [find_binaries() / "psql", dsn, "-Xq1", "-v", "ON_ERROR_STOP=1", "-f", file],
            check=True,
            stdout=subprocess.DEVNULL,
        )


def install_up_to(dsn, migration):
    """Make the tables of an earlier release, which ended with this migration."""
    psql(dsn, *(each for each in sorted(SQL_FOLDER.glob("migrations/*.sql")) if each.stem <= migration))


@contextmanager
def private_home():
    """A folder for a private server, which is stopped afterwards. Other accounts may pass through it."""
    home = Path(tempfile.mkdtemp(prefix="pgf-"))
    home.chmod(0o711)
    try:
        yield home
    finally:
        PrivateServer(home).stop("immediate")
        shutil.rmtree(home)


@contextmanager
def private_server():
    with private_home() as home:
        server = PrivateServer(home)
        server.start()
        yield server


@contextmanager
def scratch_database(server_dsn, template="template0"):
    name = f"pgfairloc_test_{secrets.token_hex(6)}"
    with psycopg.connect(server_dsn, autocommit=True) as admin:
        admin.execute(sql.SQL("CREATE DATABASE {} TEMPLATE {}").format(sql.Identifier(name), sql.Identifier(template)))
    try:
        yield make_conninfo(server_dsn, dbname=name)
    finally:
        with psycopg.connect(server_dsn, autocommit=True) as admin:
            admin.execute(sql.SQL("DROP DATABASE {} WITH (FORCE)").format(sql.Identifier(name)))
