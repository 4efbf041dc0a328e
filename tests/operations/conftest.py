import secrets

import psycopg
import pytest
from helpers import Sql
from psycopg.conninfo import make_conninfo


@pytest.fixture
def admin(blank_dsn):
    with psycopg.connect(blank_dsn, autocommit=True) as connection:
        yield Sql(connection)


@pytest.fixture
def role(admin, blank_dsn):
    """Makes roles that may log in and nothing more. Returns the name and a DSN."""
    made = []

    def role():
        made.append(name := f"pgfairloc_test_{secrets.token_hex(4)}")
        password = secrets.token_hex(8)
        admin(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
        return name, make_conninfo(blank_dsn, user=name, password=password)

    yield role
    for name in reversed(made):
        admin(f"DROP OWNED BY {name} CASCADE; DROP ROLE {name}")
